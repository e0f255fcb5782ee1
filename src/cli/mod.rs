//! The command line: one file for each subcommand.

mod exact;
mod status;

use std::{
    io::{self, ErrorKind, Write},
    process::ExitCode,
};

use clap::{Parser, Subcommand};
use honeyloop::{Error, Result};

/// Monte Carlo simulation and analysis of the O(N) loop model on the honeycomb lattice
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
    /// Show the progress, speed, time left and swap rates of a run
    Status(status::Arguments),
    /// Print the exact critical point, exponents and wrapping probability
    Exact(exact::Arguments),
}

pub fn main() -> ExitCode {
    let done = match Arguments::parse().command {
        Command::Status(arguments) => status::execute(&arguments),
        Command::Exact(arguments) => exact::execute(&arguments),
    };
    done.map_or_else(|error| fail(&error), |()| ExitCode::SUCCESS)
}

fn fail(error: &Error) -> ExitCode {
    note(format_args!("error: {error}"));
    ExitCode::from(error.exit_status())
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
