//! Solves the multiple-histogram (MBAR) equations for the free energies, by Newton's method.
//!
//! The samples of all points together follow the mixture Σ_k exp(a_k) W_k(x), where the offset a_k
//! is ln(samples of k) + f_k. The equations say that each point's share of it is its own samples.

use nalgebra::{DMatrix, DVector, Vector2};

use crate::{analysis::histograms::Bin, model::Weight};

const MOST_STEPS: usize = 60;
/// The step after one this small would be lost in rounding.
const CONVERGED: f64 = 1e-7;
/// Longer steps could leave the region in which the points overlap.
const LONGEST_STEP: f64 = 1.0;
/// With more points than this, the Hessian is kept in low-rank form.
const MOST_DENSE: usize = 256;
/// A vector lies within a subspace if no more than this share of its length sticks out.
const WITHIN_SUBSPACE: f64 = 1e-8;

/// The distribution of the pooled samples.
#[derive(Clone, Debug)]
pub struct Mixture {
    pub weights: Vec<Weight>,
    pub offsets: DVector<f64>,
}

impl Mixture {
    /// Writes each point's share of a bin, and returns the logarithm of the mixture there.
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

    /// Moves the offsets until the `bins` give every point its `samples`. Returns the Hessian at
    /// the solution, or `None` on failure.
    pub fn solve(&mut self, bins: &[Bin], samples: &DVector<f64>) -> Option<Hessian> {
        let mut shares = DVector::zeros(samples.len());
        for _ in 0..MOST_STEPS {
            let mut claimed = DVector::zeros(samples.len());
            for bin in bins {
                self.shares(bin.position(), &mut shares);
                claimed.axpy(bin.sums[0], &shares, 1.0);
            }
            let mut hessian = Hessian::diagonal(&claimed);
            for bin in bins {
                self.shares(bin.position(), &mut shares);
                hessian.add_square(-bin.sums[0], &shares);
            }
            // A common shift of the offsets changes nothing; this term forbids it.
            hessian.add_square(1.0 / samples.sum(), samples);
            let excess = samples - claimed;
            let step = hessian.solve(DMatrix::from_columns(&[excess]))?;
            let length = step.amax();
            self.offsets += step.column(0) * (LONGEST_STEP / length).min(1.0);
            if length < CONVERGED {
                return Some(hessian);
            }
        }
        None
    }
}

/// A diagonal matrix D plus multiples of squares v vᵀ, scaled so that D becomes the identity.
///
/// The shares of many close points are nearly dependent, so the vectors v span few dimensions. The
/// matrix differs from the identity only there, and thousands of points need only a small one.
pub struct Hessian {
    /// D^(−1/2).
    scale: DVector<f64>,
    /// Orthonormal columns that span the scaled vectors. `None` stands for the whole space.
    basis: Option<DMatrix<f64>>,
    /// The lower triangle of the scaled matrix, in that basis.
    core: DMatrix<f64>,
}

impl Hessian {
    fn diagonal(diagonal: &DVector<f64>) -> Self {
        let points = diagonal.len();
        let rank = if points > MOST_DENSE { 0 } else { points };
        Self {
            scale: diagonal.map(|entry| entry.sqrt().recip()),
            basis: (rank < points).then(|| DMatrix::zeros(points, 0)),
            core: DMatrix::identity(rank, rank),
        }
    }

    fn add_square(&mut self, factor: f64, vector: &DVector<f64>) {
        let mut vector = vector.component_mul(&self.scale);
        if let Some(basis) = &mut self.basis {
            let mut rest = &vector - &*basis * basis.tr_mul(&vector);
            if rest.norm() > WITHIN_SUBSPACE * vector.norm() {
                // Gram-Schmidt needs a second round to keep the columns orthogonal.
                rest -= &*basis * basis.tr_mul(&rest);
                let rank = basis.ncols();
                basis.resize_horizontally_mut(rank + 1, 0.0);
                basis.set_column(rank, &rest.normalize());
                self.core.resize_mut(rank + 1, rank + 1, 0.0);
                self.core[(rank, rank)] = 1.0;
            }
            vector = basis.tr_mul(&vector);
        }
        self.core.syger(factor, &vector, &vector, 1.0);
    }

    /// Its inverse times `columns`, or `None` unless it is positive definite.
    pub fn solve(&self, mut columns: DMatrix<f64>) -> Option<DMatrix<f64>> {
        let rescale = |columns: &mut DMatrix<f64>| {
            for mut column in columns.column_iter_mut() {
                column.component_mul_assign(&self.scale);
            }
        };
        let cholesky = self.core.clone().cholesky()?;
        rescale(&mut columns);
        match &self.basis {
            None => cholesky.solve_mut(&mut columns),
            Some(basis) => {
                let within = basis.tr_mul(&columns);
                columns += basis * (cholesky.solve(&within) - within);
            }
        }
        rescale(&mut columns);
        columns
            .iter()
            .all(|entry| entry.is_finite())
            .then_some(columns)
    }
}
