//! The averages at one simulated point, and whether they get errors.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{
    dataset::Dataset,
    doubt::{Doubt, Symptom, Trust},
    dynamics::SeriesSummary,
    estimator::Estimator,
    histograms::{self, BlockHistograms},
    results::{Measured, PointResult},
    trust::{mixing, packing, peaks},
};
use crate::{
    fit::Estimate,
    model::{Observable, Variables},
};

/// The bins in the plot of the distribution of ℓ.
const LENGTH_BINS: i64 = 60;

/// What one dataset gives by itself.
pub struct DirectAnalysis {
    pub result: PointResult,
    pub trust: Trust,
    /// The depth in ln P of a valley between two peaks of ℓ.
    pub barrier: Option<f64>,
    /// Doubts that do not take the errors away.
    pub cautions: Vec<Doubt>,
}

/// `trust` is the verdict of the series alone.
pub fn analyze(
    dataset: &Dataset,
    summary: &SeriesSummary,
    histograms: &BTreeMap<Variables, BlockHistograms>,
    mut trust: Trust,
) -> DirectAnalysis {
    let (point, volume) = (dataset.point, dataset.point.volume());
    let (spins, mut cautions) = (histograms.get(&Variables::Spins), Vec::new());
    if let (Ok(tau), Some(spins)) = (&trust, spins) {
        trust = mixing::judge_blocks(dataset, summary, &spins.sums, *tau, &mut cautions);
    }
    // A jam is named before any other doubt, since more sweeps would hardly help.
    if let Some(spins) = spins
        && let Some(density) = summary.variance(Observable::RhoC)
        && let Some(doubt) = packing::judge(
            point,
            spins.mean_counts.x,
            spins.mean_counts.y,
            density * volume * volume,
        )
    {
        trust = Err(doubt);
    }

    let mut observables = BTreeMap::new();
    // The spins come first, so their verdict holds for all the other variables.
    for (&variables, own) in histograms {
        let bins = histograms::merged(own.bins.iter().map(|entry| entry.bin));
        let inefficiency = dataset.inefficiency(variables, own.sums.total[0], &trust);
        let estimator = Estimator::new(
            point,
            variables,
            own.sums.clone(),
            &bins,
            inefficiency,
            |_| 1.0,
        );
        if trust.is_ok() {
            trust = estimator.doubt().map_or(trust, Err);
        }
        for observable in variables.observables_at(point) {
            let estimate = match estimator.jackknifed(observable) {
                Some(found) if trust.is_ok() => found.estimate(),
                _ => Estimate::without_error(estimator.value(observable)),
            };
            let autocorrelation = summary.autocorrelations.get(&observable);
            let mut dynamics = autocorrelation.map(|own| own.dynamics.clone());
            if let (None, Some(dynamics)) = (estimate.error, &mut dynamics) {
                dynamics.tau_int = Estimate::without_error(dynamics.tau_int.value);
                dynamics.tau_exp = None;
            }
            observables.insert(observable, Measured { estimate, dynamics });
        }
    }
    if trust.is_err() {
        cautions.clear();
    }
    if observables
        .get(&Observable::ChiPath)
        .is_some_and(|own| own.estimate.value.is_nan())
    {
        let evidence = "the worm that measures path, chi_path and xi_path did not close, so they have no value";
        cautions.push(Doubt::new(Symptom::Unclosed, evidence).or("raise J, or use smaller sizes"));
    }
    let length_density = spins.map_or(Vec::new(), |spins| length_density(spins, volume));
    let barrier = summary
        .slowest()
        .and_then(|tau| peaks::barrier(dataset, &length_density, tau));
    cautions.extend(mixing::judge_thermalization(dataset, summary));
    let result = PointResult {
        point,
        sweeps: dataset.sweeps(),
        sampler: dataset.sampler,
        acceptance: mixing::acceptance(dataset),
        swaps: dataset.chains.iter().any(|chain| chain.swaps),
        caveat: trust.as_ref().err().map(Doubt::to_string),
        observables,
        functions: BTreeMap::new(),
        length_density,
    };
    DirectAnalysis {
        result,
        trust,
        barrier,
        cautions,
    }
}

/// Each node is shared between the two nearest bins of the plot, since they need not line up.
fn length_density(spins: &BlockHistograms, volume: f64) -> Vec<(f64, f64)> {
    let nodes = || {
        spins
            .bins
            .iter()
            .map(|own| (own.bin.counts[0], own.bin.sums[0]))
    };
    let extremes = nodes().map(|(length, _)| length).minmax().into_option();
    let range = extremes.map_or(0, |(low, high)| high - low);
    // On the honeycomb ℓ is even, so bins of odd width would be alternately fuller and emptier.
    let width = 2 * (range / (2 * LENGTH_BINS) + 1).max(spins.stored_steps[0] / 2);
    let mut bins: BTreeMap<i64, f64> = BTreeMap::new();
    for (length, samples) in nodes() {
        let bin = length.div_euclid(width);
        let upper = samples * length.rem_euclid(width) as f64 / width as f64;
        *bins.entry(bin).or_default() += samples - upper;
        *bins.entry(bin + 1).or_default() += upper;
    }
    let (width, samples) = (width as f64, spins.sums.total[0]);
    let density = |(bin, count): (i64, f64)| {
        (
            bin as f64 * width / volume,
            count.max(0.0) * volume / (samples * width),
        )
    };
    bins.into_iter().map(density).collect()
}
