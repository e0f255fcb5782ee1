//! What a short pilot run shows of one point.

use serde::{Deserialize, Serialize};

use crate::model::{Observable, Point, Sample};

/// The means and covariances of ℓ and c at one point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Probe {
    pub length: f64,
    pub loops: f64,
    pub length_variance: f64,
    pub loops_variance: f64,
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
        let mean = |term: &dyn Fn(f64, f64) -> f64| {
            let terms = samples
                .iter()
                .map(|s| term(s.length.into(), s.loops.into()));
            terms.sum::<f64>() / samples.len() as f64
        };
        let (length, loops) = (mean(&|l, _| l), mean(&|_, c| c));
        Self {
            length,
            loops,
            length_variance: mean(&|l, _| (l - length).powi(2)),
            loops_variance: mean(&|_, c| (c - loops).powi(2)),
            covariance: mean(&|l, c| (l - length) * (c - loops)),
            watched: Some(watched.value(&sums, point.torus()))
                .filter(|value| value.is_finite())
                .unwrap_or(0.0),
        }
    }

    /// Rough values near the critical line, for a forecast.
    pub fn typical(point: Point) -> Self {
        Self {
            length: 0.0,
            loops: 0.0,
            length_variance: 9.0 * point.volume(),
            loops_variance: 0.06 * point.volume(),
            covariance: 0.5 * point.volume(),
            watched: 0.0,
        }
    }
}
