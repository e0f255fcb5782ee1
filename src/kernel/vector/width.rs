//! The vector widths. This is all that differs between the portable, AVX2 and AVX-512 kernels.

use fearless_simd::{Simd, SimdBase, SimdInt, u8x16, u8x32, u8x64, u16x8, u16x16, u16x32};

/// An instruction set and the number of tiles that it works on at once.
///
/// Any width compiles for any instruction set, so the widest can be tested on every machine.
pub trait Width: Copy + 'static {
    type Simd: Simd;
    /// A byte for each tile of a group.
    type Bytes: SimdInt<Self::Simd, Element = u8, ByteVector = Self::Bytes>;
    /// A row of sites for each tile in one half of a group.
    type Rows: SimdInt<Self::Simd, Element = u16, ByteVector = Self::Bytes>;

    /// The tiles in a group.
    const LANES: usize = Self::Bytes::LEN;

    fn simd(self) -> Self::Simd;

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

macro_rules! width {
    ($name:ident, $bytes:ident, $rows:ident) => {
        #[derive(Clone, Copy)]
        pub struct $name<S>(pub S);

        impl<S: Simd> Width for $name<S> {
            type Simd = S;
            type Bytes = $bytes<S>;
            type Rows = $rows<S>;

            #[inline(always)]
            fn simd(self) -> S {
                self.0
            }
        }
    };
}

width!(Lanes16, u8x16, u16x8);
width!(Lanes32, u8x32, u16x16);
width!(Lanes64, u8x64, u16x32);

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
