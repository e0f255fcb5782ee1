//! Nonlinear least squares with Gaussian priors, by the Levenberg-Marquardt method.

use nalgebra::{DMatrix, DVector};

use super::{ansatz::Prior, average::Quality};

const MOST_STEPS: usize = 500;
/// A fit has converged when a full Gauss-Newton step would lower χ² by less than this.
const CONVERGED: f64 = 1e-8;
/// Unknowns are degenerate when the scaled Jacobian has a singular value below this.
const DEGENERATE: f64 = 1e-9;

/// The minimum of χ². Unknowns that were held have zeros in both matrices.
#[derive(Clone, Debug)]
pub struct Minimum {
    pub unknowns: Vec<f64>,
    pub covariance: DMatrix<f64>,
    /// The change of each unknown (row) when a measurement (column) rises by its error.
    pub response: DMatrix<f64>,
    pub quality: Quality,
}

/// Minimizes the sum of the squared `residuals`, which are in units of their errors, together with
/// the priors. The residuals are linear in each unknown from number `linear_from` on.
///
/// `None` if they do not determine every unknown, or no minimum is found.
pub fn minimize(
    start: &[f64],
    priors: &[Prior],
    linear_from: usize,
    residuals: impl Fn(&[f64]) -> Vec<f64>,
) -> Option<Minimum> {
    let fitted: Vec<usize> = (0..priors.len())
        .filter(|&k| priors[k].held().is_none())
        .collect();
    let all_residuals = |at: &[f64]| {
        let mut all = residuals(at);
        let bounded = fitted.iter().filter(|&&k| priors[k].width.is_finite());
        all.extend(bounded.map(|&k| (at[k] - priors[k].mean) / priors[k].width));
        DVector::from_vec(all)
    };
    let held = start
        .iter()
        .zip(priors)
        .map(|(start, prior)| prior.held().unwrap_or(*start));
    let mut at: Vec<f64> = held.collect();
    let mut misfit = all_residuals(&at);
    let dof = misfit.len().checked_sub(fitted.len())?;
    let mut damping = 1e-9;
    for _ in 0..MOST_STEPS {
        let derivative = |&k: &usize| {
            if k >= linear_from {
                return all_residuals(&moved(&at, k, 1.0)) - &misfit;
            }
            let step = 1e-5 * at[k].abs().max(0.1);
            (all_residuals(&moved(&at, k, step)) - all_residuals(&moved(&at, k, -step)))
                / (2.0 * step)
        };
        let jacobian = DMatrix::from_columns(&fitted.iter().map(derivative).collect::<Vec<_>>());
        let (linear, chi2) = (Linearised::new(jacobian)?, misfit.norm_squared());
        if linear.attainable_drop(&misfit) < CONVERGED * (1.0 + chi2) {
            let inverse = linear.is_determined().then(|| linear.inverse(0.0))?;
            let mut response = DMatrix::zeros(at.len(), misfit.len());
            for (&k, row) in fitted.iter().zip(inverse.row_iter()) {
                response.set_row(k, &row);
            }
            return Some(Minimum {
                unknowns: at,
                covariance: &response * response.transpose(),
                response,
                quality: Quality { chi2, dof },
            });
        }
        // Shorten the step until it lowers χ².
        (at, misfit) = loop {
            let mut trial = at.clone();
            for (&k, step) in fitted.iter().zip(&(linear.inverse(damping) * &misfit)) {
                trial[k] -= step;
            }
            let misfit = all_residuals(&trial);
            if misfit.norm_squared() < chi2 {
                break (trial, misfit);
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

fn moved(unknowns: &[f64], k: usize, by: f64) -> Vec<f64> {
    let mut moved = unknowns.to_vec();
    moved[k] += by;
    moved
}

impl Minimum {
    /// The change of a function with each unknown, from steps well within their errors.
    pub fn gradient(&self, function: impl Fn(&[f64]) -> f64) -> DVector<f64> {
        DVector::from_fn(self.unknowns.len(), |k, _| {
            let step = 1e-3 * self.covariance[(k, k)].sqrt();
            let at = |by: f64| function(&moved(&self.unknowns, k, by));
            if step > 0.0 {
                (at(step) - at(-step)) / (2.0 * step)
            } else {
                0.0
            }
        })
    }
}

/// The singular value decomposition of a Jacobian whose columns are scaled to unit length.
struct Linearised {
    left: DMatrix<f64>,
    singular: DVector<f64>,
    /// The right vectors, in the unknowns' own units.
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
