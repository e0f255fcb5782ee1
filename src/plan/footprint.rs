//! The memory, disk and vector lanes that replicas take, from fixed constants.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Assignment, Ladder, Plan, Rung};
use crate::{
    lattice::{Tile, Torus},
    model::{Sample, SamplerKind, Scope, cost},
    record::schedule,
};

/// The program, the MPI library and their buffers.
const BASE_MEMORY: f64 = 20e6;
/// A rank that could sweep this much faster with full lanes is worth a hint.
const LANE_WASTE: f64 = 1.25;
/// The tiles that a rank sweeps together: enough for any lanes, and few enough for the cache.
const BATCH_TILES: usize = 256;

impl Rung {
    /// The most replicas like this one that are swept together.
    pub fn batch_length(&self) -> usize {
        (BATCH_TILES / self.point.torus().tiling().tiles()).max(1)
    }

    /// The size of a configuration in memory and in a message.
    pub fn configuration_bytes(&self) -> usize {
        self.fields() * self.point.torus().tiling().tiles() * size_of::<Tile>()
    }

    fn has_details(&self, scope: Scope) -> bool {
        scope.has_details(self.sampler)
    }

    /// Roughly the cells that this many sweeps fill in a block's histograms.
    fn cells(&self, scope: Scope, sweeps: f64) -> f64 {
        let histograms = if self.has_details(scope) { 3.0 } else { 1.0 };
        let spread = (sweeps / self.point.volume()).max(1.0).ln();
        histograms * (self.point.volume() * (1.0 + 1.6 * spread)).min(sweeps)
    }
}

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
        let mut bytes = vec![BASE_MEMORY; self.loads.len()];
        for ((rank, torus, kind), (rung, count)) in self.crowds(plan) {
            let together = count.min(rung.batch_length());
            bytes[rank] += cost::memory(kind, torus, together, plan.scope) as f64;
        }
        for (seat, rank) in self.seats() {
            let ladder = &plan.ladders[seat.ladder];
            bytes[rank] += memory_of(ladder, seat.index, plan.scope);
        }
        bytes
    }

    /// What would make better use of the ranks.
    pub fn hints(&self, plan: &Plan) -> Vec<String> {
        let (idle, ranks) = (self.idle_ranks(), self.loads.len());
        let mut hints = Vec::new();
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
        hints
    }
}

fn memory_of(ladder: &Ladder, index: usize, scope: Scope) -> f64 {
    const OPEN_SERIES: u64 = 1024;
    const MOST_CELLS: f64 = 200e3;
    const CELL_BYTES: f64 = 100.0;
    let (rung, copy) = (ladder.rung(index), ladder.copy(index));
    let held = if ladder.is_pilot() {
        ladder.sweeps
    } else {
        ladder.sweeps.min(OPEN_SERIES)
    };
    let mut bytes =
        (1000 + rung.configuration_bytes() + held as usize * size_of::<Sample>()) as f64;
    if ladder.sweeps > schedule::series_length(ladder.size, copy) {
        let block = schedule::block_length(copy, ladder.sweeps) as f64;
        bytes += CELL_BYTES * rung.cells(scope, block).min(MOST_CELLS);
    }
    bytes
}

/// The bytes that the finished replica in this seat takes on disk.
pub fn disk_of(ladder: &Ladder, index: usize, scope: Scope) -> f64 {
    const CELL_BYTES: f64 = 17.0;
    let (rung, copy) = (ladder.rung(index), ladder.copy(index));
    let growth = f64::from(ladder.size).log2();
    let per_sweep = if rung.has_details(scope) {
        6.0 + 3.8 * growth
    } else {
        1.0 + 0.85 * growth
    };
    let mut start = ladder
        .sweeps
        .min(schedule::series_length(ladder.size, copy));
    let mut bytes = 2.0 * rung.configuration_bytes() as f64 + per_sweep * start as f64;
    // The blocks keep their length while the run doubles.
    while start < ladder.sweeps {
        let (end, block) = (
            ladder.sweeps.min(2 * start),
            schedule::block_length(copy, start) as f64,
        );
        bytes += (end - start) as f64 / block * CELL_BYTES * rung.cells(scope, block);
        start = end;
    }
    bytes
}
