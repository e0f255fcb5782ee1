//! The configurations that a job with `snapshot_every` keeps.
//!
//! Snapshot number k is the state after measured sweep (k + 1) × `snapshot_every`, before any swap.

use std::ops::Range;

use super::Series;
use crate::{
    lattice::{Configuration, Torus},
    model::Sample,
};

/// A batch is logged once it has this many bytes, beside which the frame around it is small.
pub const SNAPSHOT_BATCH_BYTES: usize = 16 << 10;

/// Consecutive snapshots of one replica.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SnapshotBatch {
    /// The number of the first.
    pub first: u64,
    /// The counts of each.
    pub counts: Series,
    /// The [seams](Configuration::seams) of each.
    pub seams: Vec<u8>,
    /// Each field of each, as a bit for each face, the lowest bit of a byte first.
    pub bits: Vec<u8>,
}

/// One stored state.
#[derive(Clone, Debug, PartialEq)]
pub struct Snapshot {
    pub number: u64,
    pub sample: Sample,
    pub seams: u8,
    /// As in [`SnapshotBatch::bits`].
    pub bits: Vec<u8>,
}

/// The bytes of one field of a snapshot.
pub fn field_bytes(torus: Torus) -> usize {
    torus.faces().div_ceil(8) as usize
}

impl SnapshotBatch {
    pub fn numbers(&self) -> Range<u64> {
        self.first..self.first + self.seams.len() as u64
    }

    fn push(&mut self, configuration: &Configuration, sample: &Sample) {
        self.counts.push(&sample.of_state());
        self.seams.push(configuration.seams);
        for field in 0..configuration.fields() {
            let bytes = configuration.to_bit_string(field).into_iter();
            let bytes = bytes.flat_map(u64::to_le_bytes);
            self.bits
                .extend(bytes.take(field_bytes(configuration.torus())));
        }
    }

    fn is_full(&self) -> bool {
        self.bits.len() + self.counts.changes.len() >= SNAPSHOT_BATCH_BYTES
    }
}

/// Takes one replica's snapshots, and holds them until they are logged.
pub struct SnapshotRecorder {
    every: u64,
    batches: Vec<SnapshotBatch>,
}

impl SnapshotRecorder {
    pub fn new(every: u64) -> Self {
        let batches = Vec::new();
        Self { every, batches }
    }

    /// The measured sweeps by which the next snapshot is due, after this many.
    pub fn next_due(&self, measured: u64) -> u64 {
        (measured / self.every + 1) * self.every
    }

    /// Keeps the state after this many measured sweeps, if it is due.
    pub fn offer(&mut self, measured: u64, configuration: &Configuration, sample: &Sample) {
        if measured == 0 || !measured.is_multiple_of(self.every) {
            return;
        }
        let number = measured / self.every - 1;
        match self.batches.last_mut() {
            Some(open) if open.numbers().end == number => open.push(configuration, sample),
            _ => {
                let mut batch = SnapshotBatch {
                    first: number,
                    ..SnapshotBatch::default()
                };
                batch.push(configuration, sample);
                self.batches.push(batch);
            }
        }
    }

    pub fn is_full(&self) -> bool {
        self.batches.iter().any(SnapshotBatch::is_full)
    }

    pub fn take(&mut self) -> Vec<SnapshotBatch> {
        std::mem::take(&mut self.batches)
    }
}
