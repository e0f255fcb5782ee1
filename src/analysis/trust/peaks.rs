//! Notices a distribution of ℓ with two peaks, as where two phases coexist.

use crate::{
    analysis::doubt::{Doubt, Symptom},
    model::Point,
    priors::sampling::{LEAST_PEAK_SHARE, SHALLOWEST_VALLEY},
};

/// Takes the distribution of ℓ/V, as pairs of a bin's centre and its density.
pub fn judge(point: Point, density: &[(f64, f64)]) -> Option<Doubt> {
    // Short loops have few lengths, so a small torus has a comb of peaks. A window as wide as two of
    // them in each field smooths that, and so does an eighth of the range for their noise.
    let comb = 2.0 * point.n * f64::from(point.lattice.shortest_loop()) / point.volume();
    let (&(first, _), &(last, _)) = density.first().zip(density.last())?;
    let reach = comb.max((last - first) / 8.0) / 2.0;
    let within = |low: f64, high: f64| -> f64 {
        let bins = density.iter().filter(|(at, _)| (low..high).contains(at));
        bins.map(|(_, own)| own).sum()
    };
    let centres = (0..=SAMPLED).map(|k| first + (last - first) * f64::from(k) / f64::from(SAMPLED));
    let heights: Vec<_> = centres
        .map(|at| (at, within(at - reach, at + reach)))
        .collect();
    let total = within(f64::MIN, f64::MAX);
    let highest = |side: &[(f64, f64)]| side.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1));
    let mut valleys = heights.iter().enumerate().filter_map(|(k, &(at, height))| {
        let (below, above) = highest(&heights[..k]).zip(highest(&heights[k..]))?;
        let share = within(f64::MIN, at) / total;
        let is_valley = height < SHALLOWEST_VALLEY * below.1.min(above.1)
            && share.min(1.0 - share) > LEAST_PEAK_SHARE;
        is_valley.then_some((below.0, above.0))
    });
    let (low, high) = valleys.next_back()?;
    let evidence = format!(
        "the histogram of ℓ has two peaks, at rho_l = {low:.2} and {high:.2}, so the transition may \
         be of first order, and a fit of its crossing would not hold"
    );
    Some(Doubt::new(Symptom::TwoPeaks, evidence).or("see whether the valley deepens with L"))
}

/// The steps in which the window moves across the distribution.
const SAMPLED: u32 = 48;
