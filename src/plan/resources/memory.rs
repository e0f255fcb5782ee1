//! The memory that replicas take, from fixed constants.

use std::collections::BTreeMap;

use super::{Assignment, record_size::RecordSize};
use crate::{
    algorithm::{SamplerKind, cost},
    lattice::Torus,
    plan::{Plan, Rung},
};

/// The program, the MPI library and their buffers.
const BASE_MEMORY: f64 = 20e6;
/// Every rank holds the manifest and the assignment, with this much for each replica of the job.
const LISTED: f64 = 200.0;
/// At a checkpoint, rank 0 also has each replica's entry as a receipt and in its stored form. The
/// lists of receipts grow by doubling as they are decoded, so they may have twice the room they need.
const COMMITTED: f64 = 350.0;
/// The copies of a configuration while it is saved.
const SAVING_COPIES: usize = 2;
/// The configurations in the buffers for one neighbouring rank.
const SWAPPING_COPIES: usize = 5;

impl Assignment {
    /// The replicas of each rank, size and sampler: one of them, and their number.
    pub(super) fn crowds(
        &self,
        plan: &Plan,
    ) -> BTreeMap<(usize, Torus, SamplerKind), (Rung, usize)> {
        let mut crowds = BTreeMap::new();
        for (seat, rank) in self.seats() {
            let rung = plan.ladders[seat.ladder].rung(seat.index);
            let key = (rank, rung.point.torus(), rung.sampler);
            crowds.entry(key).or_insert((rung, 0)).1 += 1;
        }
        crowds
    }

    /// The bytes that each rank needs.
    pub fn memory(&self, plan: &Plan) -> Vec<f64> {
        let (ranks, replicas) = (self.loads.len(), self.seats().count() as f64);
        let mut bytes = vec![BASE_MEMORY + LISTED * replicas; ranks];
        bytes[0] += COMMITTED * replicas;
        let copies = SAVING_COPIES + SWAPPING_COPIES * (ranks - 1).min(2);
        for ((rank, torus, kind), (rung, count)) in self.crowds(plan) {
            let together = count.min(rung.batch_length());
            bytes[rank] += cost::memory(kind, torus, together, plan.scope) as f64;
            // `fields` also keeps the walls of each field, which take three times the room of its spins.
            let walls = usize::from(kind == SamplerKind::Fields) * 3 * together;
            bytes[rank] += ((copies + walls) * rung.configuration_bytes()) as f64;
        }
        for (seat, rank) in self.seats() {
            let ladder = &plan.ladders[seat.ladder];
            bytes[rank] += RecordSize::of(plan, ladder, seat.index, plan.series).memory;
        }
        bytes
    }
}
