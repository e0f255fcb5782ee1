//! The weight of one long loop that fills a share x of the vertices, in Bethe's approximation.
//!
//! With q edges at a vertex, the entropy of such loops for each vertex is
//!
//!   s(x) = x ln(q − 1) − (1 − x) ln(1 − x) + (q/2 − x) ln(1 − 2x/q).

use crate::lattice::Torus;

/// A walk that avoids itself has fewer ways to go on than Bethe's q − 1. This is their share on the
/// honeycomb, √(2 + √2)/2. Lattices with smaller faces have less.
const MOST_OPEN_WAYS: f64 = 0.924;
/// The share on the 4-8 lattice. A long loop loses less than this, since it is hemmed in anyway.
const USUAL_OPEN_WAYS: f64 = 0.9;
/// The shares x that are tried.
const STEPS: u32 = 64;

pub struct Polymer {
    vertices: f64,
    /// q, on average.
    degree: f64,
}

impl Polymer {
    pub fn on(torus: Torus) -> Self {
        let vertices = (torus.edges() - torus.faces()) as f64;
        Self {
            vertices,
            degree: 2.0 * torus.edges() as f64 / vertices,
        }
    }

    /// The ℓ at which single loops together weigh most at coupling `j`, and an upper estimate of the
    /// logarithm of that weight. `None` if the weight only falls with ℓ.
    pub fn densest_gain(&self, j: f64) -> Option<(f64, f64)> {
        let log_weight = |x: f64| self.bethe(x, j) + x * (1.0 - x) * MOST_OPEN_WAYS.ln();
        let shares = (1..STEPS).map(|k| f64::from(k) / f64::from(STEPS));
        let gains = shares.map(|x| (x * self.vertices, log_weight(x) * self.vertices));
        gains
            .filter(|&(_, gain)| gain > 0.0)
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// A low estimate of that logarithm, if the loop has this mean `length` at coupling `j`.
    ///
    /// Near the transition the osmotic pressure s − x s′ = (q/2) ln(1 − 2x/q) − ln(1 − x) gives the
    /// better one. In two dimensions it begins as x³ and not as x², so it is taken 2x/3 times.
    pub fn low_log_weight(&self, length: f64, j: f64) -> f64 {
        let (q, x) = (
            self.degree,
            (length / self.vertices).min(1.0 - 1.0 / f64::from(STEPS)),
        );
        let pressure = q / 2.0 * (1.0 - 2.0 * x / q).ln() - (1.0 - x).ln();
        let by_entropy = self.bethe(x, j) + x * USUAL_OPEN_WAYS.ln();
        self.vertices * by_entropy.max(pressure * 2.0 * x / 3.0)
    }

    /// s(x) − 2Jx.
    fn bethe(&self, x: f64, j: f64) -> f64 {
        let q = self.degree;
        let crowding = (q / 2.0 - x) * (1.0 - 2.0 * x / q).ln() - (1.0 - x) * (1.0 - x).ln();
        x * (q - 1.0).ln() + crowding - 2.0 * j * x
    }
}
