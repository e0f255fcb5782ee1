//! From a job to the replicas to sweep, and the rank that sweeps each.

mod assignment;
mod bulk;
mod footprint;
mod forecast;
mod ladder;
mod search;
mod spacing;

use itertools::Itertools;

pub use assignment::{Assignment, Backlog};
pub use bulk::Closing;
pub use forecast::Forecast;
pub use ladder::{Finding, Ladder, Rung, Seat, Stage, default_swap_every};
pub use search::Transition;
pub use spacing::Probe;

use crate::{
    Error, Result,
    job::{Couplings, Job},
    model::{Scope, SeriesLength, Start},
};

/// All that decides a run's data. It depends on no clock, kernel or rank count.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub seed: u64,
    pub scope: Scope,
    pub start: Start,
    pub series: SeriesLength,
    /// For each N, once `J = "auto"` has found them. Until then the ladders are those of the search.
    pub transitions: Vec<Transition>,
    /// Ordered by size, then by line.
    pub ladders: Vec<Ladder>,
}

impl Plan {
    /// The plan before any pilot has run.
    pub fn new(job: &Job, seed: u64) -> Self {
        if job.j != Couplings::Auto {
            return Self::placed(job, seed, Vec::new());
        }
        let searches = (0..).zip(job.n.values()).flat_map(|(line, n)| {
            search::first_windows(job.lattice, n).map(|points| Ladder::searching(line, 0, points))
        });
        let ladders = searches.sorted_by_key(|ladder| (ladder.size, ladder.line));
        Self::with_ladders(job, seed, Vec::new(), ladders.collect())
    }

    /// The plan before any pilot but the search, which has found these transitions if it was needed.
    pub fn placed(job: &Job, seed: u64, transitions: Vec<Transition>) -> Self {
        let ladders = job.sizes.iter().flat_map(|effort| {
            let outlines = (0..).zip(job.ladders(effort.size));
            outlines
                .map(|(line, outline)| Ladder::first(job, effort.size, line, outline, &transitions))
        });
        let ladders = ladders.collect();
        Self::with_ladders(job, seed, transitions, ladders)
    }

    /// The same with guesses at the transitions, and the nominal nanoseconds of finding them.
    fn guessed(job: &Job) -> (Self, f64) {
        let first = Self::new(job, 0);
        if !first.is_searching() {
            return (first, 0.0);
        }
        let cost = |ladder: &Ladder, rung: &Rung| {
            let sweeps = search::Method::at(rung.point.n).sweeps;
            1.25 * sweeps.iter().sum::<u64>() as f64 * rung.cost(first.scope_of(ladder))
        };
        let costs = first
            .ladders
            .iter()
            .flat_map(|own| own.rungs.iter().map(move |rung| cost(own, rung)));
        let search = costs.sum::<f64>();
        let guesses = job
            .n
            .values()
            .into_iter()
            .map(|n| Transition::typical(job.lattice, n));
        (Self::placed(job, 0, guesses.collect()), search)
    }

    /// What follows the search, once `findings` has those of all its last rounds.
    pub fn after_search(
        &self,
        job: &Job,
        findings: impl Fn(usize) -> Option<Vec<Finding>>,
    ) -> Result<Option<Self>> {
        let last = self
            .ladders
            .iter()
            .enumerate()
            .map(|(position, own)| findings(position).filter(|_| own.ends_search()));
        let Some(findings) = last.collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let transition = |(line, n)| {
            let own = self
                .ladders
                .iter()
                .zip(&findings)
                .filter(|(ladder, _)| ladder.line == line);
            match &own
                .map(|(ladder, findings)| ladder.window(findings))
                .collect::<Result<Vec<_>>>()?[..]
            {
                [small, large] => Transition::of(n, [small, large]),
                _ => Err(Error::Damaged("a search without its two sizes".into())),
            }
        };
        let plan = Self::placed(
            job,
            self.seed,
            (0..).zip(job.n.values()).map(transition).try_collect()?,
        );
        Ok(Some(plan))
    }

    /// A job's own sampler may not reach to the couplings that a search has led to.
    pub fn check_samplers(&self) -> Result<()> {
        let mut rungs = self.ladders.iter().flat_map(|ladder| &ladder.rungs);
        match rungs.find(|rung| !rung.sampler.applies(rung.point.n, rung.point.j)) {
            Some(Rung { point, sampler }) => Err(Error::Input(format!(
                "`{sampler}` needs {}, but the ladder across the transition has {point}; use \
                 sampler = \"auto\", in a new folder",
                sampler.range()
            ))),
            None => Ok(()),
        }
    }

    /// The plan of a job whose ladders have come this far.
    pub fn with_ladders(
        job: &Job,
        seed: u64,
        transitions: Vec<Transition>,
        ladders: Vec<Ladder>,
    ) -> Self {
        Self {
            seed,
            scope: job.scope,
            start: job.start,
            series: job.series,
            transitions,
            ladders,
        }
    }

    pub fn is_searching(&self) -> bool {
        self.ladders
            .iter()
            .any(|ladder| matches!(ladder.stage, Stage::Searching(_)))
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
        match ladder.stage {
            Stage::Searching(_) => search::Method::at(ladder.rungs[0].point.n).scope,
            Stage::Probing | Stage::Trying(_) => Scope::BASIC,
            Stage::Measuring => self.scope,
        }
    }
}
