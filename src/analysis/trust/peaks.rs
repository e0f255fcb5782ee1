//! Notices a distribution of ℓ with two peaks, as where two phases coexist.
//!
//! A change of J adds a straight line to ln P(ℓ). So wherever that dips below the chord between two
//! of its points, some J nearby has two peaks of equal height, with the dip as their valley. Its
//! depth is Lee and Kosterlitz's barrier, and no simulated J has to hit the coexistence.

use itertools::Itertools;

use crate::{
    analysis::dataset::Dataset,
    priors::sampling::{LEAST_BARRIER, LEAST_BARRIER_IN_ERRORS, LEAST_PEAK_SHARE},
};

/// The steps in which the window moves across the distribution.
const STEPS: u32 = 32;

/// The depth in ln P of the deepest significant valley, if the transition can be of first order.
///
/// Takes the distribution of ℓ/V, as pairs of a bin's centre and its density, and the
/// autocorrelation time. A valley that was never visited counts as if it had been once.
pub fn barrier(dataset: &Dataset, densities: &[(f64, f64)], tau: f64) -> Option<f64> {
    let (point, sweeps) = (dataset.point, dataset.sweeps() as f64);
    if !dataset.sampler.model(point).can_be_first_order(point) {
        return None;
    }
    let total: f64 = densities.iter().map(|(_, density)| density).sum();
    let quantile = |share: f64| {
        let mut sum = 0.0;
        let is_reached = |&&(_, density): &&(f64, f64)| {
            sum += density;
            sum >= share * total
        };
        densities.iter().find(is_reached).map(|&(at, _)| at)
    };
    let (low, high) = quantile(LEAST_PEAK_SHARE).zip(quantile(1.0 - LEAST_PEAK_SHARE))?;
    // Short loops have few lengths, so a small torus has a comb of peaks. A triangular window that
    // reaches over one such loop in each field smooths that, and the noise too.
    let fields = dataset.sampler.fields(point.n) as f64;
    let comb = fields * f64::from(point.lattice.shortest_loop()) / point.volume();
    let reach = comb.max((high - low) / 8.0);
    let log_share = |centre: f64| {
        let weighted =
            |&(at, density): &(f64, f64)| density * (1.0 - (at - centre).abs() / reach).max(0.0);
        let share = densities.iter().map(weighted).sum::<f64>() / total;
        share.max(1.0 / sweeps).ln()
    };
    let centres = (0..=STEPS).map(|k| low + (high - low) * f64::from(k) / f64::from(STEPS));
    let profile = centres.map(|at| (at, log_share(at))).collect_vec();
    let independent = sweeps / (2.0 * tau);
    let depths = profile.iter().array_combinations().filter_map(|triple| {
        let [&(left, on_left), &(at, valley), &(right, on_right)] = triple;
        let chord = on_left + (on_right - on_left) * (at - left) / (right - left);
        let error = (independent * on_left.min(on_right).exp()).powf(-0.5);
        let depth = chord - valley;
        (depth > LEAST_BARRIER.max(LEAST_BARRIER_IN_ERRORS * error)).then_some(depth)
    });
    depths.reduce(f64::max)
}
