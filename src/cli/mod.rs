//! The command line: one file for each subcommand.

mod analyze;
mod closing;
mod exact;
mod examples;
mod export;
mod output;
mod progress;
mod report;
mod run;
mod status;
mod transfer;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use output::{SUCCESS, fail, note, print, yield_to_rank_zero};

/// Parallel-tempering Monte Carlo and reweighting for the O(N) loop model on periodic planar lattices
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 finished, 2 bad input, 75 stopped early and resumable, 1 any other failure."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Simulate a job, then print the main results; the same command again resumes
    Run(run::RunArguments),
    /// Show the progress, speed, time left and swap rates of a run
    Status(status::StatusArguments),
    /// Print averages, reweighted values, the critical point and exponents
    Analyze(analyze::AnalyzeArguments),
    /// Write one self-contained HTML page with the plots and tables
    Report(report::ReportArguments),
    /// Write tables as CSV, time series and configurations as .npy, and plots as SVG
    Export(export::ExportArguments),
    /// Print the exact critical point, exponents, fractal dimensions and winding probabilities
    Exact(exact::ExactArguments),
    /// Find the critical point and exponents by transfer matrices, without sampling
    Transfer(transfer::TransferArguments),
    /// Write the example jobs and the Slurm script
    Examples(examples::ExamplesArguments),
    /// Print the script that completes commands in a shell
    Completions { shell: Shell },
}

/// Takes the program's name and arguments, and gives its exit status.
pub fn main(words: Vec<OsString>) -> u8 {
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) => arguments,
        Err(usage) if yield_to_rank_zero() => return usage.exit_code() as u8,
        Err(usage) => usage.exit(),
    };
    let done = match arguments.command {
        Command::Run(arguments) => return run::execute(&arguments),
        Command::Status(arguments) => status::execute(&arguments),
        Command::Analyze(arguments) => analyze::execute(&arguments),
        Command::Report(arguments) => report::execute(&arguments),
        Command::Export(arguments) => export::execute(&arguments),
        Command::Exact(arguments) => exact::execute(&arguments),
        Command::Transfer(arguments) => transfer::execute(&arguments),
        Command::Examples(arguments) => examples::execute(&arguments),
        Command::Completions { shell } => print(completions(shell)),
    };
    done.map_or_else(|error| fail(&error), |()| SUCCESS)
}

fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "honeyloop", &mut script);
    String::from_utf8_lossy(&script).into()
}
