//! The one rule that turns the variants of a fit into a quoted result.
//!
//! It is smooth in the data, so that twice the sweeps give a smaller error and runs can be planned.

use itertools::Itertools;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::Quality;
use crate::analysis::Estimate;

/// The rule in words, for the reader of a result.
pub const RULE: &str = "The variants of a fit are averaged. Each weighs exp(dof − χ²/2), after \
    Akaike, over the eighth power of its error. The quoted error includes their spread.";

const SMALLEST_P_VALUE: f64 = 0.05;
/// With a lower power of the variance, a chance rise of χ² hands the weight to variants that are
/// many times less precise, and the error jumps from seed to seed.
const THRIFT: f64 = 4.0;

/// What one variant says about one parameter.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub estimate: Option<Estimate>,
    pub quality: Quality,
}

/// The outcome of [`RULE`].
#[derive(Clone, Debug, PartialEq)]
pub struct Quote {
    pub estimate: Estimate,
    /// That of each variant. They sum to 1.
    pub weights: Vec<f64>,
    /// The position of the heaviest.
    pub index: usize,
    /// Whether any variant describes the data.
    pub acceptable: bool,
}

impl Quality {
    pub fn is_acceptable(&self) -> bool {
        self.p_value() >= SMALLEST_P_VALUE
    }

    /// The factor on the variances that would make χ² just acceptable.
    pub fn inflation(&self) -> f64 {
        let law = ChiSquared::new(self.dof as f64)
            .ok()
            .filter(|_| !self.is_acceptable());
        law.map_or(1.0, |law| {
            self.chi2 / law.inverse_cdf(1.0 - SMALLEST_P_VALUE)
        })
    }
}

/// Applies [`RULE`]. `None` if no candidate has a value and an error.
pub fn quote(candidates: &[Candidate]) -> Option<Quote> {
    let usable = candidates.iter().enumerate().filter_map(|(index, own)| {
        let Estimate { value, error } = own.estimate?;
        let variance = error?.powi(2) * own.quality.inflation();
        let log_weight = own.quality.dof as f64 - own.quality.chi2 / 2.0 - THRIFT * variance.ln();
        Some((index, value, variance, log_weight))
    });
    let usable = usable.filter(|own| own.3.is_finite()).collect_vec();
    let &(index, .., largest) = usable.iter().max_by(|a, b| a.3.total_cmp(&b.3))?;
    let sum: f64 = usable.iter().map(|own| (own.3 - largest).exp()).sum();
    let mut weights = vec![0.0; candidates.len()];
    usable
        .iter()
        .for_each(|own| weights[own.0] = (own.3 - largest).exp() / sum);
    let own_weights = usable.iter().map(|own| weights[own.0]).collect_vec();
    let estimate = average(&own_weights, usable.iter().map(|own| (own.1, own.2)));
    // A variant without degrees of freedom passes any test, so it counts only for want of another.
    let qualities = usable.iter().map(|own| candidates[own.0].quality);
    let mut tested = qualities.filter(|quality| quality.dof > 0).peekable();
    Some(Quote {
        estimate,
        acceptable: tested.peek().is_none() || tested.any(|quality| quality.is_acceptable()),
        weights,
        index,
    })
}

/// The weighted mean of values that come with their variances. Its error includes their spread.
///
/// They are fits to the same data, so the covariance of two is the variance of the better one.
pub fn average(weights: &[f64], values: impl Iterator<Item = (f64, f64)>) -> Estimate {
    let terms = weights
        .iter()
        .zip(values)
        .filter(|(weight, _)| **weight > 0.0)
        .collect_vec();
    let mean: f64 = terms
        .iter()
        .map(|(weight, (value, _))| *weight * value)
        .sum();
    let spread = terms
        .iter()
        .map(|(weight, (value, _))| *weight * (value - mean).powi(2));
    let pairs = terms.iter().cartesian_product(&terms);
    let noise = pairs.map(|((a, (_, of_a)), (b, (_, of_b)))| *a * *b * of_a.min(*of_b));
    Estimate::new(mean, spread.chain(noise).sum::<f64>().sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn candidate(value: f64, error: f64, chi2: f64, dof: usize) -> Candidate {
        Candidate {
            estimate: Some(Estimate::new(value, error)),
            quality: Quality { chi2, dof },
        }
    }

    #[test]
    fn a_variant_that_fails_weighs_nothing_and_one_that_differs_widens_the_error() {
        let quoted = quote(&[candidate(9.0, 0.1, 90.0, 3), candidate(0.0, 1.0, 2.0, 2)]).unwrap();
        assert!(quoted.index == 1 && quoted.estimate.value.abs() < 1e-9 && quoted.acceptable);

        let differing = quote(&[candidate(0.0, 1.0, 2.0, 2), candidate(6.0, 1.0, 2.0, 2)]).unwrap();
        assert_eq!(differing.estimate, Estimate::new(3.0, 10f64.sqrt()));

        let forced = quote(&[candidate(9.0, 0.1, 60.0, 2)]).unwrap();
        assert!(!forced.acceptable && forced.estimate.error > Some(0.3));
    }

    #[test]
    fn the_result_moves_smoothly_as_one_variant_takes_over_from_another() {
        let at = |step: u32| {
            let tension = f64::from(step) / 200.0;
            let all_sizes = candidate(0.0, 1.0, 2.0 + tension * tension, 3);
            quote(&[all_sizes, candidate(tension * 3f64.sqrt(), 2.0, 2.0, 2)])
                .unwrap()
                .estimate
        };
        for (a, b) in (0..1200).map(at).tuple_windows() {
            assert!(
                (b.value - a.value).abs() < 0.1
                    && (b.error.unwrap() / a.error.unwrap() - 1.0).abs() < 0.02
            );
        }
    }
}
