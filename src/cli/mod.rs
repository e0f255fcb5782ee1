//! The command line: one file for each subcommand.

mod analyze;
mod closing;
mod exact;
mod examples;
mod export;
mod progress;
mod report;
mod run;
mod status;

use std::{
    ffi::OsString,
    io::{self, ErrorKind, Write},
};

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use crate::{Error, Result};

const SUCCESS: u8 = 0;

/// Monte Carlo simulation and analysis of the O(N) loop model on periodic trivalent lattices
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
    Run(run::Arguments),
    /// Show the progress, speed, time left and swap rates of a run
    Status(status::Arguments),
    /// Print averages, reweighted values, the critical point and exponents
    Analyze(analyze::Arguments),
    /// Write one self-contained HTML page with the plots and tables
    Report(report::Arguments),
    /// Write tables as CSV, time series and configurations as .npy, and plots as SVG
    Export(export::Arguments),
    /// Print the exact critical point, exponents, fractal dimensions and winding probabilities
    Exact(exact::Arguments),
    /// Write the example jobs and the Slurm script
    Examples(examples::Arguments),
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

/// For a failure that every launched process meets without MPI: says whether another reports it.
///
/// A launcher kills all ranks when the first one fails, so this gives rank 0 a head start.
fn yield_to_rank_zero() -> bool {
    let is_follower = crate::run::is_follower();
    if is_follower {
        std::thread::sleep(std::time::Duration::from_secs(2));
    }
    is_follower
}

fn fail(error: &Error) -> u8 {
    note(format_args!("error: {error}"));
    error.exit_status()
}

/// Writes results to standard output. A reader that has left, such as `head`, is no failure.
fn print(text: impl std::fmt::Display) -> Result<()> {
    let mut output = io::stdout().lock();
    match write!(output, "{text}").and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::at("standard output")(cause))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, in one piece so that the lines of ranks do not mix.
fn note(line: impl std::fmt::Display) {
    // With standard error gone there is nowhere to report that, and the work should go on.
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
