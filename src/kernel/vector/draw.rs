//! The bits of [`PlaneStream`], drawn in vector registers.

use fearless_simd::{prelude::*, u64x4};

use super::grid::Bits;
use crate::random::{Chance, PlaneStream};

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
            for _ in 0..PlaneStream::DIGITS_PER_CHECK {
                let decided = undecided & self.fair();
                let digit = (digits.cast_signed() >> 63).cast_unsigned();
                kept |= decided & u64x4::splat(self.simd, digit).bitcast::<Bits<S>>();
                undecided ^= decided;
                digits <<= 1;
            }
            if undecided.simd_eq(0).all_true() {
                return kept;
            }
        }
    }
}
