//! Single sites of a plane, addressed by the nodes of the forest.

use super::labels::Numbering;
use crate::lattice::Tile;

/// A site, as the number of its bit among all the tiles of a plane.
#[derive(Clone, Copy)]
pub struct Site(usize);

/// Finds the site of a label. It is small enough to stay in registers during a loop.
#[derive(Clone, Copy)]
pub struct Sites<'a> {
    bit: &'a [u8; 256],
    shift: u32,
}

impl<'a> Sites<'a> {
    #[inline(always)]
    pub fn new(numbering: &'a Numbering, shift: u32) -> Self {
        let bit = &numbering.bit;
        Self { bit, shift }
    }

    #[inline(always)]
    pub fn labelled(self, tile: usize, label: u8) -> Site {
        Site(tile << 8 | usize::from(self.bit[usize::from(label)]))
    }

    /// The site of the node `tile << shift | label`.
    #[inline(always)]
    pub fn of(self, node: u32) -> Site {
        let label = node & ((1 << self.shift) - 1);
        self.labelled((node >> self.shift) as usize, label as u8)
    }
}

/// The rows of all tiles, one after the other.
pub struct Plane<'a>(&'a mut [u16]);

impl<'a> Plane<'a> {
    #[inline(always)]
    pub fn of(tiles: &'a mut [Tile]) -> Self {
        Self(bytemuck::cast_slice_mut(tiles))
    }

    #[inline(always)]
    pub fn get(&self, Site(bit): Site) -> bool {
        self.0[bit / 16] >> (bit % 16) & 1 == 1
    }

    /// Sets the site if `value` is true, and otherwise leaves it.
    #[inline(always)]
    pub fn add(&mut self, Site(bit): Site, value: bool) {
        self.0[bit / 16] |= u16::from(value) << (bit % 16);
    }

    #[inline(always)]
    pub fn clear(&mut self, Site(bit): Site) {
        self.0[bit / 16] &= !(1 << (bit % 16));
    }
}
