//! What a job will take: ranks, time, memory and disk, as `run --dry-run` shows them.

use std::fmt;

use itertools::Itertools;

use super::{AnalysisCost, Assignment, Backlog};
use crate::{
    Result,
    algorithm::SamplerKind,
    job::Job,
    plan::{Ladder, Plan, RoughTransition, Rung, Seat, Stage, Staging, search::SearchSettings},
    units::{Bytes, CoreHours, Count, Seconds},
};

/// A whole job laid out on some ranks, with a guess wherever a pilot will decide.
pub struct Forecast {
    /// Whether the program chooses the samplers.
    is_auto: bool,
    /// The nominal nanoseconds of the search for the transitions.
    search: f64,
    /// The plan after that search, and after all pilots.
    first: Plan,
    plan: Plan,
    assignment: Assignment,
}

impl Forecast {
    pub fn new(job: &Job, ranks: usize) -> Result<Self> {
        let (first, search) = after_guessed_search(job)?;
        let ladders = first.ladders.iter().map(|ladder| ladder.foreseen(job));
        let mut plan = Plan {
            ladders: ladders.try_collect()?,
            ..first.clone()
        };
        plan.extend(job);
        let assignment = assign_from_start(&plan, ranks);
        Ok(Self {
            is_auto: job.sampler.is_none(),
            search,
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
        1e-9 * self.search / ranks.min(2) as f64
            + self.assignment.seconds()
            + pilots.map_or(0.0, |pilots| pilots.seconds())
    }

    /// The nominal time of the sweeps on all ranks together, without any waiting.
    pub fn core_seconds(&self) -> f64 {
        1e-9 * (self.search + self.assignment.loads.iter().sum::<f64>())
    }

    /// The bytes of the finished run.
    pub fn disk(&self) -> f64 {
        self.plan.disk(self.plan.series)
    }

    /// What would make better use of the ranks.
    pub fn hints(&self) -> Vec<String> {
        self.assignment.hints(&self.plan)
    }
}

/// The plan with a guess at the transitions, and the nominal nanoseconds of finding them. A job with
/// `error` is taken to its last stage.
fn after_guessed_search(job: &Job) -> Result<(Plan, f64)> {
    let (first, mut search, mut guesses) = (Plan::new(job, 0)?, 0.0, Vec::new());
    if first.is_searching() {
        for ladder in &first.ladders {
            let sweeps =
                SearchSettings::of_job(job, ladder.rungs[0].point.fixed()).usual_sweeps() as f64;
            let with_thermalization = sweeps * ladder.end() as f64 / ladder.sweeps as f64;
            search += 1e9 * with_thermalization * ladder.seconds_per_sweep(first.scope_of(ladder));
        }
        let guess = |fixed| RoughTransition::typical(job, fixed);
        guesses = job.fixed_couplings().into_iter().map(guess).collect();
    }
    let last = job
        .goal
        .as_ref()
        .map(|goal| Staging::expected_last(job, goal));
    if last.is_some() {
        // By then the transitions are known well enough for a single point at any size.
        guesses.iter_mut().for_each(|guess| guess.error = 0.0);
    }
    Ok((Plan::placed(job, 0, guesses, last.transpose()?), search))
}

fn assign_from_start(plan: &Plan, ranks: usize) -> Assignment {
    let piloting = plan.is_piloting();
    Assignment::new(plan, ranks, |seat| match &plan.ladders[seat.ladder] {
        ladder if ladder.is_pilot() == piloting => Backlog::Sweeps(ladder.end()),
        _ => Backlog::Nothing,
    })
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
            if first.stage == Stage::Probing || self.search > 0.0 {
                writeln!(f, "  A pilot will place the points; these are a guess.")?;
            }
            writeln!(
                f,
                "{}  {:<14} ranks",
                ladder.rungs[0].point.column_heads(),
                "sampler"
            )?;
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
                writeln!(f, "{}  {sampler:<14} {ranks}", point.columns())?;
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
        let cost = CoreHours(self.core_seconds());
        match &self.plan.staging {
            Some(Staging { goal, .. }) => writeln!(
                f,
                "Cost:   about {cost} for an error of {:e}. The sizes and sweeps are a guess too;\n        \
                 `status` has a better forecast once the first stage is analysed.",
                goal.error
            )?,
            None => writeln!(f, "Cost:   about {cost}")?,
        }
        let total = Bytes(memory.iter().sum());
        writeln!(
            f,
            "Memory: about {largest} on the fullest rank, {total} in all"
        )?;
        writeln!(f, "Disk:   about {}", Bytes(self.disk()))?;
        let closing = AnalysisCost::of(&self.plan);
        writeln!(
            f,
            "Then:   about {} and {} for the closing analysis, on one core of rank 0",
            Seconds(closing.seconds),
            Bytes(closing.memory(1))
        )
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
            .join(", ");
        write!(
            f,
            "L = {size}: {points} ({samplers}), {copies} × {sweeps} after {}, ",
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
