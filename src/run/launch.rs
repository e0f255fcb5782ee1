//! One launch of a job, and how it can end.

use std::path::Path;

use super::{Stop, World};
use crate::watch::Bar;

/// How a launch ended. Either way, all its work is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Ending {
    Finished,
    /// At its time limit or on a signal. The same job resumes it.
    Stopped,
}

/// One launch of a job. Every rank makes the same one.
pub struct Launch<'a> {
    pub world: &'a dyn World,
    pub folder: &'a Path,
    pub stop: &'a Stop,
    /// Gets progress and warnings, line by line, on rank 0 only.
    pub notify: &'a dyn Fn(&str),
    /// If there is one, it shows the progress in the place of those lines.
    pub bar: Option<&'a Bar>,
}
