//! Writes results, notes and errors.

use std::io::{self, ErrorKind, Write};

use super::progress::above_bar;
use crate::{Error, Result};

/// The exit status of a command that has done its work.
pub const SUCCESS: u8 = 0;

/// For a failure that every launched process meets without MPI: says whether another reports it.
///
/// A launcher kills all ranks when the first one fails, so this gives rank 0 a head start.
pub fn yield_to_rank_zero() -> bool {
    let is_follower = crate::run::is_follower();
    if is_follower {
        std::thread::sleep(std::time::Duration::from_secs(2));
    }
    is_follower
}

/// Reports an error, and gives the exit status for it.
pub fn fail(error: &Error) -> u8 {
    note(format_args!("error: {error}"));
    error.exit_status()
}

/// Writes results to standard output. A reader that has left, such as `head`, is no failure.
pub fn print(text: impl std::fmt::Display) -> Result<()> {
    let write = || {
        let mut output = io::stdout().lock();
        write!(output, "{text}").and_then(|()| output.flush())
    };
    match above_bar(write) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::at("standard output")(cause))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, in one piece so that the lines of ranks do not mix.
pub fn note(line: impl std::fmt::Display) {
    // With standard error gone there is nowhere to report that, and the work should go on.
    let _ = above_bar(|| io::stderr().write_all(format!("{line}\n").as_bytes()));
}
