//! The integrated and the exponential autocorrelation time of a series.
//!
//! τ_int is summed up to Wolff's automatic window (Comput. Phys. Commun. 156, 143), and has the
//! error of Madras and Sokal.

use itertools::Itertools;
use nalgebra::SVector;

use super::autocovariance::autocovariance;
use crate::{
    analysis::{jackknife::BlockSums, results::Dynamics},
    fit::Estimate,
    model::Sums,
    priors::sampling::{
        FEWEST_SERIES_SAMPLES, FEWEST_WINDOWS, MISSED_TAIL_ERRORS, TAIL_SIGNAL_TO_NOISE, WOLFF_S,
    },
};

/// The jackknife blocks for the error of τ_exp.
const TAIL_BLOCKS: usize = 32;

/// The variance of a quantity and how fast it forgets.
pub struct Autocorrelation {
    pub variance: f64,
    pub dynamics: Dynamics,
}

impl Autocorrelation {
    /// The same in sweeps, for samples that lie this many sweeps apart on average.
    pub fn spaced(mut self, spacing: f64) -> Self {
        let dynamics = &mut self.dynamics;
        dynamics.tau_int = dynamics.tau_int.times(spacing);
        dynamics.tau_exp = dynamics.tau_exp.map(|time| time.times(spacing));
        dynamics.spacing = spacing;
        self
    }
}

/// Analyses independent series of one quantity, and leaves their common mean subtracted from them.
/// `None` if they are constant or very short.
pub fn autocorrelation(series: &mut [Vec<f64>]) -> Option<Autocorrelation> {
    let samples: usize = series.iter().map(Vec::len).sum();
    let last_lag = series.iter().map(Vec::len).max()? / 2;
    if samples < FEWEST_SERIES_SAMPLES || series.iter().flatten().all_equal() {
        return None;
    }
    let mean = series.iter().map(|chain| sum(chain)).sum::<f64>() / samples as f64;
    if !mean.is_finite() {
        return None;
    }
    for chain in series.iter_mut() {
        chain.iter_mut().for_each(|x| *x -= mean);
    }

    // Most windows are short, so the lags are extended only until one fits twice into them.
    let mut lags = 128;
    let (covariance, window, closed) = loop {
        let mut covariance = autocovariance(series, lags);
        covariance.truncate(last_lag + 1);
        let window = window(&covariance, samples as f64);
        match window.map(|window| with_tail(&covariance, samples as f64, window)) {
            Some(window) if 2 * window < lags => break (covariance, window, true),
            window if lags > last_lag => {
                break (covariance, window.unwrap_or(last_lag), window.is_some());
            }
            _ => lags *= 8,
        }
    };
    let variance = covariance[0];
    if !variance.is_normal() || window == 0 {
        return None;
    }
    let shown = covariance.iter().take(3 * window / 2 + 5);
    let rho: Vec<f64> = shown.map(|c| c / variance).collect();
    let (n, w) = (samples as f64, window as f64);
    // The factor undoes the bias from subtracting the series' own mean.
    let tau = (0.5 + rho[1..=window].iter().sum::<f64>()) * (1.0 + (2.0 * w + 1.0) / n);
    let (tau_int, tau_exp) = if closed && samples >= FEWEST_WINDOWS * window {
        let error = 2.0 * tau * ((w + 0.5 - tau).abs() / n).sqrt();
        let noise = (2.0 * tau.max(0.5) / n).sqrt();
        (Estimate::new(tau, error), tail_time(series, &rho, noise))
    } else {
        (Estimate::without_error(tau), None)
    };
    let dynamics = Dynamics {
        tau_int,
        spacing: 1.0,
        tau_exp,
        rho,
    };
    Some(Autocorrelation { variance, dynamics })
}

/// A sum in eight interleaved parts, which the processor can add side by side.
fn sum(values: &[f64]) -> f64 {
    let (eights, rest) = values.as_chunks::<8>();
    let parts: SVector<f64, 8> = eights.iter().map(|&eight| SVector::from(eight)).sum();
    parts.sum() + rest.iter().sum::<f64>()
}

/// Wolff's window: the first lag at which the noise of the sum grows faster than the neglected tail
/// shrinks. That tail is taken to decay S times as slowly as one exponential with the same τ_int.
fn window(covariance: &[f64], samples: f64) -> Option<usize> {
    let mut tau = 0.5;
    (1..covariance.len()).find(|&lag| {
        tau += covariance[lag] / covariance[0];
        let decay = WOLFF_S / ((2.0 * tau + 1.0) / (2.0 * tau - 1.0)).ln();
        tau <= 0.5 || (-(lag as f64) / decay).exp() < decay / (lag as f64 * samples).sqrt()
    })
}

/// Wolff's window assumes one decay time. A fast observable that is weakly coupled to a slow mode,
/// as `chi_a` is, has a tail beyond it.
fn with_tail(covariance: &[f64], samples: f64, mut window: usize) -> usize {
    let sum = |lags: &[f64]| lags.iter().sum::<f64>() / covariance[0];
    while let Some(tail) = covariance.get(window + 1..=2 * window) {
        let tau = (0.5 + sum(&covariance[1..=window])).max(0.5);
        if sum(tail) < MISSED_TAIL_ERRORS * 2.0 * tau * (window as f64 / samples).sqrt() {
            break;
        }
        window *= 2;
    }
    window
}

/// The decay time between two adjacent ranges of lags, which make up the last two thirds of the
/// range in which ρ(t) stands out from its `noise`.
fn tail_time(series: &[Vec<f64>], rho: &[f64], noise: f64) -> Option<Estimate> {
    let end = rho
        .iter()
        .take_while(|&&rho| rho > TAIL_SIGNAL_TO_NOISE * noise)
        .count();
    let width = end / 3;
    if width == 0 {
        return None;
    }
    let (first, middle) = (end - 2 * width, end - width);
    let samples: usize = series.iter().map(Vec::len).sum();
    let per_block = samples.div_ceil(TAIL_BLOCKS);
    let mut blocks = vec![Sums::zeros(); TAIL_BLOCKS];
    let mut done = 0;
    for x in series.iter().filter(|x| x.len() > end) {
        // The sums of x over the two ranges of lags slide along with the sample s.
        let mut near: f64 = x[first..middle].iter().sum();
        let mut far: f64 = x[middle..end].iter().sum();
        let mut s = 0;
        while s < x.len() - end {
            let count = (per_block - done % per_block).min(x.len() - end - s);
            let [now, at_first, at_middle, at_end] =
                [0, first, middle, end].map(|lag| &x[s + lag..][..count]);
            let (mut with_near, mut with_far) = (0.0, 0.0);
            for k in 0..count {
                with_near += now[k] * near;
                with_far += now[k] * far;
                near += at_middle[k] - at_first[k];
                far += at_end[k] - at_middle[k];
            }
            let block = &mut blocks[done / per_block];
            block[0] += count as f64;
            block[1] += with_near;
            block[2] += with_far;
            (s, done) = (s + count, done + count);
        }
    }
    let time = BlockSums::new(blocks).jackknife(|sums| width as f64 / (sums[1] / sums[2]).ln());
    (time.value > 2.0 * time.error()).then(|| time.estimate())
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn the_times_of_an_autoregressive_series_are_found_within_their_errors() {
        const SEEDS: u64 = 300;
        let memory: f64 = 0.8;
        let exact = [0.5 * (1.0 + memory) / (1.0 - memory), -1.0 / memory.ln()];
        let mut squares = [0.0; 2];
        for seed in 0..SEEDS {
            let (mut random, mut x) = (Xoshiro256PlusPlus::seed_from_u64(seed), 0.0);
            let mut step = |_| {
                x = memory * x + random.random::<f64>() - 0.5;
                x
            };
            let series = (0..2).map(|_| (0..20_000).map(&mut step).collect());
            let found = autocorrelation(&mut series.collect_vec()).unwrap().dynamics;
            assert!(found.tau_int.error.unwrap() < 0.1 * exact[0]);
            for (k, time) in [found.tau_int, found.tau_exp.unwrap()].iter().enumerate() {
                squares[k] += time.pull(exact[k]).unwrap().powi(2);
            }
        }
        let misses = squares.map(|sum| (sum / SEEDS as f64).sqrt());
        println!("τ_int and τ_exp miss by {misses:.2?} errors");
        assert!(misses.iter().all(|miss| (0.85..1.15).contains(miss)));
    }

    #[test]
    fn a_weak_slow_tail_counts_in_tau_int() {
        let (memory, share): (f64, f64) = (0.85, 0.1);
        let (mut random, mut slow) = (Xoshiro256PlusPlus::seed_from_u64(1), 0.0);
        let mut noise = || random.random::<f64>() - 0.5;
        let step = |_| {
            slow = memory * slow + (1.0 - memory * memory).sqrt() * noise();
            share.sqrt() * slow + (1.0 - share).sqrt() * noise()
        };
        let series = &mut [(0..2_000_000).map(step).collect()];
        let found = autocorrelation(series).unwrap().dynamics.tau_int;
        let exact = 0.5 + share * memory / (1.0 - memory);
        assert!(
            found.pull(exact).unwrap().abs() < 4.0 && found.error < Some(0.015),
            "{found}"
        );
    }

    #[test]
    fn constant_and_very_short_series_have_no_time() {
        assert!(autocorrelation(&mut [vec![0.1; 1000]]).is_none());
        assert!(autocorrelation(&mut [vec![0.0, 1.0, 3.0]]).is_none());
        assert!(autocorrelation(&mut []).is_none());
    }
}
