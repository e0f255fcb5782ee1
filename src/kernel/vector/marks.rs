//! Notes a few lanes of many vectors, and then lists them with hardly a branch.

use fearless_simd::prelude::*;

use super::width::Width;
use crate::lattice::Tile;

/// The places in the most vectors, of the greatest width.
pub const MOST_PLACES: usize = 2 * Tile::SIDE * 64;

/// The *place* of a lane is `vector × W::LANES + lane`.
pub struct Marks {
    bits: [u64; MOST_PLACES / 64],
    /// With room for the surplus of a burst.
    places: [u32; MOST_PLACES + 64],
}

impl Marks {
    pub fn new() -> Self {
        let (bits, places) = ([0; _], [0; _]);
        Self { bits, places }
    }

    /// Marks the lanes of one vector that are not zero.
    #[inline(always)]
    pub fn mark<W: Width>(&mut self, vector: usize, lanes: W::Bytes) {
        let start = vector * W::LANES;
        self.bits[start / 64] |= (!lanes.simd_eq(0)).to_bitmask() << (start % 64);
    }

    /// Takes the marks off the first `vectors`, and returns their places.
    ///
    /// They are listed in bursts, and the surplus is overwritten. That costs less than a
    /// mispredicted end of the loop.
    #[inline(always)]
    pub fn take<W: Width, const BURST: usize>(&mut self, vectors: usize) -> &[u32] {
        let (words, mut count) = (&mut self.bits[..(vectors * W::LANES).div_ceil(64)], 0);
        for (word, bits) in (0..).zip(words) {
            let (mut bits, mut at) = (std::mem::take(bits), count);
            count += bits.count_ones() as usize;
            loop {
                for place in &mut self.places[at..][..BURST] {
                    *place = 64 * word + bits.trailing_zeros();
                    bits &= bits.wrapping_sub(1);
                }
                at += BURST;
                if bits == 0 {
                    break;
                }
            }
        }
        &self.places[..count]
    }
}
