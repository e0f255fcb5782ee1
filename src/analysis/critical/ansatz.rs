//! The corrections to scaling that each method allows for.

use crate::{lattice::Universal, model::Observable};

/// A term b L^y. Unless a variant frees it, b is 0 ± `bound`, as if that had been measured.
#[derive(Clone, Copy, Debug)]
pub struct Correction {
    pub exponent: f64,
    pub bound: f64,
}

/// The finite-size form of one dimensionless observable at J_c.
#[derive(Clone, Debug)]
pub struct Ansatz {
    /// The limit at large L, if it is known rather than fitted.
    pub limit: Option<f64>,
    /// Added to the limit, the leading one first.
    pub value: Vec<Correction>,
    /// Added to the logarithm of the slope in J.
    pub slope: Vec<Correction>,
}

impl Ansatz {
    /// The form for `method` at this critical point. Exponents that the user has `fixed` replace the
    /// built-in ones, and have no bounds.
    pub fn new(method: Observable, universal: Universal, fixed: &[f64]) -> Self {
        let terms = |terms: &[(f64, f64)]| -> Vec<Correction> {
            let term = |(exponent, bound)| Correction { exponent, bound };
            let unbounded = fixed
                .iter()
                .map(|&exponent| term((exponent, f64::INFINITY)));
            match fixed {
                [] => terms.iter().copied().map(term).collect(),
                _ => unbounded.collect(),
            }
        };
        // The analytic background of χ, relative to its divergent part.
        let background = 2.0 - 2.0 * universal.y_t1();
        match (method, method.law(universal).and_then(|law| law.limit)) {
            (_, Some(limit)) => Self {
                limit: Some(limit),
                value: terms(&[(-2.0, limit), (-3.0, limit), (-4.0, 10.0 * limit)]),
                slope: Vec::new(),
            },
            (Observable::Qw, _) => {
                // Its amplitude grows from 0 at N = 1 to about 0.3 at N = 1.9.
                let gap = universal.cluster_gap();
                Self {
                    limit: None,
                    value: terms(&[(gap, 0.5), (background, 0.5), (background - 1.0, 1.0)]),
                    slope: terms(&[(gap, 1.0), (background, 1.0), (background - 1.0, 3.0)]),
                }
            }
            _ => Self {
                limit: None,
                value: terms(&[(background, 0.5), (background - 1.0, 1.0)]),
                slope: terms(&[(background, 1.0), (background - 1.0, 3.0)]),
            },
        }
    }
}
