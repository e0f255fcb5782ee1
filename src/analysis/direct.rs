//! The averages at one simulated point, and whether their errors can be trusted.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{
    Estimate, Measured, PointResult, dynamics::Stretch, groups, sources::Source, tally::Tally,
};
use crate::model::{Observable, SamplerKind, Variables};

/// Below this acceptance `metropolis` rests in single states for longer than a run can show.
const STUCK: f64 = 0.05;
/// Below this acceptance it is the likely cause of a long autocorrelation time.
const SLUGGISH: f64 = 0.3;
/// A record shorter than this many τ_int gets no errors.
const FEWEST_TAUS: f64 = 100.0;
/// Groups shorter than this many τ_int get a warning.
const SHORT_GROUP: f64 = 25.0;
/// Groups that scatter by this many times the expected variance show a slow mode.
const EXCESS_SCATTER: f64 = 3.0;
const LENGTH_BINS: i64 = 60;

/// The longest autocorrelation time of a source, or why it can have no errors.
pub type Trust = Result<f64, String>;

/// Judges a source by its series and its counters.
pub fn trust(source: &Source, stretch: &Stretch) -> Trust {
    if acceptance(source).is_some_and(|acceptance| acceptance < STUCK) {
        return Err(format!("the chain hardly moves{}", remedy(source)));
    }
    match stretch.slowest() {
        Some(tau) => long_enough(source, tau),
        None => Err(format!(
            "its {} sweeps are constant or too few{}",
            source.sweeps(),
            remedy(source)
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

fn acceptance(source: &Source) -> Option<f64> {
    let counters = source
        .chains_of(Variables::Spins)
        .map(|chain| chain.record.counters);
    let accepted: f64 = counters.map(|own| own.accepted_steps as f64).sum();
    let applies = source.sampler == SamplerKind::Metropolis && source.sweeps() > 0;
    applies.then(|| accepted / source.sweeps() as f64)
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

/// The result at a source's point, and the warnings that go with it.
pub fn result(
    source: &Source,
    stretch: &Stretch,
    tallies: &BTreeMap<Variables, Tally>,
    trust: &Trust,
    warnings: &mut Vec<String>,
) -> PointResult {
    let point = source.point;
    if let (Err(reason), 1..) = (trust, source.sweeps()) {
        warnings.push(format!("{point} gets no errors: {reason}."));
    }
    if let Some(drift) = stretch.drift {
        warnings.push(format!(
            "{point}: too little thermalization. rho_l drifts: the first {} sweeps differ from the \
             late ones by {:.0} standard errors{}.",
            drift.sweeps,
            drift.distance,
            remedy(source)
        ));
    }
    let mut observables = BTreeMap::new();
    for (&variables, tally) in tallies {
        for observable in variables.observables() {
            let mut estimate = tally.by_group.estimate(observable, point.volume());
            let mut dynamics = stretch
                .fluctuations
                .get(&observable)
                .map(|f| f.dynamics.clone());
            if trust.is_err() {
                estimate.error = None;
            }
            if let (None, Some(dynamics)) = (estimate.error, &mut dynamics) {
                dynamics.tau_int = Estimate::without_error(dynamics.tau_int.value);
                dynamics.tau_exp = None;
            }
            observables.insert(observable, Measured { estimate, dynamics });
        }
    }
    let spins = tallies.get(&Variables::Spins);
    PointResult {
        point,
        sweeps: source.sweeps(),
        sampler: source.sampler,
        acceptance: acceptance(source),
        swaps: source.chains.iter().any(|chain| chain.swaps),
        observables,
        length_density: spins.map_or(Vec::new(), |spins| length_density(spins, point.volume())),
    }
}

/// Each node is shared between the two nearest bins, since bins and nodes need not line up.
fn length_density(spins: &Tally, volume: f64) -> Vec<(f64, f64)> {
    let lengths = spins.parts.iter().map(|part| part.counts[0]);
    let range = lengths
        .minmax()
        .into_option()
        .map_or(0, |(low, high)| high - low);
    // On the honeycomb ℓ is even, so bins of odd width would be alternately fuller and emptier.
    let width = 2 * (range / (2 * LENGTH_BINS) + 1).max(spins.stored_steps[0] / 2);
    let mut bins: BTreeMap<i64, f64> = BTreeMap::new();
    for part in &spins.parts {
        let (bin, rest) = (
            part.counts[0].div_euclid(width),
            part.counts[0].rem_euclid(width),
        );
        let upper = part.sums[0] * rest as f64 / width as f64;
        *bins.entry(bin).or_default() += part.sums[0] - upper;
        *bins.entry(bin + 1).or_default() += upper;
    }
    let (width, samples) = (width as f64, spins.by_group.total[0]);
    let density = |(bin, count): (i64, f64)| {
        (
            bin as f64 * width / volume,
            count.max(0.0) * volume / (samples * width),
        )
    };
    bins.into_iter().map(density).collect()
}
