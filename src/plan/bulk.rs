//! The room that the records of a job take, and what analysing them costs, from fixed constants.

use itertools::Itertools;

use super::{Ladder, Plan};
use crate::{model::SeriesLength, record::schedule, units::Bytes};

/// Short series are recommended where they would save this many bytes.
const WORTH_SAVING: f64 = 1e9;
/// The cells of one histogram on a coarse grid.
const COARSE_CELLS: f64 = 1600.0;
/// The sweeps of a point that its autocorrelations are usually taken from.
const TIMED_SWEEPS: f64 = 524_288.0;

/// What the finished record of one replica takes.
#[derive(Clone, Copy, Default)]
pub(super) struct Bulk {
    /// While it is being swept.
    pub memory: f64,
    pub disk: f64,
    series_sweeps: f64,
}

impl Bulk {
    pub fn of(plan: &Plan, ladder: &Ladder, index: usize, series: SeriesLength) -> Self {
        let (rung, copy) = (ladder.rung(index), ladder.copy(index));
        let volume = rung.point.volume();
        let (per_sweep, sums) = if plan.scope_of(ladder).has_details(rung.sampler) {
            (8.0 + 1.55 * volume.log2(), 17.0)
        } else {
            (2.0 + 0.36 * volume.log2(), 4.0)
        };
        let cells = COARSE_CELLS.min(5.0 * volume);
        let series = ladder
            .sweeps
            .min(schedule::series_length(series, rung.point.torus(), copy));
        // The blocks keep their length while the run doubles.
        let (mut start, mut blocks) = (series, 0.0);
        while start < ladder.sweeps {
            let (block, end) = (schedule::block(copy, start), ladder.sweeps.min(2 * start));
            blocks += (end - start) as f64 / (block.end - block.start) as f64;
            start = end;
        }
        let open_sweeps = if ladder.is_pilot() {
            ladder.sweeps
        } else {
            series.min(1024)
        };
        let open = per_sweep * open_sweeps as f64 + 8.0 * sums * cells * f64::min(blocks, 1.0);
        let state = rung.configuration_bytes() as f64 + 400.0;
        Self {
            memory: 600.0 + state + 2.0 * open,
            disk: 2.0 * (state + open) + per_sweep * series as f64 + 3.0 * sums * cells * blocks,
            series_sweeps: series as f64,
        }
    }
}

impl Plan {
    fn bulks<'a>(&'a self, ladder: &'a Ladder, series: SeriesLength) -> impl Iterator<Item = Bulk> {
        (0..ladder.seats()).map(move |index| Bulk::of(self, ladder, index, series))
    }

    /// The bytes of the finished run, were its series of this length.
    pub(super) fn disk(&self, series: SeriesLength) -> f64 {
        let bulks = self
            .ladders
            .iter()
            .flat_map(|ladder| self.bulks(ladder, series));
        bulks.map(|bulk| bulk.disk).sum()
    }

    pub(super) fn series_hint(&self) -> Option<String> {
        let (now, short) = (self.disk(self.series), self.disk(SeriesLength::Short));
        (now - short > WORTH_SAVING).then(|| {
            format!(
                "series = \"short\" would store about {} in place of {}, with the same results",
                Bytes(short),
                Bytes(now)
            )
        })
    }
}

/// The cost of the analysis that `run` ends with.
pub struct Closing {
    /// On one core.
    pub seconds: f64,
    /// The bytes that the threads share, and those of each.
    memory: (f64, f64),
}

impl Closing {
    pub fn of(plan: &Plan) -> Self {
        let (mut nanoseconds, mut shared, mut each, mut largest) = (0.0, 20e6, 0.0, 0.0);
        for ladders in plan.ladders.chunk_by(|a, b| a.size == b.size) {
            let mut tallies = 0.0;
            for ladder in ladders {
                let bulks = plan.bulks(ladder, plan.series).collect_vec();
                let disk: f64 = bulks.iter().map(|bulk| bulk.disk).sum();
                let series: f64 = bulks.iter().map(|bulk| bulk.series_sweeps).sum();
                let (points, first) = (ladder.rungs.len() as f64, ladder.rungs[0]);
                let families = if plan.scope.has_details(first.sampler) {
                    3.0
                } else {
                    1.0
                };
                let timed = TIMED_SWEEPS.min(series / points);
                nanoseconds += 9.0 * disk + 400.0 * families * timed * points;
                // Each chunk has a mark, and each ladder leaves a table of some cells in every group.
                let table = families * f64::min(1e6, 80.0 * series / points);
                shared +=
                    600.0 * ladder.seats() as f64 + series / 20.0 + table * (1.0 + points / 4.0);
                tallies += 2.0 * table * points;
                each = f64::max(each, 56.0 * timed + first.configuration_bytes() as f64);
            }
            largest = f64::max(largest, tallies);
        }
        Self {
            seconds: 1e-9 * nanoseconds,
            memory: (shared + largest, each),
        }
    }

    pub fn memory(&self, threads: usize) -> f64 {
        self.memory.0 + threads as f64 * self.memory.1
    }
}
