//! A job with `error`, which is measured in stages.
//!
//! For each N, a `noise` model guesses what a second at each size yields. An optimal `design` shares
//! the time among the sizes, and a `budget` says how much of it the next stage gets.

mod budget;
mod design;
mod noise;

pub use budget::Budget;
use budget::check_forecast;
pub use design::SecondsBySize;
use itertools::Itertools;
use noise::{FEWEST_SWEEPS, NoiseModel};

use super::{Ladder, RoughTransition};
use crate::{
    Result,
    algorithm::cost,
    analysis::Analysis,
    job::{Goal, Job, limits},
    model::Scope,
};

/// A stage of T seconds is cut into about (T / `SECONDS_OF_ONE_BATCH`)^`BATCH_EXPONENT` batches of
/// replicas, each of which fills the vector lanes of one rank. That makes 8 for a core-minute, 90
/// for a core-hour and 5600 for a thousand. More would only add to the disk and to the analysis.
const SECONDS_OF_ONE_BATCH: f64 = 2.0;
const BATCH_EXPONENT: f64 = 0.6;
const MOST_BATCHES: f64 = 16_384.0;
/// Copies are added only while each measures for this many times its thermalization.
const MEASURED_PER_DISCARDED: f64 = 4.0;

/// The stages of a job with `error`.
#[derive(Clone, Debug, PartialEq)]
pub struct Staging {
    pub goal: Goal,
    /// The number of the present stage, from 1.
    pub stage: u32,
    /// For each N, in ascending order.
    pub budgets: Vec<Budget>,
    /// Whether the errors in the budgets are those of all the sweeps that have been planned.
    pub is_analysed: bool,
}

impl Staging {
    /// The first stage. It fails if the goal is out of reach.
    pub fn first(job: &Job, goal: &Goal) -> Result<Self> {
        Self::before_data(job, goal, Budget::first)
    }

    /// The last stage, as it is expected before any data.
    pub fn expected_last(job: &Job, goal: &Goal) -> Result<Self> {
        Self::before_data(job, goal, Budget::expected_last)
    }

    fn before_data(
        job: &Job,
        goal: &Goal,
        budget_for: fn(&NoiseModel, f64) -> Result<Budget>,
    ) -> Result<Self> {
        let of_weight = |n| budget_for(&NoiseModel::before_data(job, n)?, goal.error);
        let staging = Self {
            goal: goal.clone(),
            stage: 1,
            budgets: job.n.values().into_iter().map(of_weight).try_collect()?,
            is_analysed: false,
        };
        check_forecast(goal.error, staging.forecast()).map(|()| staging)
    }

    /// Takes on a changed goal. A new error counts from the next analysis, and new sizes at once.
    pub fn adopt(&self, job: &Job, goal: &Goal) -> Result<Self> {
        let mut new = self.clone();
        new.goal = goal.clone();
        for (budget, n) in new.budgets.iter_mut().zip(job.n.values()) {
            budget.forecast *= (self.goal.error / goal.error).powi(2);
            if goal.sizes != self.goal.sizes {
                let noise = NoiseModel::before_data(job, n)?;
                for &size in noise.required_sizes() {
                    budget.times.raise(size, noise.least_seconds(size));
                }
            }
        }
        Ok(new)
    }

    /// What follows the analysis of the present stage, in which each N has `spent` that time.
    /// `transitions` is empty if the job gives J.
    pub fn after(
        &self,
        job: &Job,
        analysis: &Analysis,
        transitions: &[RoughTransition],
        spent: Vec<SecondsBySize>,
    ) -> Result<Self> {
        let mut new = self.clone();
        for (number, (n, spent)) in job.n.values().into_iter().zip(spent).enumerate() {
            let j_c = analysis.recommended(job.lattice, n).map(|found| *found.j_c);
            let transition = (transitions.get(number).copied())
                .unwrap_or_else(|| RoughTransition::typical(job, n.into()).improved(j_c));
            let noise = NoiseModel::new(job, n, transition)?;
            new.budgets[number] =
                self.budgets[number].next(&noise, self.goal.error, analysis, spent)?;
        }
        new.is_analysed = true;
        if !new.is_met() {
            check_forecast(self.goal.error, new.forecast())?;
            (new.stage, new.is_analysed) = (self.stage.saturating_add(1), false);
        }
        Ok(new)
    }

    /// Whether J_c is known to the wanted error at every N.
    pub fn is_met(&self) -> bool {
        let is_precise =
            |budget: &Budget| budget.error.is_some_and(|error| error <= self.goal.error);
        self.is_analysed && self.budgets.iter().all(is_precise)
    }

    /// The nominal seconds that the goal is expected to take in all.
    pub fn forecast(&self) -> f64 {
        let of_weight = |budget: &Budget| budget.forecast.max(budget.times.total());
        self.budgets.iter().map(of_weight).sum()
    }

    /// Whether the present stage is expected to reach the goal.
    pub fn is_in_last_stage(&self) -> bool {
        self.budgeted() > 0.9 * self.forecast()
    }

    /// The sizes that any N has time for, in ascending order.
    pub fn sizes(&self) -> Vec<u32> {
        let all = self.budgets.iter().flat_map(|budget| &budget.times.0);
        all.map(|&(size, _)| size).sorted().dedup().collect()
    }

    /// The time of this size, at the N of this number, by the end of the present stage.
    pub fn seconds(&self, size: u32, number: u32) -> Option<f64> {
        self.budgets.get(number as usize)?.times.at(size)
    }

    fn budgeted(&self) -> f64 {
        self.budgets.iter().map(|budget| budget.times.total()).sum()
    }

    /// Turns the time of each measuring ladder into copies and sweeps. Neither ever falls, and a
    /// second call changes nothing.
    pub fn extend(&self, ladders: &mut [Ladder], scope: Scope) {
        let batches = (self.budgeted() / SECONDS_OF_ONE_BATCH).powf(BATCH_EXPONENT);
        let seconds_per_batch = self.budgeted() / batches.min(MOST_BATCHES);
        for ladder in ladders.iter_mut().filter(|ladder| !ladder.is_pilot()) {
            let seconds = self.seconds(ladder.size, ladder.number).unwrap_or(0.0);
            // The measured sweeps of each point, over all copies.
            let wanted = (seconds / ladder.seconds_per_sweep(scope)).max(FEWEST_SWEEPS);
            let copies = self.goal.copies_at(ladder.size);
            let copies = copies
                .unwrap_or_else(|| chosen_copies(ladder, wanted, seconds / seconds_per_batch));
            ladder.copies = ladder.copies.max(copies);
            ladder.sweeps = ladder
                .sweeps
                .max(rounded(wanted / f64::from(ladder.copies)));
        }
    }
}

/// The copies for a ladder whose points get `wanted` sweeps each, in about so many `batches`.
fn chosen_copies(ladder: &Ladder, wanted: f64, batches: f64) -> u32 {
    let to_fill = ladder
        .rungs
        .iter()
        .map(|rung| cost::replicas_to_fill_lanes(rung.sampler, rung.point.torus()));
    let per_batch = to_fill.max().unwrap_or(1).div_ceil(ladder.rungs.len()) as u64;
    // A new copy has to become as long as the old ones are already.
    let shortest =
        (ladder.sweeps as f64).max(MEASURED_PER_DISCARDED * ladder.thermalization as f64);
    let affordable = (wanted / shortest.max(FEWEST_SWEEPS)) as u64;
    // Nearly every machine has an even number of cores, and an odd batch would leave one waiting.
    let batches = (2 * (batches / 2.0).round() as u64).max(1);
    let copies = affordable.min(per_batch * batches).clamp(1, limits::COPIES);
    let whole_batches = copies - copies % per_batch;
    (if whole_batches > 0 {
        whole_batches
    } else {
        copies
    }) as u32
}

/// Rounds sweeps to seven binary digits. The last digits of an analysis may vary with the processor,
/// and should not show in the plan.
fn rounded(sweeps: f64) -> u64 {
    let sweeps = (sweeps as u64).clamp(1, limits::SWEEPS / 2);
    let unit = 1 << sweeps.ilog2().saturating_sub(6);
    (sweeps + unit / 2) / unit * unit
}
