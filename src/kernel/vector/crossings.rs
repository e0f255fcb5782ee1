//! Picks, from the bonds across one border of a group of tiles, those that may join two clusters.

use fearless_simd::prelude::*;

use super::{
    forest::{Forest, tracking},
    marks::{Marks, mark},
    width::{MOST_LANES, Width},
};
use crate::lattice::Tile;

/// The sites along one border of each tile of a group.
const MOST_SITES: usize = Tile::SIDE * MOST_LANES;

/// At most one bond for each site along a border, ordered by the site and then by the lane.
pub struct Crossings {
    /// The labels at the near and at the far end of each bond.
    labels: [[u8; MOST_SITES]; 2],
    /// The bonds that exist, and do not repeat the labels of the bond before them.
    fresh: Marks,
}

impl Crossings {
    pub fn new<W: Width>() -> Box<Self> {
        let (labels, fresh) = ([[0; _]; 2], Marks::new::<W>(Tile::SIDE));
        Box::new(Self { labels, fresh })
    }

    /// Starts on a border.
    #[inline(always)]
    pub fn notes<W: Width>(&mut self, width: W) -> CrossingWriter<'_, W> {
        CrossingWriter {
            labels: &mut self.labels,
            fresh: self.fresh.of::<W>(0, Tile::SIDE),
            // No label on a rim is this large.
            last: [width.bytes(u8::MAX); 2],
        }
    }

    /// Writes the bonds that were kept for the first `sites` to `pairs`, and returns their number.
    ///
    /// `near` holds the first node of each lane's tile, and `far` the way to that of its neighbour.
    #[inline(always)]
    pub fn list<W: Width, const SEAMS: bool>(
        &mut self,
        width: W,
        sites: usize,
        [near, far]: [&[u32]; 2],
        forest: &mut Forest,
        pairs: &mut [[u32; 2]],
    ) -> usize {
        let (near, far, [here, there]) = (&near[..W::LANES], &far[..W::LANES], &self.labels);
        let indices = self.fresh.list(width, sites);
        // The first step up the forest mostly misses the cache. Here, many can do so at once.
        let step_up = forest.step_up::<SEAMS>();
        for (pair, &index) in pairs.iter_mut().zip(indices) {
            // The first remainder changes nothing, but spares a check of the bounds.
            let (index, lane) = (index as usize % MOST_SITES, index as usize % W::LANES);
            *pair = [
                step_up(near[lane] | u32::from(here[index])),
                step_up(tracking::<SEAMS>(far[lane]) | u32::from(there[index])),
            ];
        }
        indices.len()
    }
}

/// [`Crossings`] while they are being filled in.
pub struct CrossingWriter<'a, W: Width> {
    labels: &'a mut [[u8; MOST_SITES]; 2],
    fresh: &'a mut [u8],
    /// The labels at the ends of the latest bond in each lane.
    last: [W::ByteLanes; 2],
}

impl<W: Width> CrossingWriter<'_, W> {
    /// Notes the bond of one site in each lane. It exists where `bits` is not zero.
    ///
    /// Neighbouring bonds mostly join the same two clusters, so a bond is dropped if the labels at
    /// its `ends` are those of the bond before it.
    #[inline(always)]
    pub fn note(&mut self, site: usize, bits: W::ByteLanes, ends: [W::ByteLanes; 2]) {
        let (absent, start) = (bits.simd_eq(0), site * W::LANES);
        let change = (ends[0] ^ self.last[0]) | (ends[1] ^ self.last[1]);
        // The minimum is zero unless there is both a bond and a change.
        mark::<W>(self.fresh, site, change.min(bits));
        for (end, labels) in ends.into_iter().enumerate() {
            self.last[end] = absent.select(self.last[end], labels);
            labels.store_slice(&mut self.labels[end][start..][..W::LANES]);
        }
    }
}
