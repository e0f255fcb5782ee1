//! A run as the analysis sees it: all of its data, and nothing of ranks or files.

use serde::{Deserialize, Serialize};

use super::Chunk;
use crate::{
    lattice::Configuration,
    model::{Point, SamplerKind},
};

/// Everything that one run has stored.
#[derive(Clone, Debug, PartialEq)]
pub struct RecordedRun {
    /// A job file that reproduces the run.
    pub job_text: String,
    pub seed: u64,
    /// The version of honeyloop that last wrote to it.
    pub version: String,
    /// Ordered by size.
    pub ladders: Vec<RecordedLadder>,
    /// What the reader had to work around, such as a damaged newest checkpoint.
    pub warnings: Vec<String>,
}

/// Points of one size whose replicas swap with their neighbours, copy by copy.
#[derive(Clone, Debug, PartialEq)]
pub struct RecordedLadder {
    pub thermalization: u64,
    /// Sweeps between swap rounds; 0 if there were none.
    pub swap_every: u64,
    /// In ladder order. All have the same number of copies.
    pub points: Vec<RecordedPoint>,
}

/// The data of one point.
#[derive(Clone, Debug, PartialEq)]
pub struct RecordedPoint {
    pub point: Point,
    pub sampler: SamplerKind,
    /// Indexed by the copy's number. In an unfinished run their lengths may differ.
    pub copies: Vec<RecordedCopy>,
}

/// The data of one replica.
#[derive(Clone, Debug, PartialEq)]
pub struct RecordedCopy {
    /// In order of time and without gaps, from the first measured sweep on.
    pub chunks: Vec<Chunk>,
    pub counters: Counters,
    /// The latest state, if the replica has started.
    pub configuration: Option<Configuration>,
}

impl RecordedCopy {
    /// The measured sweeps.
    pub fn sweeps(&self) -> u64 {
        self.chunks.last().map_or(0, Chunk::end)
    }
}

/// How well a replica moved after thermalization.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counters {
    /// Sweeps that `metropolis` accepted; 0 for the other samplers.
    pub accepted_steps: u64,
    /// Swaps tried with the next point of the ladder.
    pub swaps_tried: u64,
    pub swaps_accepted: u64,
    /// Configurations that came back from the ladder's last point; counted at its first point.
    pub round_trips: u64,
}
