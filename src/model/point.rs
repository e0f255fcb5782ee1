//! One choice of lattice, size and couplings.

use std::fmt;

use crate::lattice::{Lattice, Torus};

/// The model at one size, where a state of length ℓ with c loops weighs e^(−2Jℓ) N^c.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub lattice: Lattice,
    /// L, the cells along a side of the torus.
    pub size: u32,
    /// N, the weight of a loop.
    pub n: f64,
    /// J, the Ising coupling.
    pub j: f64,
}

impl Point {
    pub fn on(Torus { lattice, size }: Torus, n: f64, j: f64) -> Self {
        Self {
            lattice,
            size,
            n,
            j,
        }
    }

    pub fn torus(&self) -> Torus {
        self.lattice.torus(self.size)
    }

    /// V, the number of spins.
    pub fn volume(&self) -> f64 {
        self.torus().faces() as f64
    }

    /// w = e^(−2J), the weight of one loop segment.
    pub fn segment_weight(&self) -> f64 {
        (-2.0 * self.j).exp()
    }

    /// 1 − w, the chance of a bond between equal spins.
    pub fn bond_probability(&self) -> f64 {
        -(-2.0 * self.j).exp_m1()
    }

    /// ln(w^ℓ N^c). It is linear, so it also takes differences of the counts.
    pub fn log_weight(&self, length: f64, loops: f64) -> f64 {
        -2.0 * self.j * length + self.n.ln() * loops
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded = |x: f64| (x * 1e9).round() / 1e9;
        let (n, j) = (rounded(self.n), rounded(self.j));
        write!(f, "L = {}, N = {n}, J = {j}", self.size)
    }
}
