//! Whether the errors at a simulated point can be trusted.

use std::f64::consts::LN_2;

use super::{dynamics::Stretch, groups, sources::Source, tally::Tally};
use crate::{
    model::{Model, Observable, SamplerKind, Variables},
    record::Counters,
};

/// A chain that moves in fewer of its sweeps rests in single states for longer than a run can show.
const STUCK: f64 = 0.05;
/// Below this acceptance `metropolis` is the likely cause of a long autocorrelation time.
const SLUGGISH: f64 = 0.3;
/// A record shorter than this many τ_int gets no errors.
const FEWEST_TAUS: f64 = 100.0;
/// Groups shorter than this many τ_int get a warning.
const SHORT_GROUP: f64 = 25.0;
/// Groups that scatter by this many times the expected variance show a slow mode.
const EXCESS_SCATTER: f64 = 3.0;
/// A chain has forgotten its start after this many times its slowest time.
const FORGETTING: f64 = 10.0;
/// The variance of ℓ is this many times its error once it rests on about nine events.
const FEWEST_ERRORS: f64 = 3.0;

/// The longest autocorrelation time of a source, or why it can have no errors.
pub type Trust = Result<f64, String>;

/// Judges a source by its series and its counters.
pub fn judge(source: &Source, stretch: &Stretch) -> Trust {
    let remedy = remedy(source);
    // Only the chain's own updates count here. Swaps can trade frozen states for ever.
    let moves = share(source, |own| own.changes, |own| own.with_loops);
    if let Some(moves) = moves
        .into_iter()
        .chain(acceptance(source))
        .find(|&own| own < STUCK)
    {
        let percent = 100.0 * moves;
        return Err(format!(
            "the chain hardly moves, in {percent:.2}% of its sweeps{remedy}"
        ));
    }
    if let Some(memory) = stretch
        .memory
        .filter(|memory| FORGETTING * memory.time > memory.age)
    {
        return Err(format!(
            "its copies disagree, as if each kept its state for {:.0} sweeps or more; raise \
             thermalization and sweeps{remedy}",
            memory.time
        ));
    }
    let least = source.sampler.least_time(source.point);
    match stretch.slowest() {
        Some(tau) => long_enough(source, tau.max(least)).map(|_| tau),
        None => Err(format!(
            "its {} sweeps are constant or too few{remedy}",
            source.sweeps()
        )),
    }
}

fn long_enough(source: &Source, tau: f64) -> Trust {
    let sweeps = source.sweeps();
    if (sweeps as f64) < FEWEST_TAUS * tau {
        return Err(format!(
            "{sweeps} sweeps are too few for an autocorrelation time of {tau:.1} or more{}",
            remedy(source)
        ));
    }
    Ok(tau)
}

fn share(source: &Source, part: fn(&Counters) -> u64, whole: fn(&Counters) -> u64) -> Option<f64> {
    Some(total(source, part) / total(source, whole)).filter(|share| share.is_finite())
}

fn total(source: &Source, counter: fn(&Counters) -> u64) -> f64 {
    let chains = source.chains_of(Variables::Spins);
    chains
        .map(|chain| counter(&chain.record.counters) as f64)
        .sum()
}

/// The share of its steps that `metropolis` has accepted.
pub fn acceptance(source: &Source) -> Option<f64> {
    let applies = source.sampler == SamplerKind::Metropolis && source.sweeps() > 0;
    applies.then(|| total(source, |own| own.accepted_steps) / source.sweeps() as f64)
}

fn remedy(source: &Source) -> String {
    match acceptance(source) {
        Some(acceptance) if acceptance < SLUGGISH => format!(
            " (the acceptance of metropolis is {:.2}%; use sampler = \"worm\")",
            100.0 * acceptance
        ),
        _ => String::new(),
    }
}

/// Checks the time from the series, which may be a small part of the run, against all groups.
pub fn cross_check(
    source: &Source,
    stretch: &Stretch,
    spins: &Tally,
    tau: f64,
    warnings: &mut Vec<String>,
) -> Trust {
    let (point, sweeps) = (source.point, source.sweeps() as f64);
    let heat = spins.by_group.estimate(Observable::C, point.volume());
    if heat.pull(0.0).is_none_or(|errors| errors < FEWEST_ERRORS) {
        return Err(format!(
            "its loops are frozen, or change too rarely for {sweeps} sweeps{}",
            remedy(source)
        ));
    }
    if misses_the_empty_state(source, spins, tau) {
        return Err(
            "it does not return to the state without loops as often as it must; raise sweeps"
                .into(),
        );
    }
    let from_groups = [Observable::RhoL, Observable::Chi].map(|observable| {
        let error = spins.by_group.estimate(observable, point.volume()).error?;
        Some(sweeps * error * error / (2.0 * stretch.fluctuations.get(&observable)?.variance))
    });
    let from_groups = from_groups.into_iter().flatten().fold(0.0, f64::max);
    if from_groups > EXCESS_SCATTER * tau {
        warnings.push(format!(
            "{point}: long blocks scatter as if τ_int were {from_groups:.1}, while the series gives \
             {tau:.1}. A slow mode or a drift may make the errors too small; raise sweeps and \
             thermalization{}.",
            remedy(source)
        ));
        return long_enough(source, from_groups);
    }
    let group = sweeps / groups::FEWEST as f64;
    if group < SHORT_GROUP * tau {
        warnings.push(format!(
            "{point}: jackknife blocks of {group:.0} sweeps are not much longer than the \
             autocorrelation time of {tau:.1}, so the errors may be too small; raise sweeps{}.",
            remedy(source)
        ));
    }
    Ok(tau)
}

/// At small N a chain can keep one long loop for good, and look lively as that moves.
///
/// There are fewer than 2^(V+1) states, so those that it visits weigh at most that many times their
/// geometric mean. The empty state weighs 1, which gives the least share that it must have.
fn misses_the_empty_state(source: &Source, spins: &Tally, tau: f64) -> bool {
    let (point, volume) = (source.point, source.point.volume());
    let [length, loops] = [Observable::RhoL, Observable::RhoC]
        .map(|own| volume * spins.by_group.estimate(own, volume).value);
    let log_rest = Model::Loops.weight(point).log([length, loops]) + (volume + 1.0) * LN_2;
    let sweeps = source.sweeps() as f64;
    let due = sweeps / (1.0 + log_rest.exp());
    let seen = sweeps - total(source, |own| own.with_loops);
    source.sampler.model() == Model::Loops && due > FORGETTING * tau && seen < due / 2.0
}

/// A warning if the chains' first sweeps may bias the averages.
pub fn thermalization_warning(source: &Source, stretch: &Stretch) -> Option<String> {
    let symptom = match stretch.drift {
        Some(drift) => format!(
            "rho_l drifts: the first {} sweeps differ from the late ones by {:.0} standard errors",
            drift.sweeps, drift.distance
        ),
        None => {
            // Each start biases the mean by about τ of its sweeps. Many short copies add that up.
            let tau = stretch.slowest()?;
            let chains = source.chains_of(Variables::Spins);
            let hasty = chains
                .filter(|chain| (chain.thermalization as f64) < FORGETTING * tau / 2.0)
                .count() as f64;
            let shows = hasty > 1.0 && hasty * hasty * tau > source.sweeps() as f64;
            shows.then(|| format!("{hasty} short copies each keep a trace of their start"))?
        }
    };
    Some(format!(
        "{}: too little thermalization. {symptom}{}.",
        source.point,
        remedy(source)
    ))
}
