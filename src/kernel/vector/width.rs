//! The vector widths. This is all that differs between the portable, AVX2 and AVX-512 kernels.

use fearless_simd::{mask8x64, prelude::*, u8x16, u8x32, u8x64, u16x8, u16x16, u16x32};

/// An instruction set and the number of tiles that it works on at once.
///
/// Any width compiles for any instruction set, so the widest can be tested on every machine.
pub trait Width: Copy + 'static {
    type Simd: Simd;
    /// A byte for each tile of a group.
    type Bytes: SimdInt<Self::Simd, Element = u8, ByteVector = Self::Bytes>;
    /// A row of sites for each tile in one half of a group.
    type Rows: SimdInt<Self::Simd, Element = u16, ByteVector = Self::Bytes>;

    /// Whether each tile of a group has one particular bond.
    type Bond: Copy;

    /// The tiles in a group.
    const LANES: usize = Self::Bytes::LEN;

    fn simd(self) -> Self::Simd;

    /// The bond that is present in the lanes where `bits` is not zero.
    fn bond(self, bits: Self::Bytes) -> Self::Bond;

    /// The lesser of the two where there is a bond, and `own` elsewhere.
    fn least(own: Self::Bytes, other: Self::Bytes, bond: Self::Bond) -> Self::Bytes;

    /// `bytes` where there is a bond, and zero elsewhere.
    fn where_bonded(self, bytes: Self::Bytes, bond: Self::Bond) -> Self::Bytes;

    /// The same byte in every lane.
    #[inline(always)]
    fn bytes(self, value: u8) -> Self::Bytes {
        Self::Bytes::splat(self.simd(), value)
    }

    /// The same row in every lane.
    #[inline(always)]
    fn rows(self, value: u16) -> Self::Rows {
        Self::Rows::splat(self.simd(), value)
    }

    /// The bytes of a group, from `start` on.
    #[inline(always)]
    fn load(self, bytes: &[u8], start: usize) -> Self::Bytes {
        Self::Bytes::from_slice(self.simd(), &bytes[start..start + Self::LANES])
    }
}

/// Without mask registers, a bond is a byte of 0 and its absence one of 255.
macro_rules! width_without_masks {
    ($name:ident, $bytes:ident, $rows:ident) => {
        #[derive(Clone, Copy)]
        pub struct $name<S>(pub S);

        impl<S: Simd> Width for $name<S> {
            type Simd = S;
            type Bytes = $bytes<S>;
            type Rows = $rows<S>;
            type Bond = $bytes<S>;

            #[inline(always)]
            fn simd(self) -> S {
                self.0
            }

            #[inline(always)]
            fn bond(self, bits: Self::Bytes) -> Self::Bond {
                bits.simd_eq(0).to_vector().bitcast()
            }

            #[inline(always)]
            fn least(own: Self::Bytes, other: Self::Bytes, bond: Self::Bond) -> Self::Bytes {
                own.min(other | bond)
            }

            #[inline(always)]
            fn where_bonded(self, bytes: Self::Bytes, bond: Self::Bond) -> Self::Bytes {
                bytes & !bond
            }
        }
    };
}

width_without_masks!(Lanes16, u8x16, u16x8);
width_without_masks!(Lanes32, u8x32, u16x16);

/// With a byte for each bond, 64 tiles would overflow the first-level cache.
#[derive(Clone, Copy)]
pub struct Lanes64<S>(pub S);

impl<S: Simd> Width for Lanes64<S> {
    type Simd = S;
    type Bytes = u8x64<S>;
    type Rows = u16x32<S>;
    type Bond = mask8x64<S>;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn bond(self, bits: Self::Bytes) -> Self::Bond {
        !bits.simd_eq(0)
    }

    #[inline(always)]
    fn least(own: Self::Bytes, other: Self::Bytes, bond: Self::Bond) -> Self::Bytes {
        bond.select(own.min(other), own)
    }

    #[inline(always)]
    fn where_bonded(self, bytes: Self::Bytes, bond: Self::Bond) -> Self::Bytes {
        bond.select(bytes, self.bytes(0))
    }
}

/// Compiles a block for the instruction set of a [`Width`].
///
/// Whatever the block calls must be `#[inline(always)]` and keep vectors out of closures: code that
/// is not inlined is built for the baseline processor and runs many times slower.
macro_rules! vectorized {
    ($width:expr, $body:block) => {
        fearless_simd::Simd::vectorize(
            $width.simd(),
            #[inline(always)]
            || $body,
        )
    };
}
pub(super) use vectorized;
