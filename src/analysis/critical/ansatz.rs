//! The corrections to scaling that each method allows for.

use super::gauge::Gauge;
use crate::{
    lattice::{Lattice, Modulus, Universal},
    model::Observable,
};

const OTHER_LATTICE: f64 = 2.0;
/// The universal limit of Q_3 and its error, from `benches/potts.rs`.
const POTTS_LIMIT: (f64, f64) = (0.856, 0.001);

/// A term b L^y. Unless a variant frees it, b is 0 ± `bound`, as if that had been measured.
#[derive(Clone, Copy, Debug)]
pub struct Correction {
    pub exponent: f64,
    pub bound: f64,
}

/// The finite-size form of one gauge at J_c.
#[derive(Clone, Debug)]
pub struct Ansatz {
    /// The limit at large L, if it is known rather than fitted.
    pub limit: Option<f64>,
    /// A measurement of a fitted limit in another model, and its error. It enters χ².
    pub measured_limit: Option<(f64, f64)>,
    /// Added to the limit, the leading one first.
    pub value: Vec<Correction>,
    /// Added to the logarithm of the slope in J. Without any, y_t is not fitted.
    pub slope: Vec<Correction>,
}

impl Ansatz {
    /// The form of a gauge. Exponents that the user has `fixed` replace the built-in ones, and have
    /// no bounds.
    pub fn new(gauge: &Gauge, lattice: Lattice, exact: Universal, fixed: &[f64]) -> Self {
        // The bounds have been measured on the honeycomb. Elsewhere they are wider, and the length
        // that matters lies between L and √V.
        let slack = |exponent: f64| match lattice {
            Lattice::HONEYCOMB => 1.0,
            _ => OTHER_LATTICE * f64::from(lattice.faces()).powf(exponent / 4.0),
        };
        let terms = |terms: &[(f64, f64)]| -> Vec<Correction> {
            let term = |(exponent, bound): (f64, f64)| Correction {
                exponent,
                bound: slack(exponent) * bound,
            };
            match fixed {
                [] => terms.iter().copied().map(term).collect(),
                _ => fixed
                    .iter()
                    .map(|&exponent| term((exponent, f64::INFINITY)))
                    .collect(),
            }
        };
        // The analytic background of χ, relative to its divergent part.
        let background = 2.0 - 2.0 * exact.y_t1();
        // Where the shape of the torus is unknown, the usual one still gives the size of a chance.
        let usual = gauge.limit(exact.on(Modulus::Hexagonal)).unwrap_or(1.0);
        let (value, mut slope) = match gauge.leading() {
            Observable::PWrap => (
                vec![(-2.0, usual), (-3.0, usual), (-4.0, 10.0 * usual)],
                vec![],
            ),
            // The amplitude of its slowest term grows from 0 at N = 1 to about 0.3 at N = 1.9.
            Observable::Qw => (
                vec![
                    (exact.cluster_gap(), 0.5),
                    (background, 0.5),
                    (background - 1.0, 1.0),
                ],
                vec![
                    (exact.cluster_gap(), 1.0),
                    (background, 1.0),
                    (background - 1.0, 3.0),
                ],
            ),
            // Towards N = 2 the order sets in only beyond a growing length, and the whole series grows with
            // it. The second term also stands for the background of χ_3.
            Observable::Q3 => {
                let (y, bound) = (exact.y_t2(), 1.0 + 50.0 * (exact.n - 2.0).powf(-1.5));
                (
                    vec![(y, 0.5 * bound.sqrt()), (2.0 * y, bound), (3.0 * y, bound)],
                    vec![(y, bound.sqrt()), (2.0 * y, 3.0 * bound)],
                )
            }
            // The square of the background shows in long runs at L = 3 and 4.
            Observable::Q => (
                vec![
                    (background, 0.5),
                    (background - 1.0, 1.0),
                    (2.0 * background, 1.0),
                ],
                vec![(background, 0.25), (background - 1.0, 0.5)],
            ),
            _ => (
                vec![(-2.0, 0.1 * usual), (-3.0, 0.1 * usual), (-4.0, usual)],
                vec![(-2.0, 0.15), (-3.0, 0.3)],
            ),
        };
        if lattice.modulus().is_none() && !slope.is_empty() {
            // Without a symmetry the shape of the torus changes with J, and the gauge along with it.
            slope.push((-exact.y_t(), 0.3 / slack(-exact.y_t())));
            slope.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
        Self {
            limit: gauge.limit(exact),
            measured_limit: (gauge.leading() == Observable::Q3).then_some(POTTS_LIMIT),
            value: terms(&value),
            slope: if slope.is_empty() {
                Vec::new()
            } else {
                terms(&slope)
            },
        }
    }
}
