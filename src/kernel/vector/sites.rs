//! The sites that the nodes of the forest stand for.

use super::labels::Numbering;
use crate::lattice::Place;

/// Finds the site of a label. It is small enough to stay in registers during a loop.
#[derive(Clone, Copy)]
pub struct NodeSites<'a> {
    bit: &'a [u8; 256],
    shift: u32,
}

impl<'a> NodeSites<'a> {
    #[inline(always)]
    pub fn new(numbering: &'a Numbering, shift: u32) -> Self {
        let bit = &numbering.bit;
        Self { bit, shift }
    }

    #[inline(always)]
    pub fn labelled(self, tile: usize, label: u8) -> Place {
        Place::new(tile, self.bit[usize::from(label)])
    }

    /// The site of the node `tile << shift | label`.
    #[inline(always)]
    pub fn of(self, node: u32) -> Place {
        let label = node & ((1 << self.shift) - 1);
        self.labelled((node >> self.shift) as usize, label as u8)
    }
}
