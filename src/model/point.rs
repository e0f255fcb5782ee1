//! One choice of lattice, size and couplings.

use std::fmt;

use crate::{
    lattice::{Lattice, Torus},
    units::Rounded,
};

/// A lattice, a size and the couplings. The [`Model`](super::Model) says what a state weighs there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub lattice: Lattice,
    /// L, the cells along a side of the torus.
    pub size: u32,
    /// N, the weight of a loop.
    pub n: f64,
    /// J, the Ising coupling.
    pub j: f64,
    /// J₄, for the Ashkin-Teller model at finite couplings. N is then the number of fields, and
    /// J = J₂ + (N − 1) J₄.
    pub j4: Option<f64>,
}

impl Point {
    pub fn on(Torus { lattice, size }: Torus, n: f64, j: f64) -> Self {
        Self {
            lattice,
            size,
            n,
            j,
            j4: None,
        }
    }

    pub fn torus(&self) -> Torus {
        self.lattice.torus(self.size)
    }

    /// Whether two loop weights differ only as a script's rounding makes them.
    pub fn is_same_weight(a: f64, b: f64) -> bool {
        (a - b).abs() <= 1e-11 * a.min(b)
    }

    /// Whether the two are one point but for such rounding.
    pub fn is_same(&self, other: Self) -> bool {
        let j = |point: Self| point.lattice.onto_line(point.n, point.j);
        (self.torus(), self.j4) == (other.torus(), other.j4)
            && (self.j == other.j || j(*self) == j(other))
            && Self::is_same_weight(self.n, other.n)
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
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (n, j) = (OtherCouplings(self.n, self.j4), Rounded(self.j, 9));
        write!(
            f,
            "{}L = {}, N = {n}, J = {j}",
            self.lattice.prefix(),
            self.size
        )
    }
}

/// N and any J₄, as they follow "N = " in a text.
pub struct OtherCouplings(pub f64, pub Option<f64>);

impl fmt::Display for OtherCouplings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Rounded(self.0, 9))?;
        self.1
            .map_or(Ok(()), |j4| write!(f, ", J4 = {}", Rounded(j4, 9)))
    }
}
