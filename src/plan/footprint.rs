//! The memory and vector lanes that replicas take, from fixed constants.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Assignment, Plan, Rung, record_size::RecordSize};
use crate::{
    algorithm::{SamplerKind, cost},
    lattice::Torus,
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
/// A rank that could sweep this much faster with full lanes is worth a hint.
const LANE_WASTE: f64 = 1.25;
impl Assignment {
    /// The replicas of each rank, size and sampler: one of them, and their number.
    fn crowds(&self, plan: &Plan) -> BTreeMap<(usize, Torus, SamplerKind), (Rung, usize)> {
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

    /// What would make better use of the ranks.
    pub fn hints(&self, plan: &Plan) -> Vec<String> {
        let (idle, ranks) = (self.idle_ranks(), self.loads.len());
        let mut hints = Vec::new();
        // The program's own choice of copies suits the whole job, and needs no advice.
        if let Some(campaign) = plan
            .campaign
            .as_ref()
            .filter(|own| own.goal.copies.is_none())
        {
            if idle > 0 && campaign.is_in_last_stage() {
                hints.push(format!(
                    "{idle} of {ranks} ranks stay idle; use fewer ranks, or give `copies`"
                ));
            }
            return hints;
        }
        if idle > 0 {
            hints.push(format!(
                "{idle} of {ranks} ranks stay idle; use fewer ranks, or add copies, points or sizes"
            ));
        }
        let mut by_size = BTreeMap::<u32, (f64, f64, usize)>::new();
        for ((_, torus, kind), (_, count)) in self.crowds(plan) {
            let (spent, needed, lanes) = by_size.entry(torus.size).or_default();
            *spent += cost::sweep(kind, torus, count, plan.scope);
            *needed += count as f64 * cost::per_replica(kind, torus, plan.scope);
            *lanes += count.next_multiple_of(cost::replicas_to_fill_lanes(kind, torus));
        }
        let wasteful = by_size
            .into_iter()
            .filter(|(_, (spent, needed, _))| *spent > LANE_WASTE * needed);
        let advice = wasteful.map(|(size, (spent, needed, lanes))| {
            let own = plan.ladders.iter().filter(|ladder| ladder.size == size);
            let copies = lanes.div_ceil(own.map(|ladder| ladder.rungs.len()).sum());
            format!(
                "{copies} at L = {size} ({:.1} times as fast)",
                spent / needed
            )
        });
        let advice = advice.collect_vec().join(", ");
        if !advice.is_empty() {
            hints.push(format!(
                "more copies of fewer sweeps would fill the vector lanes: copies = {advice}"
            ));
        }
        hints.extend(plan.series_hint());
        hints
    }
}
