//! From a job to the replicas to sweep, and the rank that sweeps each.

mod assignment;
mod bulk;
mod footprint;
mod forecast;
mod ladder;
mod spacing;

pub use assignment::{Assignment, Backlog};
pub use bulk::Closing;
pub use forecast::Forecast;
pub use ladder::{Finding, Ladder, Rung, Seat, Stage, default_swap_every};
pub use spacing::Probe;

use crate::{
    job::Job,
    model::{Scope, SeriesLength, Start},
};

/// All that decides a run's data. It depends on no clock, kernel or rank count.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub seed: u64,
    pub scope: Scope,
    pub start: Start,
    pub series: SeriesLength,
    /// Ordered by size, then by line.
    pub ladders: Vec<Ladder>,
}

impl Plan {
    /// The plan before any pilot has run.
    pub fn new(job: &Job, seed: u64) -> Self {
        let ladders = job.sizes.iter().flat_map(|&effort| {
            let outlines = (0..).zip(job.ladders(effort.size));
            outlines.map(move |(line, outline)| Ladder::first(job, effort, line, outline))
        });
        Self::with_ladders(job, seed, ladders.collect())
    }

    /// The plan of a job whose ladders have come this far.
    pub fn with_ladders(job: &Job, seed: u64, ladders: Vec<Ladder>) -> Self {
        Self {
            seed,
            scope: job.scope,
            start: job.start,
            series: job.series,
            ladders,
        }
    }

    /// Whether some ladder still has to place its points or choose its samplers.
    pub fn is_piloting(&self) -> bool {
        self.ladders.iter().any(Ladder::is_pilot)
    }

    /// The ladders that are swept now, with their positions. Measuring waits for all pilots.
    pub fn active(&self) -> impl Iterator<Item = (usize, &Ladder)> {
        let piloting = self.is_piloting();
        let ladders = self.ladders.iter().enumerate();
        ladders.filter(move |(_, ladder)| ladder.is_pilot() == piloting)
    }

    /// What the sweeps of this ladder measure.
    pub fn scope_of(&self, ladder: &Ladder) -> Scope {
        if ladder.is_pilot() {
            Scope::BASIC
        } else {
            self.scope
        }
    }
}
