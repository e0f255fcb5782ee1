//! How long each stage of a job with `error` is, at one N.
//!
//! A first stage measures how noisy each size is. Its errors then fix the length of the last stage
//! in advance, as in Stein's two-stage procedure, and a long job has a few stages in between. The
//! last one aims a little below the goal, so most runs end at their first look at the full data. A
//! rule that looked again and again would tend to stop when the error happened to seem small.
//!
//! All times are nominal, from [`crate::algorithm::cost`]. No clock and no value of J_c enters.

use super::{
    design::{OptimalDesign, SecondsBySize},
    noise::NoiseModel,
};
use crate::{
    Error, Result,
    analysis::Analysis,
    job::{Job, limits},
    units::CoreTime,
};

/// The last stage aims at this share of the goal. An estimated error is itself uncertain by about
/// 5%, in the stage that plans and in the one that follows.
const AIM: f64 = 0.94;
/// The quoted error is usually about this much larger than that of the most precise variant.
const USUAL_EXCESS: f64 = 1.03;
/// No stage aims below this share of the goal, unless the variants of the fit keep disagreeing.
const LOWEST_AIM: f64 = 0.7;
/// The job gives up if the quoted error misses the goal although a single variant of the fit is
/// down to this share of it.
const STALLED: f64 = 0.2;
/// A stage before the last has at most this share of the forecast time.
const EARLY_SHARE: f64 = 0.1;
/// The most seconds of a first stage. They give each size its full number of jackknife blocks.
const FIRST_SECONDS: f64 = 1.5;
/// A stage before the last is at least this many times as long as all before it.
const LEAST_GROWTH: f64 = 1.1;
/// A stage is at most this many times as long as all before it,
const MOST_GROWTH: f64 = 64.0;
/// and at most this many times if those were too short to give precise errors.
const CAUTIOUS_GROWTH: f64 = 16.0;
/// The last stage gives no more than this share of the time to sizes that have not been run yet.
const MOST_UNTRIED: f64 = 0.25;
/// After a stage that gives no estimate, every size is run for this many times as long.
const BLIND_GROWTH: f64 = 5.0;
/// The job gives up after two such stages in a row that have taken this many seconds.
const BLIND_SECONDS: f64 = 20.0;

/// The time that one N has been given so far.
#[derive(Clone, Debug, PartialEq)]
pub struct Budget {
    /// What each size will have had by the end of the present stage.
    pub times: SecondsBySize,
    /// The seconds that the goal is expected to take in all.
    pub forecast: f64,
    /// The error of J_c at the latest analysis, if that gave one.
    pub error: Option<f64>,
    /// The analyses in a row that gave none.
    pub failures: u32,
}

impl Budget {
    /// The first stage. It fails if the goal is out of reach.
    pub fn first(noise: &NoiseModel, goal: f64) -> Result<Self> {
        let (design, last) = expected_design(noise, goal)?;
        let seconds = FIRST_SECONDS.min(EARLY_SHARE * last.total());
        Ok(Self {
            times: on_the_way(noise, design.spent(), &last, seconds),
            forecast: last.total(),
            error: None,
            failures: 0,
        })
    }

    /// The last stage, as it is expected before any data.
    pub fn expected_last(noise: &NoiseModel, goal: f64) -> Result<Self> {
        Ok(Self {
            times: expected_design(noise, goal)?.1,
            ..Self::first(noise, goal)?
        })
    }

    /// The stage after this one, whose data took the time `spent`. Once the goal is met, it has no
    /// more time than that.
    pub fn next(
        &self,
        noise: &NoiseModel,
        goal: f64,
        analysis: &Analysis,
        spent: SecondsBySize,
    ) -> Result<Self> {
        let (job, n) = (noise.job, noise.n);
        let critical = analysis.recommended(job.lattice, n);
        let error = critical.and_then(|found| found.j_c.error);
        if error.is_some_and(|error| error <= goal) {
            return Ok(Self {
                forecast: spent.total(),
                times: self.times.clone(),
                error,
                failures: 0,
            });
        }
        let design =
            critical.and_then(|found| OptimalDesign::measured(noise, found, spent.clone()));
        let (Some(design), Some(error)) = (design, error) else {
            return self.without_estimate(job, n, analysis, spent);
        };
        if design.error() < STALLED * goal {
            return Err(Error::Input(format!(
                "`error` = {goal:e} cannot be reached at {}N = {n}: the sizes disagree by more than \
                 the corrections to scaling allow, so more sweeps do not lower the error of {error:.1e}. \
                 `analyze` shows the fits; raise `error`, or give larger `sizes` in a new folder",
                job.lattice.prefix()
            )));
        }
        let Some(last) = design.times_for(target(goal, error, design.error())) else {
            // The limit of a poorer method says nothing while the best one still lacks the data.
            let mut methods = analysis.critical.iter().filter(|found| found.n == n);
            return match methods.any(|found| found.observable == Some(noise.observable)) {
                true => Err(limited_by_corrections(job, n, goal)),
                false => self.without_estimate(job, n, analysis, spent),
            };
        };
        Ok(Self {
            times: next_stage(noise, &spent, &last),
            forecast: last.total(),
            error: Some(error),
            failures: 0,
        })
    }

    fn without_estimate(
        &self,
        job: &Job,
        n: f64,
        analysis: &Analysis,
        spent: SecondsBySize,
    ) -> Result<Self> {
        if self.failures > 0 && spent.total() > BLIND_SECONDS {
            let refusal = analysis.not_fitted.iter().rfind(|refusal| refusal.n == n);
            let reason = refusal.map_or("no method of fitting applies to its data", |refusal| {
                &refusal.reason
            });
            return Err(Error::Input(format!(
                "`error` cannot be reached at {}N = {n}, where {} have given no J_c: {reason}",
                job.lattice.prefix(),
                CoreTime(spent.total()),
            )));
        }
        let longer = spent
            .0
            .iter()
            .map(|&(size, seconds)| (size, BLIND_GROWTH * seconds));
        let times = SecondsBySize(longer.collect());
        Ok(Self {
            forecast: self.forecast.max(times.total()),
            times,
            error: None,
            failures: self.failures.saturating_add(1),
        })
    }
}

/// The times by the end of the stage that follows those `spent`: the `last` ones, or some on the way.
fn next_stage(noise: &NoiseModel, spent: &SecondsBySize, last: &SecondsBySize) -> SecondsBySize {
    let (before, total) = (spent.total(), last.total());
    let growth = if before < FIRST_SECONDS / 2.0 {
        CAUTIOUS_GROWTH
    } else {
        MOST_GROWTH
    };
    let untried = last.0.iter().filter(|&&(size, _)| spent.at(size).is_none());
    let untried: f64 = untried.map(|(_, seconds)| seconds).sum();
    let is_last =
        total <= 4.0 * before || (total <= growth * before && untried <= MOST_UNTRIED * total);
    let seconds = (EARLY_SHARE * total).clamp(2.0 * before, MOST_GROWTH * before);
    // A stage in between is left out if it could afford none of the sizes that the goal needs.
    let between = Some(on_the_way(noise, spent, last, seconds))
        .filter(|times| !is_last && times.total() > LEAST_GROWTH * before);
    with_next_size(noise, spent, last)
        .or(between)
        .unwrap_or_else(|| on_the_way(noise, spent, last, total))
}

/// The design before any data, and the times with which it reaches the goal.
fn expected_design(noise: &NoiseModel, goal: f64) -> Result<(OptimalDesign, SecondsBySize)> {
    /// Where the guesses only just miss the goal, the first stage has to tell.
    const DOUBT: f64 = 3.0;
    let out_of_reach = || limited_by_corrections(noise.job, noise.n, goal);
    let design = OptimalDesign::expected(noise).ok_or_else(out_of_reach)?;
    let target = AIM * goal / USUAL_EXCESS;
    let last = design
        .times_for(target)
        .or_else(|| design.times_for(DOUBT * target));
    Ok((design, last.ok_or_else(out_of_reach)?))
}

/// The error that the next stage aims at for the one variant of the fit that it is planned with. That
/// variant now has the error `planned`, while the `quoted` error of all variants misses the goal.
///
/// The quoted error has to shrink by the factor s = [`AIM`] × goal / quoted.
fn target(goal: f64, quoted: f64, planned: f64) -> f64 {
    let shrink = AIM * goal / quoted;
    if shrink < 0.5 {
        // Most of the data will be new. A disagreement of the variants by chance will then be gone,
        // and the quoted error will exceed the planned one by no more than usual.
        return (AIM * goal / USUAL_EXCESS).min(LOWEST_AIM * planned);
    }
    // Most of the data stay, and so does the ratio of the two errors: the target is s × planned. It
    // stops at a floor, which a planned error that is below it already may pass by a modest step.
    let floor = (LOWEST_AIM * goal).min(LOWEST_AIM * planned);
    (shrink * planned).max(floor)
}

/// The times of a stage that takes about `seconds` in all, in the proportions of the `last` one.
fn on_the_way(
    noise: &NoiseModel,
    spent: &SecondsBySize,
    last: &SecondsBySize,
    seconds: f64,
) -> SecondsBySize {
    let (mut times, share) = (spent.clone(), seconds / last.total());
    for &(size, in_the_end) in &last.0 {
        // A new size waits for a stage that can afford a good part of its shortest run. But if it is
        // to get most of the time, a later stage would have nothing to do without it.
        let (due, least) = (share * in_the_end, noise.least_seconds(size));
        let is_awaited = in_the_end > last.total() / 4.0 && seconds > FIRST_SECONDS;
        if spent.at(size).is_some() || due >= least / 4.0 || share >= 1.0 || is_awaited {
            times.raise(size, due.max(least));
        }
    }
    times
}

/// A stage that adds only the shortest run of the next larger size, if the `last` one needs less of
/// some new size than its shortest run.
///
/// While J_c is rough, the shortest run of a large size is a long ladder, which would pass the goal
/// by far. The size in between narrows that ladder, or makes it needless.
fn with_next_size(
    noise: &NoiseModel,
    spent: &SecondsBySize,
    last: &SecondsBySize,
) -> Option<SecondsBySize> {
    let is_too_much = |&&(size, wanted): &&(u32, f64)| {
        spent.at(size).is_none() && wanted < noise.least_seconds(size)
    };
    let &(too_much, _) = last.0.iter().rfind(is_too_much)?;
    let &(largest, _) = spent.0.last()?;
    let is_between = |&&size: &&u32| largest < size && size < too_much;
    let &next = noise.sizes.iter().find(is_between)?;
    let mut times = spent.clone();
    times.raise(next, noise.least_seconds(next));
    Some(times)
}

fn limited_by_corrections(job: &Job, n: f64, goal: f64) -> Error {
    let advice = match job.goal.as_ref().is_some_and(|goal| goal.sizes.is_some()) {
        true => "add larger sizes, or raise `error`",
        false => "raise `error`",
    };
    Error::Input(format!(
        "`error` = {goal:e} cannot be reached at {}N = {n}: at the sizes in reach, the corrections to \
         scaling leave a larger one however long the run is; {advice}",
        job.lattice.prefix()
    ))
}

/// Refuses a goal whose `seconds`, over all N, are beyond anybody's means.
pub fn check_forecast(goal: f64, seconds: f64) -> Result<()> {
    let most = 3600.0 * limits::CORE_HOURS;
    if seconds <= most {
        return Ok(());
    }
    Err(Error::Input(format!(
        "`error` = {goal:e} would take about {}, and the limit is {}; ten times the error takes \
         less than a hundredth of the time",
        CoreTime(seconds),
        CoreTime(most)
    )))
}
