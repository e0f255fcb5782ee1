//! Labels and floods one tile at a time, for batches that would leave nearly every lane empty.
//!
//! Here the lanes hold the sites of a row. The results are those of [`super::labels`] and
//! [`super::group`].

use fearless_simd::{mask8x16, prelude::*, u8x16};

use super::{
    grid::{Bits, load},
    group::{along_row, two_of},
    labels::{Numbering, Square},
};
use crate::lattice::Tile;

const SIDE: usize = Tile::SIDE;

/// As [`super::group::TileGroup::close_triangles`].
#[inline(always)]
pub fn close_triangles<S: Simd>([mut east, mut south, mut diagonal]: [Bits<S>; 3]) -> [Bits<S>; 3] {
    for _ in 0..2 {
        let upper = two_of(east, diagonal, south >> 1);
        (east, south, diagonal) = (east | upper, south | upper << 1, diagonal | upper);
        let lower = two_of(east.shift_elements_left::<1>(0), diagonal, south);
        east |= lower.shift_elements_right::<1>(0);
        (south, diagonal) = (south | lower, diagonal | lower);
    }
    [east, south, diagonal]
}

/// The label of each site of a tile whose bonds do not leave it, and the tile's roots.
#[inline(always)]
pub fn label<S: Simd>(
    simd: S,
    numbering: &Numbering,
    [east, south, diagonal]: [&Tile; 3],
) -> (Square<u8>, Tile) {
    // The numbers are inverted, and maxima taken in place of minima. Then the zeros that a shift or
    // a missing bond brings in never win.
    let none = u8x16::splat(simd, 0);
    let (mut labels, mut spans, mut down) = ([none; SIDE], [[none; 4]; SIDE], [[none; 2]; SIDE]);
    let rows = numbering.side.min(SIDE);
    for y in 0..rows {
        let one = to_bytes(simd, east.0[y]);
        let two = one & one.shift_elements_left::<1>(0);
        let four = two & two.shift_elements_left::<2>(0);
        spans[y] = [one, two, four, four & four.shift_elements_left::<4>(0)];
        down[y] = [to_bytes(simd, south.0[y]), to_bytes(simd, diagonal.0[y])];
        labels[y] = even_out(
            !u8x16::load_array_ref(simd, &numbering.number[y]),
            &spans[y],
        );
    }
    // Each row has to wait for the one before it, so skipping a row that gains nothing saves more
    // than the branch costs.
    let mut first_scan = true;
    loop {
        for y in 1..rows {
            let ([south, diagonal], row, above) = (down[y - 1], labels[y], labels[y - 1]);
            let reached = row
                .max(above & south)
                .max((above & diagonal).shift_elements_right::<1>(0));
            if first_scan || !reached.simd_eq(row).all_true() {
                labels[y] = even_out(reached, &spans[y]);
            }
        }
        let mut settled = true;
        for y in (1..rows).rev() {
            let ([south, diagonal], row, below) = (down[y - 1], labels[y - 1], labels[y]);
            let reached = row
                .max(below & south)
                .max(below.shift_elements_left::<1>(0) & diagonal);
            if first_scan || !reached.simd_eq(row).all_true() {
                labels[y - 1] = even_out(reached, &spans[y - 1]);
                settled = false;
            }
        }
        first_scan = false;
        if settled {
            break;
        }
    }
    let (mut found, mut roots) = ([[0; SIDE]; SIDE], Tile::default());
    for y in 0..rows {
        found[y] = (!labels[y]).to_array();
        roots.0[y] = (!labels[y]).simd_eq(numbering.number[y]).to_bitmask() as u16;
    }
    (found, roots)
}

/// Spreads each set bit over its cluster within the tile.
#[inline(always)]
pub fn flood<S: Simd>(simd: S, mut bits: Bits<S>, bonds: [&Tile; 3]) -> Bits<S> {
    let (east, south, diagonal) = (
        load(simd, bonds[0]),
        load(simd, bonds[1]),
        load(simd, bonds[2]),
    );
    loop {
        let before = bits;
        for _ in 0..4 {
            bits = along_row(bits, east);
            let below = bits.shift_elements_left::<1>(0);
            let from_above = (bits & south | (bits & diagonal) << 1).shift_elements_right::<1>(0);
            bits |= from_above | below & south | below >> 1 & diagonal;
        }
        if bits.simd_eq(before).all_true() {
            return bits;
        }
    }
}

#[inline(always)]
fn to_bytes<S: Simd>(simd: S, row: u16) -> u8x16<S> {
    mask8x16::from_bitmask(simd, row.into())
        .to_vector()
        .bitcast()
}

/// Gives each run of bonded sites in a row its largest byte, by jumps of doubling length.
///
/// `spans[k]` marks the sites that are bonded
/// all the way to the site 2ᵏ further east.
#[inline(always)]
fn even_out<S: Simd>(row: u8x16<S>, spans: &[u8x16<S>; 4]) -> u8x16<S> {
    let both = reach::<S, 1>([row; 2], spans[0]);
    let both = reach::<S, 2>(both, spans[1]);
    let both = reach::<S, 4>(both, spans[2]);
    let [eastward, westward] = reach::<S, 8>(both, spans[3]);
    eastward.max(westward)
}

#[inline(always)]
fn reach<S: Simd, const DISTANCE: usize>(
    [eastward, westward]: [u8x16<S>; 2],
    span: u8x16<S>,
) -> [u8x16<S>; 2] {
    [
        eastward.max((eastward & span).shift_elements_right::<DISTANCE>(0)),
        westward.max(westward.shift_elements_left::<DISTANCE>(0) & span),
    ]
}
