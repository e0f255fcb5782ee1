//! A periodic trivalent lattice, and the exact results that it has.

use std::fmt;

use super::{Modulus, Torus, Universal};

/// The lattice that the loops run on. The spins sit on its faces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lattice(());

impl Lattice {
    pub const HONEYCOMB: Self = Self(());

    /// The name in job files and results.
    pub fn name(self) -> &'static str {
        "honeycomb"
    }

    /// The faces in one cell.
    pub fn faces(self) -> u32 {
        1
    }

    /// The torus of `size` × `size` cells.
    pub fn torus(self, size: u32) -> Torus {
        Torus {
            lattice: self,
            size,
        }
    }

    /// The shape of its tori, if a symmetry fixes that.
    pub fn modulus(self) -> Option<Modulus> {
        Some(Modulus::Hexagonal)
    }

    /// The exact J_c. It may place points and be shown, but never enters an estimate of J_c.
    pub fn critical_coupling(self, n: f64) -> Option<f64> {
        self.universal(n)
            .map(|_| (2.0 + (2.0 - n).sqrt()).ln() / 4.0)
    }

    /// The universal values of the critical point, for 0 < N ≤ 2.
    pub fn universal(self, n: f64) -> Option<Universal> {
        Universal::at(n, self.modulus())
    }
}

impl fmt::Display for Lattice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
