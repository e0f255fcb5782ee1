//! The bits of [`PlaneStream`], drawn in vector registers.

use fearless_simd::{prelude::*, u32x8, u64x4};

use super::grid::Bits;
use crate::random::{Chance, PlaneStream};

const DIGITS: usize = PlaneStream::DIGITS_PER_CHECK;

/// For each value of the next `DIGITS` binary digits of a probability, a mask for each digit. It is
/// all ones if the digit differs from the one before it, or if the first digit is 1.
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

pub struct VectorStream<S: Simd> {
    simd: S,
    state: [u64x4<S>; 4],
}

impl<S: Simd> VectorStream<S> {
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
        // One step of xoshiro256++, with its rotations written as two shifts.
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
                // Toggling the undecided sites wherever the digit changes keeps their bit equal to
                // the present digit. A site that the next fair bit decides thus stays at that
                // digit.
                kept ^= undecided & u32x8::splat(self.simd, *mask).bitcast::<Bits<S>>();
                undecided &= !self.fair();
            }
            if undecided.simd_eq(0).all_true() {
                return kept;
            }
            // The next masks again start from a digit of 0.
            kept &= !undecided;
            digits <<= DIGITS;
        }
    }
}
