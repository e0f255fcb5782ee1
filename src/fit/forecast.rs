//! Optimal design: the cheapest way to a smaller error of a fit.
//!
//! The variance of a row falls as one over the time spent on it. More time on one row adds a term
//! of rank one to the Fisher information, so its effect follows without another fit, from the
//! Sherman-Morrison formula.

use nalgebra::DMatrix;

use super::{ansatz::Parameter, curve::Curve, table::Measurement};

/// Each step of the forecast adds this share to the time spent so far.
const STEP: f64 = 0.05;
/// The forecast gives up at about a million times the time spent.
const MOST_STEPS: usize = 280;

/// What it takes to reach an error.
#[derive(Clone, Debug, PartialEq)]
pub struct Investment {
    /// The position of the offer that helps most at first.
    pub best: usize,
    /// The further time for each offer. `None` if no time is enough, since priors limit the error.
    pub times: Option<Vec<f64>>,
}

impl Curve {
    /// The error of a parameter that more data can lower, which excludes the shared one.
    pub fn own_error(&self, parameter: Parameter) -> f64 {
        self.variance(parameter).sqrt()
    }

    /// Spends time step by step on the offer that gains most from it, until the
    /// [own error](Self::own_error) of the parameter is down to `goal`.
    ///
    /// An offer is a row with the error that one unit of time gives, at a size that the curve has or
    /// at a new one. `spent` is the time that the present rows took.
    pub fn invest(
        &self,
        parameter: Parameter,
        goal: f64,
        offers: &[Measurement],
        spent: f64,
    ) -> Option<Investment> {
        let gradient = self.gradient(parameter);
        let sensitivities: Vec<_> = offers
            .iter()
            .map(|row| self.sensitivity(row) / row.error)
            .collect();
        let mut covariance = self.minimum().covariance.clone();
        let (mut times, mut best) = (vec![0.0; offers.len()], None);
        for _ in 0..MOST_STEPS {
            let time = STEP * (spent + times.iter().sum::<f64>());
            let reduction = |k: usize| -> DMatrix<f64> {
                let pull = &covariance * &sensitivities[k];
                &pull * pull.transpose() / (1.0 / time + sensitivities[k].dot(&pull))
            };
            let gains = (0..offers.len()).map(|k| (k, gradient.dot(&(reduction(k) * &gradient))));
            let (chosen, _) = gains.max_by(|a, b| a.1.total_cmp(&b.1))?;
            let best = *best.get_or_insert(chosen);
            if gradient.dot(&(&covariance * &gradient)) <= goal * goal {
                return Some(Investment {
                    best,
                    times: Some(times),
                });
            }
            covariance -= reduction(chosen);
            times[chosen] += time;
        }
        Some(Investment {
            best: best?,
            times: None,
        })
    }
}
