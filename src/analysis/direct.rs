//! The averages at one simulated point.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{
    Estimate, Measured, PointResult,
    dynamics::Stretch,
    sources::Source,
    tally::Tally,
    trust::{self, Trust},
};
use crate::model::Variables;

const LENGTH_BINS: i64 = 60;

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
    warnings.extend(trust::thermalization_warning(source, stretch));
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
        acceptance: trust::acceptance(source),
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
