//! The vector widths. This is all that differs between the portable, AVX2 and AVX-512 kernels.

use fearless_simd::{mask8x64, prelude::*, u8x16, u8x64, u16x8, u16x32, u32x4, u32x16};
#[cfg(target_arch = "x86_64")]
use fearless_simd::{u8x32, u16x16, u32x8};

/// The tiles in a group, at the greatest width.
pub const MOST_LANES: usize = 64;

/// An instruction set and the number of tiles that it works on at once.
///
/// Any width compiles for any instruction set, so the widest can be tested on every machine.
pub trait Width: Copy + Send + Sync + 'static {
    type Simd: Simd;
    /// A byte for each tile of a group.
    type ByteLanes: SimdInt<Self::Simd, Element = u8, ByteVector = Self::ByteLanes>;
    /// A row of sites for each tile in one half of a group.
    type RowLanes: SimdInt<Self::Simd, Element = u16, ByteVector = Self::ByteLanes>;
    /// A wide number for each tile in one quarter of a group.
    type WordLanes: SimdInt<Self::Simd, Element = u32, ByteVector = Self::ByteLanes>;

    /// Whether each tile of a group has one particular bond.
    type BondMask: Copy;
    /// The bonds of [`Self::PACKED`] columns, as they wait in the cache.
    type PackedBonds: Copy + Send + Sync;

    const PACKED: usize;
    /// The tiles in a group.
    const LANES: usize = Self::ByteLanes::LEN;

    fn simd(self) -> Self::Simd;

    /// The bonds from column `x` on, given the low and the high byte of each tile's row.
    fn pack(self, row: [Self::ByteLanes; 2], x: usize) -> Self::PackedBonds;

    /// The bond of column `x`.
    fn unpack(self, pack: Self::PackedBonds, x: usize) -> Self::BondMask;

    /// The lesser of the two where there is a bond, and `label` elsewhere.
    fn least(
        label: Self::ByteLanes,
        other: Self::ByteLanes,
        bond: Self::BondMask,
    ) -> Self::ByteLanes;

    /// `bytes` where there is a bond, and zero elsewhere.
    fn where_bonded(self, bytes: Self::ByteLanes, bond: Self::BondMask) -> Self::ByteLanes;

    /// The same byte in every lane.
    #[inline(always)]
    fn bytes(self, value: u8) -> Self::ByteLanes {
        Self::ByteLanes::splat(self.simd(), value)
    }

    /// The same row in every lane.
    #[inline(always)]
    fn rows(self, value: u16) -> Self::RowLanes {
        Self::RowLanes::splat(self.simd(), value)
    }

    /// The words of half a group, from `start` on.
    #[inline(always)]
    fn load_rows(self, words: &[u16], start: usize) -> Self::RowLanes {
        Self::RowLanes::from_slice(self.simd(), &words[start..][..Self::RowLanes::LEN])
    }

    /// The bytes of a group, from `start` on.
    #[inline(always)]
    fn load(self, bytes: &[u8], start: usize) -> Self::ByteLanes {
        Self::ByteLanes::from_slice(self.simd(), &bytes[start..start + Self::LANES])
    }
}

/// Without mask registers, a bond is a byte of 0 and its absence one of 255.
macro_rules! without_masks {
    ($bytes:ident, $rows:ident, $words:ident) => {
        type Simd = S;
        type ByteLanes = $bytes<S>;
        type RowLanes = $rows<S>;
        type WordLanes = $words<S>;
        type BondMask = $bytes<S>;
        type PackedBonds = $bytes<S>;

        #[inline(always)]
        fn simd(self) -> S {
            self.0
        }

        #[inline(always)]
        fn least(
            label: Self::ByteLanes,
            other: Self::ByteLanes,
            bond: Self::BondMask,
        ) -> Self::ByteLanes {
            label.min(other | bond)
        }

        #[inline(always)]
        fn where_bonded(self, bytes: Self::ByteLanes, bond: Self::BondMask) -> Self::ByteLanes {
            bytes & !bond
        }
    };
}

#[derive(Clone, Copy)]
pub struct Lanes16<S>(pub S);

impl<S: Simd> Width for Lanes16<S> {
    without_masks!(u8x16, u16x8, u32x4);

    const PACKED: usize = 1;

    #[inline(always)]
    fn pack(self, row: [Self::ByteLanes; 2], x: usize) -> Self::PackedBonds {
        (row[x / 8] & 1 << (x % 8)).simd_eq(0).to_vector().bitcast()
    }

    #[inline(always)]
    fn unpack(self, pack: Self::PackedBonds, _: usize) -> Self::BondMask {
        pack
    }
}

/// Four bonds share a byte, which leaves room in the first-level cache. A shuffle looks one up.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub struct Lanes32<S>(pub S);

#[cfg(target_arch = "x86_64")]
impl<S: Simd> Width for Lanes32<S> {
    without_masks!(u8x32, u16x16, u32x8);

    const PACKED: usize = 4;

    #[inline(always)]
    fn pack(self, row: [Self::ByteLanes; 2], x: usize) -> Self::PackedBonds {
        row[x / 8] >> (x % 8) as u32 & 15
    }

    #[inline(always)]
    fn unpack(self, pack: Self::PackedBonds, x: usize) -> Self::BondMask {
        /// For each of the four bonds, its byte in each of the 16 packs.
        const TABLES: [[u128; 2]; 4] = [
            [0x00ff_00ff_00ff_00ff_00ff_00ff_00ff_00ff; 2],
            [0x0000_ffff_0000_ffff_0000_ffff_0000_ffff; 2],
            [0x0000_0000_ffff_ffff_0000_0000_ffff_ffff; 2],
            [0x0000_0000_0000_0000_ffff_ffff_ffff_ffff; 2],
        ];
        self.load(bytemuck::bytes_of(&TABLES[x % 4]), 0)
            .swizzle_dyn_within_blocks(pack)
    }
}

/// With a byte for each bond, 64 tiles would overflow the first-level cache.
#[derive(Clone, Copy)]
pub struct Lanes64<S>(pub S);

impl<S: Simd> Width for Lanes64<S> {
    type Simd = S;
    type ByteLanes = u8x64<S>;
    type RowLanes = u16x32<S>;
    type WordLanes = u32x16<S>;
    type BondMask = mask8x64<S>;
    type PackedBonds = mask8x64<S>;

    const PACKED: usize = 1;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn pack(self, row: [Self::ByteLanes; 2], x: usize) -> Self::PackedBonds {
        !(row[x / 8] & 1 << (x % 8)).simd_eq(0)
    }

    #[inline(always)]
    fn unpack(self, pack: Self::PackedBonds, _: usize) -> Self::BondMask {
        pack
    }

    #[inline(always)]
    fn least(
        label: Self::ByteLanes,
        other: Self::ByteLanes,
        bond: Self::BondMask,
    ) -> Self::ByteLanes {
        bond.select(label.min(other), label)
    }

    #[inline(always)]
    fn where_bonded(self, bytes: Self::ByteLanes, bond: Self::BondMask) -> Self::ByteLanes {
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

/// A loop over columns, written out in full. The compiler would not unroll 16 steps by itself, and
/// only then are the shifts and masks of each column constants.
macro_rules! unrolled {
    ($step:ident in $columns:expr, $body:block) => {
        unrolled!($step, $columns, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($step:ident, $columns:expr, $body:block, $($value:literal)*) => {
        $(if let Some($step) = Some($value as usize).filter(|step| $columns.contains(step)) {
            #[allow(unused_assignments, reason = "the last step hands nothing on")]
            $body
        })*
    };
}
pub(super) use unrolled;
