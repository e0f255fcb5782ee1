//! What a job will take: time, memory and disk, from fixed constants.

use std::{collections::BTreeMap, fmt};

use itertools::Itertools;

use super::{Assignment, Backlog, Ladder, Plan, Rung, Seat, Stage};
use crate::{
    Result,
    job::Job,
    lattice::{Tile, Tiling},
    model::{ObservableSet, Sample, SamplerKind},
    record::schedule,
    sampler::cost,
    units::{Bytes, Count, Seconds},
};

/// The program, the MPI library and their buffers.
const BASE_MEMORY: f64 = 20e6;
/// A rank that could sweep this much faster with full lanes is worth a hint.
const LANE_WASTE: f64 = 1.25;
/// The tiles that a rank sweeps together: enough for any lanes, and few enough for the cache.
const BATCH_TILES: usize = 256;

/// A whole job laid out on some ranks, with a guess wherever a pilot will decide.
pub struct Forecast {
    is_auto: bool,
    first: Plan,
    plan: Plan,
    assignment: Assignment,
}

impl Forecast {
    pub fn new(job: &Job, ranks: usize) -> Result<Self> {
        let first = Plan::new(job, 0);
        let ladders = first.ladders.iter().map(|ladder| ladder.foreseen(job));
        let plan = Plan {
            ladders: ladders.try_collect()?,
            ..first
        };
        let assignment = assign_from_start(&plan, ranks);
        Ok(Self {
            is_auto: job.sampler.is_none(),
            first,
            plan,
            assignment,
        })
    }

    /// The bytes that each rank needs.
    pub fn memory(&self) -> Vec<f64> {
        self.assignment.memory(&self.plan)
    }

    /// The time to the end, pilots included.
    pub fn seconds(&self) -> f64 {
        let ranks = self.assignment.loads.len();
        let pilots = self
            .first
            .is_piloting()
            .then(|| assign_from_start(&self.first, ranks));
        self.assignment.seconds() + pilots.map_or(0.0, |pilots| pilots.seconds())
    }

    /// The bytes of the finished run.
    pub fn disk(&self) -> f64 {
        let of_seat = |(seat, _): (Seat, _)| {
            let ladder = &self.plan.ladders[seat.ladder];
            disk_of(ladder, seat.index, self.plan.observables)
        };
        self.assignment.seats().map(of_seat).sum()
    }

    /// What would make better use of the ranks.
    pub fn hints(&self) -> Vec<String> {
        self.assignment.hints(&self.plan)
    }
}

fn assign_from_start(plan: &Plan, ranks: usize) -> Assignment {
    let piloting = plan.is_piloting();
    Assignment::new(plan, ranks, |seat| match &plan.ladders[seat.ladder] {
        ladder if ladder.is_pilot() == piloting => Backlog::Sweeps(ladder.end()),
        _ => Backlog::Nothing,
    })
}

impl Rung {
    /// The most replicas like this one that are swept together.
    pub fn batch_length(&self) -> usize {
        (BATCH_TILES / Tiling::new(self.point.size).tiles()).max(1)
    }

    /// The size of a configuration in memory and in a message.
    pub fn configuration_bytes(&self) -> usize {
        self.fields() * Tiling::new(self.point.size).tiles() * size_of::<Tile>()
    }

    fn has_details(&self, observables: ObservableSet) -> bool {
        self.sampler.has_details() && observables == ObservableSet::All
    }

    /// Roughly the cells that this many sweeps fill in a block's histograms.
    fn cells(&self, observables: ObservableSet, sweeps: f64) -> f64 {
        let histograms = if self.has_details(observables) {
            3.0
        } else {
            1.0
        };
        let spread = (sweeps / self.point.volume()).max(1.0).ln();
        histograms * (self.point.volume() * (1.0 + 1.6 * spread)).min(sweeps)
    }
}

impl Assignment {
    /// The replicas of each rank, size and sampler: one of them, and their number.
    fn crowds(&self, plan: &Plan) -> BTreeMap<(usize, u32, SamplerKind), (Rung, usize)> {
        let mut crowds = BTreeMap::new();
        for (seat, rank) in self.seats() {
            let rung = plan.ladders[seat.ladder].rung(seat.index);
            let key = (rank, rung.point.size, rung.sampler);
            crowds.entry(key).or_insert((rung, 0)).1 += 1;
        }
        crowds
    }

    /// The bytes that each rank needs.
    pub fn memory(&self, plan: &Plan) -> Vec<f64> {
        let mut bytes = vec![BASE_MEMORY; self.loads.len()];
        for ((rank, size, kind), (rung, count)) in self.crowds(plan) {
            let together = count.min(rung.batch_length());
            bytes[rank] += cost::memory(kind, size, together, plan.observables) as f64;
        }
        for (seat, rank) in self.seats() {
            let ladder = &plan.ladders[seat.ladder];
            bytes[rank] += memory_of(ladder, seat.index, plan.observables);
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
        for ((_, size, kind), (_, count)) in self.crowds(plan) {
            let (spent, needed, lanes) = by_size.entry(size).or_default();
            *spent += cost::sweep(kind, size, count, plan.observables);
            *needed += count as f64 * cost::per_replica(kind, size, plan.observables);
            *lanes += count.next_multiple_of(cost::replicas_to_fill_lanes(kind, size));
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

fn memory_of(ladder: &Ladder, index: usize, observables: ObservableSet) -> f64 {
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
        bytes += CELL_BYTES * rung.cells(observables, block).min(MOST_CELLS);
    }
    bytes
}

fn disk_of(ladder: &Ladder, index: usize, observables: ObservableSet) -> f64 {
    const CELL_BYTES: f64 = 17.0;
    let (rung, copy) = (ladder.rung(index), ladder.copy(index));
    let growth = f64::from(ladder.size).log2();
    let per_sweep = if rung.has_details(observables) {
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
        bytes += (end - start) as f64 / block * CELL_BYTES * rung.cells(observables, block);
        start = end;
    }
    bytes
}

impl fmt::Display for Forecast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, (ladder, first)) in self
            .plan
            .ladders
            .iter()
            .zip(&self.first.ladders)
            .enumerate()
        {
            writeln!(f, "{ladder}")?;
            if first.stage == Stage::Probing {
                writeln!(f, "  A pilot will place the points; these are a guess.")?;
            }
            writeln!(f, "  {:>10} {:>12}  {:<14} ranks", "N", "J", "sampler")?;
            for (step, Rung { point, sampler }) in ladder.rungs.iter().enumerate() {
                let is_open = first.is_pilot() && *sampler == SamplerKind::Worm && self.is_auto;
                let sampler = if is_open { "auto" } else { sampler.name() };
                let seats = (step..ladder.seats()).step_by(ladder.rungs.len());
                let owner = |index| {
                    self.assignment.owner(Seat {
                        ladder: position,
                        index,
                    })
                };
                let ranks = rank_list(seats.filter_map(owner));
                writeln!(
                    f,
                    "  {:>10.6} {:>12.8}  {sampler:<14} {ranks}",
                    point.n, point.j
                )?;
            }
            writeln!(f)?;
        }
        let (memory, ranks) = (self.memory(), self.assignment.loads.len());
        let largest = Bytes(memory.iter().copied().fold(0.0, f64::max));
        let replicas = Count(self.assignment.seats().count() as u64, "replica");
        writeln!(f, "Work:   {replicas} on {}", Count(ranks as u64, "rank"))?;
        writeln!(
            f,
            "Time:   about {} with a vector kernel",
            Seconds(self.seconds())
        )?;
        let total = Bytes(memory.iter().sum());
        writeln!(
            f,
            "Memory: about {largest} on the fullest rank, {total} in all"
        )?;
        writeln!(f, "Disk:   about {}", Bytes(self.disk()))
    }
}

impl fmt::Display for Ladder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let points = Count(self.rungs.len() as u64, "point");
        let (size, copies, sweeps) = (self.size, self.copies, Count(self.sweeps, "sweep"));
        let samplers = self
            .rungs
            .iter()
            .map(|rung| rung.sampler)
            .unique()
            .join(" and ");
        write!(
            f,
            "L = {size}: {points} by {samplers}, {copies} × {sweeps} after {}, ",
            self.thermalization
        )?;
        match self.swap_every {
            0 => write!(f, "no swaps"),
            every => write!(f, "swaps every {every}"),
        }
    }
}

/// Ranks as `0-3, 7`, cut short where the list grows long.
fn rank_list(ranks: impl Iterator<Item = usize>) -> String {
    const MOST_SPANS: usize = 6;
    let ranks = ranks.sorted().dedup().collect_vec();
    let spans = ranks.chunk_by(|a, b| a + 1 == *b).map(|span| match span {
        [first, .., last] => format!("{first}-{last}"),
        _ => span[0].to_string(),
    });
    let spans = spans.collect_vec();
    match spans.get(..MOST_SPANS) {
        Some(shown) if spans.len() > MOST_SPANS => {
            format!("{}, … ({} ranks)", shown.join(", "), ranks.len())
        }
        _ => spans.join(", "),
    }
}
