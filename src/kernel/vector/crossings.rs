//! Sifts the bonds across one rim of a group for those that join clusters.

use fearless_simd::prelude::*;

use super::{
    marks::{MOST_PLACES, Marks},
    width::Width,
};

/// The bonds across one rim of a group, in the order of the bonds and then of the lanes.
pub struct Crossings {
    /// The labels at the near and at the far end.
    labels: [[u8; MOST_PLACES]; 2],
    /// Those that may join two clusters anew.
    fresh: Marks,
}

impl Crossings {
    pub fn new() -> Box<Self> {
        let (labels, fresh) = ([[0; _]; 2], Marks::new());
        Box::new(Self { labels, fresh })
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
        let change = (ends[0] ^ last[0]) | (ends[1] ^ last[1]);
        self.fresh.mark::<W>(bond, change.min(bits));
        for end in 0..2 {
            last[end] = absent.select(last[end], ends[end]);
            ends[end].store_slice(&mut self.labels[end][start..][..W::LANES]);
        }
    }

    /// Takes the fresh ones among the first `bonds` of each lane, as pairs to join.
    ///
    /// `near` holds the first node of each lane's tile, and `far` the way to that of its neighbour.
    #[inline(always)]
    pub fn pairs<W: Width>(
        &mut self,
        bonds: usize,
        [near, far]: [&[u32]; 2],
    ) -> impl Iterator<Item = [u32; 2]> {
        let (near, far, [here, there]) = (&near[..W::LANES], &far[..W::LANES], &self.labels);
        self.fresh.take::<W, 14>(bonds).iter().map(move |&place| {
            let (place, lane) = (place as usize % MOST_PLACES, place as usize % W::LANES);
            [
                near[lane] | u32::from(here[place]),
                far[lane] | u32::from(there[place]),
            ]
        })
    }
}
