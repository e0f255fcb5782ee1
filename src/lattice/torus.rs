//! A lattice closed into a torus.

use std::ops::RangeInclusive;

use super::{Cell, Corner, Lattice};

/// L × L cells of a lattice, with opposite sides joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Torus {
    pub lattice: Lattice,
    /// L.
    pub size: u32,
}

impl Lattice {
    /// The L that can be simulated. No torus has more faces than the honeycomb's largest, and
    /// [`Torus::fits`] may rule out the last few.
    pub fn sizes(self) -> RangeInclusive<u32> {
        let (least, most) = Torus::SIZES.into_inner();
        self.smallest_size().max(least)..=(most * most / self.faces()).isqrt()
    }

    /// The torus of `size` × `size` cells.
    pub fn torus(self, size: u32) -> Torus {
        Torus {
            lattice: self,
            size,
        }
    }
}

impl Torus {
    /// The sizes that the honeycomb can be simulated at. [`Self::fits`] knows those of any lattice.
    pub const SIZES: RangeInclusive<u32> = 3..=16384;

    /// The most vertices that `worm` and `wolff` keep, with their frame and padding.
    pub fn framed_vertices(self) -> u64 {
        let side = self.size + self.size.min(4 * Cell::REACH);
        u64::from(side).pow(2) * u64::from(2 * self.lattice.faces()).next_power_of_two()
    }

    /// V, the number of faces and so of spins.
    pub fn faces(self) -> u64 {
        u64::from(self.lattice.faces()) * u64::from(self.size).pow(2)
    }

    /// The edges of the lattice.
    pub fn edges(self) -> u64 {
        let vertices = self.lattice.cell().graph().vertices.len() as u64;
        self.faces() + vertices * u64::from(self.size).pow(2)
    }

    /// No state has a greater ℓ. Loops that cannot touch have one edge for each vertex at most.
    pub fn longest_length(self) -> u64 {
        match self.lattice.is_trivalent() {
            true => 2 * self.faces(),
            false => self.edges(),
        }
    }

    /// The side of a honeycomb torus with about as many faces.
    pub fn breadth(self) -> u32 {
        self.faces().isqrt() as u32
    }

    /// The number of cell (x, y), counted around the torus, and the seams on the way there.
    #[inline]
    pub fn cell_at(self, x: i64, y: i64) -> (usize, u8) {
        let size = i64::from(self.size);
        let [(x, across), (y, down)] = [x, y].map(|part| match part {
            0.. if part < size => (part, 0),
            _ => (part.rem_euclid(size), part.div_euclid(size) as u8 & 1),
        });
        ((y * size + x) as usize, across | down << 1)
    }

    /// The number of a face as seen from cell (x, y), and the seams on the way there.
    #[inline]
    pub fn face_at(self, x: i64, y: i64, Corner { face, dx, dy }: Corner) -> (usize, u8) {
        let (cell, crossed) = self.cell_at(x + i64::from(dx), y + i64::from(dy));
        (
            cell * self.lattice.faces() as usize + face as usize,
            crossed,
        )
    }
}

/// Whether spins with these [seams](super::Configuration::seams) change sign along a path that has
/// `crossed` those seams an odd number of times.
#[inline(always)]
pub fn changes_sign(seams: u8, crossed: u8) -> bool {
    // The parity of the two bits, looked up in a constant: it is odd for 1 and for 2.
    0b0110 >> (seams & crossed & 3) & 1 == 1
}
