//! The bits of [`PlaneStream`], drawn in vector registers.

use fearless_simd::{prelude::*, u32x8, u64x4};

use super::grid::Bits;
use crate::random::{Chance, PlaneStream};

const DIGITS: usize = PlaneStream::DIGITS_PER_CHECK;

/// For each group of binary digits, all ones at those that differ from the one before, or from 0.
static MASKS: [[u32; DIGITS]; 1 << DIGITS] = {
    let (mut masks, mut k) = ([[0; _]; _], 0);
    while k < DIGITS << DIGITS {
        let (group, digit) = (k / DIGITS, k % DIGITS);
        masks[group][digit] =
            (((group ^ group >> 1) >> (DIGITS - 1 - digit) & 1) as u32).wrapping_neg();
        k += 1;
    }
    masks
};

pub struct Drawer<S: Simd> {
    simd: S,
    state: [u64x4<S>; 4],
}

impl<S: Simd> Drawer<S> {
    #[inline(always)]
    pub fn new(simd: S, PlaneStream([a, b, c, d]): PlaneStream) -> Self {
        let state = [
            a.simd_into(simd),
            b.simd_into(simd),
            c.simd_into(simd),
            d.simd_into(simd),
        ];
        Self { simd, state }
    }

    /// The stream as the draws have left it.
    #[inline(always)]
    pub fn finish(self) -> PlaneStream {
        let [a, b, c, d] = self.state;
        PlaneStream([*a, *b, *c, *d])
    }

    /// As [`PlaneStream::fair`].
    #[inline(always)]
    pub fn fair(&mut self) -> Bits<S> {
        let [a, b, c, d] = self.state;
        let (sum, ca, db) = (a + d, c ^ a, d ^ b);
        self.state = [a ^ db, b ^ ca, ca ^ b << 17, db << 45 | db >> 19];
        ((sum << 23 | sum >> 41) + a).bitcast()
    }

    /// As [`PlaneStream::select`].
    #[inline(always)]
    pub fn select(&mut self, sites: Bits<S>, Chance(mut digits): Chance) -> Bits<S> {
        let (mut undecided, mut kept) = (sites, Bits::splat(self.simd, 0));
        loop {
            for mask in &MASKS[(digits >> (64 - DIGITS)) as usize] {
                // A site is toggled at each change of the digits that it lives to see.
                kept ^= undecided & u32x8::splat(self.simd, *mask).bitcast::<Bits<S>>();
                undecided &= !self.fair();
            }
            if undecided.simd_eq(0).all_true() {
                return kept;
            }
            kept &= !undecided;
            digits <<= DIGITS;
        }
    }
}
