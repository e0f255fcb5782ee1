//! Job files: what to simulate, read as people write it and checked before any work starts.

mod canonical;
mod commas;
mod compare;
mod couplings;
mod duration;
mod keys;
mod ladder;
mod lattice;
mod lattice_file;
pub mod limits;
mod text;
mod value;
mod wording;

use std::{path::Path, time::Duration};

pub use compare::Change;
pub use duration::parse_duration;
pub use ladder::{Along, Axis, Couplings, Narrowing, Outline};
pub use lattice::parse_lattice;
pub use lattice_file::{lattice_in, read_lattice};

use crate::{
    Error, Result,
    lattice::Lattice,
    model::{SamplerKind, Scope, SeriesLength, Start},
};

/// A checked job. `None` leaves a choice to the program.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub lattice: Lattice,
    /// In ascending order of size.
    pub sizes: Vec<Effort>,
    pub n: Axis,
    pub j: Couplings,
    pub thermalization: Option<u64>,
    pub seed: Option<u64>,
    /// `None` is `auto`.
    pub sampler: Option<SamplerKind>,
    pub scope: Scope,
    /// `Some(0)` turns swaps off.
    pub swap_every: Option<u64>,
    pub start: Start,
    pub series: SeriesLength,
    pub checkpoint_every: Duration,
}

/// How much is simulated at one size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effort {
    pub size: u32,
    /// Measured sweeps at each point, for each copy.
    pub sweeps: u64,
    pub copies: u32,
}

impl Job {
    /// Reads a job file. Every failure is bad input, and its message starts with the path.
    pub fn read(path: &Path) -> Result<Self> {
        text::read(path)
            .and_then(|bytes| Self::from_bytes(&bytes))
            .map_err(|error| Error::Input(format!("{}: {error}", path.display())))
    }

    /// Reads the contents of a job file, in any of the accepted encodings.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::parse(&text::decode(bytes)?)
    }

    /// Reads the text of a job file.
    pub fn parse(text: &str) -> Result<Self> {
        keys::parse(text)
    }

    /// The sweeps and copies at this size, if the job has it.
    pub fn effort(&self, size: u32) -> Option<Effort> {
        self.sizes.iter().copied().find(|e| e.size == size)
    }
}
