//! A lattice closed into a torus.

use std::ops::RangeInclusive;

use super::{Lattice, Tiling};

/// L × L cells of a lattice, with opposite sides joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Torus {
    pub lattice: Lattice,
    /// L.
    pub size: u32,
}

impl Torus {
    /// The sizes that can be simulated.
    pub const SIZES: RangeInclusive<u32> = 3..=16384;

    /// V, the number of faces and so of spins.
    pub fn faces(self) -> u64 {
        u64::from(self.lattice.faces()) * u64::from(self.size).pow(2)
    }

    /// The tiles that hold its spins.
    pub fn tiling(self) -> Tiling {
        Tiling::new(self.size)
    }
}

/// The shape τ of a torus in the continuum limit, on which the winding probabilities depend.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Modulus {
    /// τ = e^(iπ/3).
    Hexagonal,
    /// τ = i.
    Square,
}

impl Modulus {
    /// |a − bτ|² / Im τ.
    pub(super) fn norm(self, a: i32, b: i32) -> f64 {
        match self {
            Self::Hexagonal => f64::from(a * a - a * b + b * b) / (3f64.sqrt() / 2.0),
            Self::Square => f64::from(a * a + b * b),
        }
    }
}
