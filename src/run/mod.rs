//! Carries out a job: sweeps, swaps and checkpoints, on one process or on many.

mod default_folder;
mod engine;
mod handover;
mod launcher;
mod leader;
mod memory;
mod meter;
#[cfg(feature = "mpi")]
mod mpi;
mod post;
mod session;
mod slot;
mod stop;
mod swap;
mod threads;
mod world;

use std::path::Path;

pub use default_folder::default_folder;
pub use launcher::{is_follower, join};
pub use memory::{analysis_threads, check_memory, check_room, default_threads, threads_that_fit};
pub use stop::Stop;
pub use threads::on_threads;
pub use world::{Alone, World};

use crate::{Result, job::Job};

/// How a launch ended. Either way, all its work is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Outcome {
    Finished,
    /// At its time limit or on a signal. The same job resumes it.
    Stopped,
}

/// One launch of a job. Every rank makes the same one.
pub struct Run<'a> {
    pub world: &'a dyn World,
    pub folder: &'a Path,
    pub stop: &'a Stop,
    /// Gets progress and warnings, line by line, on rank 0 only.
    pub notify: &'a dyn Fn(&str),
}

impl Run<'_> {
    /// Starts, resumes or extends the run in the folder. Only rank 0 asks for the job.
    ///
    /// All ranks return the same outcome, or the same error.
    pub fn execute(&self, job: impl FnOnce() -> Result<Job>) -> Result<Outcome> {
        session::execute(self, job)
    }
}
