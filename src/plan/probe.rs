//! What a short pilot run shows of one point.

use serde::{Deserialize, Serialize};

use crate::model::{Observable, Point, Sample};

/// The means and covariances of the model's two counts, such as ℓ and c, at one point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Probe {
    pub means: [f64; 2],
    pub variances: [f64; 2],
    pub covariance: f64,
    /// The observable that a search for the transition watches; 0 where that has no value.
    pub watched: f64,
}

impl Probe {
    pub fn of(point: Point, samples: &[Sample], watched: Observable) -> Self {
        let sums = samples
            .iter()
            .filter_map(|s| Some(watched.variables().terms(s)?.1))
            .sum();
        let mean = |term: &dyn Fn([f64; 2]) -> f64| {
            let terms = samples.iter().map(|s| term(s.counts().map(f64::from)));
            terms.sum::<f64>() / samples.len() as f64
        };
        let means = [0, 1].map(|k| mean(&|counts| counts[k]));
        let covariance =
            |a: usize, b: usize| mean(&|counts| (counts[a] - means[a]) * (counts[b] - means[b]));
        Self {
            means,
            variances: [0, 1].map(|k| covariance(k, k)),
            covariance: covariance(0, 1),
            watched: Some(watched.value(&sums, point))
                .filter(|value| value.is_finite())
                .unwrap_or(0.0),
        }
    }

    /// Rough values near the critical line, for a forecast.
    pub fn typical(point: Point) -> Self {
        Self {
            means: [0.0; 2],
            variances: [9.0, 0.06].map(|density| density * point.volume()),
            covariance: 0.5 * point.volume(),
            watched: 0.0,
        }
    }
}
