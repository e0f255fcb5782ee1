//! Solves the multi-histogram equations for the free energies, by Newton's method.
//!
//! The samples of all points together follow the mixture Σ_k exp(a_k) W_k(x), where the offset a_k
//! is ln(samples of k) + f_k. The equations say that each point's share of it is its own samples.

use nalgebra::{DMatrix, DVector, Vector2};

use crate::model::Weight;

const MOST_STEPS: usize = 60;
/// The step after one this small would be lost in rounding.
const CONVERGED: f64 = 1e-7;
/// Longer steps could leave the region in which the points overlap.
const LONGEST_STEP: f64 = 1.0;

/// The distribution of the pooled samples.
#[derive(Clone, Debug)]
pub struct Mixture {
    pub weights: Vec<Weight>,
    pub offsets: DVector<f64>,
}

impl Mixture {
    /// Writes each point's share of a cell, and returns the logarithm of the mixture there.
    pub fn shares(&self, counts: Vector2<f64>, shares: &mut DVector<f64>) -> f64 {
        let terms = self.weights.iter().zip(self.offsets.as_slice());
        for (share, (weight, offset)) in shares.as_mut_slice().iter_mut().zip(terms) {
            *share = offset + weight.log(counts);
        }
        let largest = shares.max();
        shares.apply(|share| *share = (*share - largest).exp());
        let sum = shares.sum();
        *shares /= sum;
        largest + sum.ln()
    }

    /// Moves the offsets until the `cells`, each its counts and samples, give every point its
    /// `samples`. Returns how they change with an excess in those, or `None` on failure.
    pub fn solve(
        &mut self,
        cells: &(impl Iterator<Item = (Vector2<f64>, f64)> + Clone),
        samples: &DVector<f64>,
    ) -> Option<DMatrix<f64>> {
        let points = samples.len();
        let mut shares = DVector::zeros(points);
        for _ in 0..MOST_STEPS {
            let mut claimed = DVector::zeros(points);
            let mut hessian = DMatrix::zeros(points, points);
            for (counts, count) in cells.clone() {
                self.shares(counts, &mut shares);
                claimed.axpy(count, &shares, 1.0);
                hessian.syger(-count, &shares, &shares, 1.0);
            }
            hessian.fill_upper_triangle_with_lower_triangle();
            hessian += DMatrix::from_diagonal(&claimed);
            // A common shift of the offsets changes nothing; this term forbids it.
            hessian.ger(1.0 / samples.sum(), samples, samples, 1.0);
            let response = hessian.cholesky()?.inverse();
            let step = &response * (samples - claimed);
            let length = step.amax();
            self.offsets += step * (LONGEST_STEP / length).min(1.0);
            if length < CONVERGED {
                return Some(response);
            }
        }
        None
    }
}
