//! Notices a distribution of ℓ with two peaks, as where two phases coexist.
//!
//! A change of J adds a straight line to ln P(ℓ). So wherever that dips below the chord between two
//! of its points, some J nearby has two peaks of equal height, with the dip as their valley. Its
//! depth is Lee and Kosterlitz's barrier, and no simulated J has to hit the coexistence.

use itertools::Itertools;

use crate::{
    analysis::doubt::{Doubt, Symptom},
    model::Point,
    priors::sampling::{LEAST_BARRIER, LEAST_BARRIER_IN_ERRORS, LEAST_PEAK_SHARE},
};

/// The steps in which the window moves across the distribution.
const STEPS: u32 = 32;

/// Takes the distribution of ℓ/V, as pairs of a bin's centre and its density, and the number of
/// `independent` samples in it.
pub fn judge(point: Point, density: &[(f64, f64)], independent: f64) -> Option<Doubt> {
    let total: f64 = density.iter().map(|(_, own)| own).sum();
    let quantile = |share: f64| {
        let mut sum = 0.0;
        let is_reached = |&&(_, own): &&(f64, f64)| {
            sum += own;
            sum >= share * total
        };
        density.iter().find(is_reached).map(|&(at, _)| at)
    };
    let (low, high) = quantile(LEAST_PEAK_SHARE).zip(quantile(1.0 - LEAST_PEAK_SHARE))?;
    // Short loops have few lengths, so a small torus has a comb of peaks. A triangular window that
    // reaches over one such loop in each field smooths that, and the noise too.
    let comb = point.n * f64::from(point.lattice.shortest_loop()) / point.volume();
    let reach = comb.max((high - low) / 8.0);
    let log_share = |centre: f64| {
        let weighted = |&(at, own): &(f64, f64)| own * (1.0 - (at - centre).abs() / reach).max(0.0);
        (density.iter().map(weighted).sum::<f64>() / total).ln()
    };
    let centres = (0..=STEPS).map(|k| low + (high - low) * f64::from(k) / f64::from(STEPS));
    let profile = centres.map(|at| (at, log_share(at))).collect_vec();
    let barriers = profile.iter().array_combinations().filter_map(|triple| {
        let [&(left, on_left), &(at, valley), &(right, on_right)] = triple;
        let chord = on_left + (on_right - on_left) * (at - left) / (right - left);
        let error = (independent * on_left.min(on_right).exp()).powf(-0.5);
        let is_clear = chord - valley > LEAST_BARRIER.max(LEAST_BARRIER_IN_ERRORS * error);
        is_clear.then_some((chord - valley, left, right))
    });
    let (_, left, right) = barriers.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let evidence = format!(
        "the histogram of ℓ has two peaks at or near this J, at rho_l = {left:.2} and {right:.2}, so \
         the transition may be of first order, and a fit of its crossing would not hold"
    );
    Some(Doubt::new(Symptom::TwoPeaks, evidence).or("see whether the valley deepens with L"))
}
