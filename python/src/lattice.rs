//! The keyword `lattice` of the calls that take no job.

use honeyloop::{job, lattice::Lattice};
use pyo3::prelude::*;

use crate::control::exception;

#[derive(FromPyObject)]
pub enum LatticeSource {
    /// What the flag `--lattice` takes.
    NameOrPath(String),
    /// The text of a job file that has only this key.
    Text {
        #[pyo3(item)]
        text: String,
    },
}

impl LatticeSource {
    pub fn read(&self) -> PyResult<Lattice> {
        let found = match self {
            Self::NameOrPath(word) => job::read_lattice(word),
            Self::Text { text } => job::lattice_in(text),
        };
        found.map_err(exception)
    }
}
