//! Notices chains whose first sweeps are not yet in equilibrium.

use itertools::Itertools;

use super::times;

/// Early and late sweeps that differ by this many errors are drifting.
const DRIFT: f64 = 5.0;

/// The first `sweeps` sweeps of the chains differ from the late ones by `distance` errors.
#[derive(Clone, Copy)]
pub struct Drift {
    pub sweeps: usize,
    pub distance: f64,
}

/// Compares ever shorter beginnings of the series with their later halves. The noise is taken from
/// those halves alone, because a drift would inflate it.
pub fn find(mut early: Vec<Vec<f64>>) -> Option<Drift> {
    let late = early
        .iter_mut()
        .map(|own| own.split_off(own.len() / 2))
        .collect_vec();
    let (late_mean, late_count) = mean_and_count(late.iter().flatten());
    let noise = times::fluctuation(late)?;
    let tau = noise.dynamics.tau_int;
    let tau = (tau.value + 2.0 * tau.error?).max(0.5);
    let longest = early.iter().map(Vec::len).max()?;
    let beginnings = std::iter::successors(Some(longest), |sweeps| Some(sweeps / 4));
    let compare = |sweeps: usize| {
        let (mean, count) = mean_and_count(early.iter().flat_map(|own| own.iter().take(sweeps)));
        let variance = 2.0 * tau * noise.variance * (1.0 / count + 1.0 / late_count);
        let distance = (mean - late_mean).abs() / variance.sqrt();
        Drift { sweeps, distance }
    };
    let drifts = beginnings.take_while(|&sweeps| sweeps >= 8).map(compare);
    let significant = drifts.filter(|drift| drift.distance > DRIFT);
    significant.max_by(|a, b| a.distance.total_cmp(&b.distance))
}

fn mean_and_count<'a>(values: impl Iterator<Item = &'a f64>) -> (f64, f64) {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
    (sum / count, count)
}
