//! Nonlinear least squares, by the Levenberg-Marquardt method.

use std::fmt;

use nalgebra::{DMatrix, DVector};
use serde::Serialize;
use statrs::distribution::{ChiSquared, ContinuousCDF};

const MOST_STEPS: usize = 500;
/// A fit has converged when a full Gauss-Newton step would lower χ² by less than this.
const CONVERGED: f64 = 1e-8;
/// Parameters are degenerate when the scaled Jacobian has a singular value below this.
const DEGENERATE: f64 = 1e-9;

/// Independent measured values with their errors.
#[derive(Clone, Debug)]
pub struct Data {
    values: DVector<f64>,
    /// Gives the residuals unit variance.
    whitening: DMatrix<f64>,
}

/// How well a fit describes its data.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Quality {
    pub chi2: f64,
    pub dof: usize,
}

/// The minimum of χ².
#[derive(Clone, Debug)]
pub struct Fit {
    pub parameters: Vec<f64>,
    pub covariance: DMatrix<f64>,
    /// The change of each parameter (row) with each measured value (column).
    pub gain: DMatrix<f64>,
    pub quality: Quality,
}

impl Data {
    /// Independent pairs of a value and its error. `None` unless every error is positive.
    pub fn independent(measured: impl IntoIterator<Item = (f64, f64)>) -> Option<Self> {
        let (values, errors): (Vec<_>, Vec<_>) = measured.into_iter().unzip();
        let weights = DVector::from_vec(errors).map(f64::recip);
        let all_finite = values.iter().all(|x| x.is_finite());
        let all_weigh = weights.iter().all(|&x| x > 0.0 && x.is_finite());
        (!values.is_empty() && all_finite && all_weigh).then(|| Self {
            values: DVector::from_vec(values),
            whitening: DMatrix::from_diagonal(&weights),
        })
    }

    /// Fits `model(parameters, i)`, the prediction for value number `i`, from `start`.
    ///
    /// `None` if the data do not determine every parameter or no minimum is found.
    pub fn fit(&self, start: &[f64], model: impl Fn(&[f64], usize) -> f64) -> Option<Fit> {
        let dof = self.values.len().checked_sub(start.len())?;
        let predict =
            |at: &DVector<f64>| DVector::from_fn(self.values.len(), |i, _| model(at.as_slice(), i));
        let residuals_at = |at: &DVector<f64>| &self.whitening * (&self.values - predict(at));
        let mut at = DVector::from_column_slice(start);
        let mut damping = 1e-9;
        for _ in 0..MOST_STEPS {
            let residuals = residuals_at(&at);
            let chi2 = residuals.norm_squared();
            let linear = Linearised::new(&self.whitening * jacobian(&predict, &at))?;
            let converged = linear.attainable_drop(&residuals) < CONVERGED * (1.0 + chi2);
            if converged {
                let inverse = linear.is_determined().then(|| linear.inverse(0.0))?;
                return Some(Fit {
                    parameters: at.as_slice().to_vec(),
                    covariance: &inverse * inverse.transpose(),
                    gain: inverse * &self.whitening,
                    quality: Quality { chi2, dof },
                });
            }
            at = loop {
                let trial = &at + linear.inverse(damping) * &residuals;
                if residuals_at(&trial).norm_squared() < chi2 {
                    break trial;
                }
                damping *= 4.0;
                if damping > 1e12 {
                    return None;
                }
            };
            damping = (damping / 8.0).max(1e-24);
        }
        None
    }
}

fn jacobian(predict: &impl Fn(&DVector<f64>) -> DVector<f64>, at: &DVector<f64>) -> DMatrix<f64> {
    let column = |k: usize| {
        let mut step = DVector::zeros(at.len());
        step[k] = 1e-5 * at[k].abs().max(0.1);
        (predict(&(at + &step)) - predict(&(at - &step))) / (2.0 * step[k])
    };
    DMatrix::from_columns(&(0..at.len()).map(column).collect::<Vec<_>>())
}

/// The singular value decomposition of a Jacobian whose columns are scaled to unit length.
struct Linearised {
    left: DMatrix<f64>,
    singular: DVector<f64>,
    /// The right vectors, in the parameters' own units.
    right: DMatrix<f64>,
}

impl Linearised {
    fn new(jacobian: DMatrix<f64>) -> Option<Self> {
        let lengths = jacobian.column_iter().map(|column| column.norm());
        let scales = lengths.map(|length| if length > 0.0 { 1.0 / length } else { 1.0 });
        let scales = DMatrix::from_diagonal(&DVector::from_iterator(jacobian.ncols(), scales));
        let scaled = jacobian * &scales;
        if !scaled.iter().all(|x| x.is_finite()) {
            return None;
        }
        let svd = scaled.try_svd(true, true, f64::EPSILON, 1000)?;
        Some(Self {
            left: svd.u?,
            singular: svd.singular_values,
            right: scales * svd.v_t?.transpose(),
        })
    }

    fn is_determined(&self) -> bool {
        self.singular.min() > DEGENERATE
    }

    fn attainable_drop(&self, residuals: &DVector<f64>) -> f64 {
        let along = self.left.tr_mul(residuals);
        let determined = along.iter().zip(&self.singular);
        let determined = determined.filter(|&(_, &singular)| singular > DEGENERATE);
        determined.map(|(along, _)| along * along).sum()
    }

    fn inverse(&self, damping: f64) -> DMatrix<f64> {
        let inverted = self.singular.map(|s| s / (s * s + damping));
        &self.right * DMatrix::from_diagonal(&inverted) * self.left.transpose()
    }
}

impl Fit {
    /// The statistical error of parameter `k`.
    pub fn error(&self, k: usize) -> f64 {
        self.covariance[(k, k)].sqrt()
    }
}

impl fmt::Display for Quality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.1}/{}", self.chi2, self.dof)
    }
}

impl Quality {
    /// The chance of a χ² at least this large; 1 without degrees of freedom.
    pub fn p_value(&self) -> f64 {
        ChiSquared::new(self.dof as f64).map_or(1.0, |chi2| chi2.sf(self.chi2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn p_values_match_the_tables() {
        for (chi2, dof) in [(3.841, 1), (5.991, 2), (11.070, 5), (43.773, 30)] {
            assert!((Quality { chi2, dof }.p_value() - 0.05).abs() < 1e-4);
        }
    }

    #[test]
    fn a_power_law_is_found_from_afar() {
        let sizes = [8.0f64, 16.0, 32.0, 64.0, 128.0];
        let model = |p: &[f64], i: usize| p[0] + p[1] * sizes[i].powf(p[2]);
        let truth = [0.7, -0.3, -1.25];
        let data = Data::independent((0..5).map(|i| (model(&truth, i), 1e-6))).unwrap();
        let fit = data.fit(&[0.0, 0.0, -0.7], model).unwrap();
        assert_eq!(fit.quality.dof, 2);
        for (k, truth) in truth.into_iter().enumerate() {
            assert!((fit.parameters[k] - truth).abs() < 1e-3 * fit.error(k));
        }
    }

    #[test]
    fn a_weighted_mean_has_the_known_error() {
        let data = Data::independent([(1.0, 1.0), (6.0, 2.0)]).unwrap();
        let fit = data.fit(&[0.0], |p, _| p[0]).unwrap();
        assert!((fit.parameters[0] - 2.0).abs() < 1e-6);
        assert!((fit.error(0).powi(2) - 0.8).abs() < 1e-9);
        assert!((fit.quality.chi2 - 5.0).abs() < 1e-9);
        assert!(data.fit(&[0.0, 0.0], |p, _| p[0] + p[1]).is_none());
    }
}
