//! Sifts the bonds across one rim of a group for those that join clusters.

use fearless_simd::prelude::*;

use super::width::Width;
use crate::lattice::Tile;

/// Pairs are listed this many at a time, and the surplus is overwritten. That costs less than a
/// mispredicted end of the loop.
pub const BURST: usize = 8;
const MOST_CROSSINGS: usize = 2 * Tile::SIDE * 64;

/// The bonds across one rim of a group, in the order of the bonds and then of the lanes.
pub struct Crossings {
    /// The labels at the near and at the far end.
    labels: [[u8; MOST_CROSSINGS]; 2],
    /// A bit for each that may join two clusters anew.
    fresh: [u64; MOST_CROSSINGS / 64],
}

impl Crossings {
    pub fn new() -> Box<Self> {
        let (labels, fresh) = ([[0; _]; 2], [0; _]);
        Box::new(Self { labels, fresh })
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.fresh = [0; _];
    }

    /// Notes one bond of each lane, which is present where `bits` is not zero.
    ///
    /// Neighbouring bonds mostly join the same two clusters, so the `last` pair is not noted again.
    #[inline(always)]
    pub fn note<W: Width>(
        &mut self,
        bond: usize,
        bits: W::Bytes,
        ends: [W::Bytes; 2],
        last: &mut [W::Bytes; 2],
    ) {
        let (absent, start) = (bits.simd_eq(0), bond * W::LANES);
        let known = absent | (ends[0].simd_eq(last[0]) & ends[1].simd_eq(last[1]));
        self.fresh[start / 64] |= (!known).to_bitmask() << (start % 64);
        for end in 0..2 {
            last[end] = absent.select(last[end], ends[end]);
            ends[end].store_slice(&mut self.labels[end][start..][..W::LANES]);
        }
    }

    /// Writes the fresh ones to `pairs` from `count` on, and returns the new count.
    ///
    /// `bases` holds the first node of each lane's tile, and the way to that of its neighbour.
    #[inline(always)]
    pub fn list<W: Width>(
        &self,
        bases: [&[u32; 64]; 2],
        pairs: &mut [[u32; 2]],
        mut count: usize,
    ) -> usize {
        for (word, &fresh) in self.fresh[..W::LANES / 2].iter().enumerate() {
            let (mut fresh, mut at) = (fresh, count);
            count += fresh.count_ones() as usize;
            loop {
                for pair in &mut pairs[at..at + BURST] {
                    let bit = fresh.trailing_zeros() as usize % 64;
                    let node = |end: usize| {
                        bases[end][bit % W::LANES] | u32::from(self.labels[end][64 * word + bit])
                    };
                    *pair = [node(0), node(1)];
                    fresh &= fresh.wrapping_sub(1);
                }
                at += BURST;
                if fresh == 0 {
                    break;
                }
            }
        }
        count
    }
}
