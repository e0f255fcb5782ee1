//! A group of tiles, transposed: one tile in each vector lane, one vector for each row.

use fearless_simd::prelude::*;

use super::{grid::TileGrid, width::Width};
use crate::lattice::Tile;

const SIDE: usize = Tile::SIDE;

/// Row y of the first half of the tiles is `[0][y]`, and of the second half `[1][y]`.
#[derive(Clone, Copy)]
pub struct TileGroup<W: Width>(pub [[W::RowLanes; SIDE]; 2]);

impl<W: Width> TileGroup<W> {
    #[inline(always)]
    pub fn empty(width: W) -> Self {
        Self([[width.rows(0); SIDE]; 2])
    }

    /// Takes the first `W::LANES` of `tiles`.
    #[inline(always)]
    pub fn load(&mut self, width: W, tiles: &[Tile]) {
        let words: &[u16] = bytemuck::cast_slice(&tiles[..W::LANES]);
        for (half, words) in self
            .0
            .iter_mut()
            .zip(words.chunks_exact(SIDE * W::RowLanes::LEN))
        {
            let mut vectors = [width.rows(0); SIDE];
            for (vector, words) in vectors.iter_mut().zip(words.chunks_exact(W::RowLanes::LEN)) {
                *vector = W::RowLanes::from_slice(width.simd(), words);
            }
            for _ in 0..W::RowLanes::LEN.ilog2() {
                vectors = riffle::<W>(vectors);
            }
            *half = vectors;
        }
    }

    /// The inverse of [`Self::load`].
    #[inline(always)]
    pub fn store(&self, tiles: &mut [Tile]) {
        let words: &mut [u16] = bytemuck::cast_slice_mut(&mut tiles[..W::LANES]);
        for (half, words) in self
            .0
            .iter()
            .zip(words.chunks_exact_mut(SIDE * W::RowLanes::LEN))
        {
            let mut vectors = *half;
            for _ in 0..SIDE.ilog2() {
                vectors = riffle::<W>(vectors);
            }
            for (vector, words) in vectors.iter().zip(words.chunks_exact_mut(W::RowLanes::LEN)) {
                vector.store_slice(words);
            }
        }
    }

    /// Row `y` as two bytes for each tile: columns 0 to 7, and 8 to 15.
    #[inline(always)]
    pub fn row_bytes(&self, y: usize) -> [W::ByteLanes; 2] {
        split_rows::<W>(self.0[0][y], self.0[1][y])
    }

    /// The inverse of [`Self::row_bytes`].
    #[inline(always)]
    pub fn set_row_bytes(&mut self, y: usize, [low, high]: [W::ByteLanes; 2]) {
        let (first, second) = low.interleave(high);
        (self.0[0][y], self.0[1][y]) = (first.bitcast(), second.bitcast());
    }

    /// Drops the bonds that leave the tiles from `first` on, or lie beyond them.
    #[inline(always)]
    pub fn cut(width: W, grid: &TileGrid, first: usize, [east, south, diagonal]: &mut [Self; 3]) {
        for half in 0..2 {
            let [last_column, last_row] = grid.last(width, first + half * W::RowLanes::LEN);
            let (inner, columns) = (last_column - 1, (last_column - 1) | last_column);
            let (mut rows_below, mut is_within) = (last_row, width.rows(u16::MAX));
            for y in 0..grid.tiling.wide().min(SIDE) {
                east.0[half][y] &= inner & is_within;
                // The bit of a tile's last row is shifted out when that row is reached.
                rows_below >>= 1;
                is_within = (!rows_below.simd_eq(0)).select(is_within, width.rows(0));
                south.0[half][y] &= columns & is_within;
                diagonal.0[half][y] &= inner & is_within;
            }
        }
    }

    /// Adds the third bond to triangles that have two. That changes no cluster, but shortens the
    /// paths within them, so that fewer scans are needed.
    #[inline(always)]
    pub fn close_triangles(width: W, [east, south, diagonal]: &mut [Self; 3], rows: usize) {
        for half in 0..2 {
            let mut above = east.0[half][0];
            for y in 0..rows.min(SIDE) {
                let (mut across, mut down) = (diagonal.0[half][y], south.0[half][y]);
                let below = *east.0[half].get(y + 1).unwrap_or(&width.rows(0));
                // Closing a lower triangle can give the upper ones beside it a second bond, so
                // those are looked at twice.
                let upper = two_of(above, across, down >> 1);
                (across, down) = (across | upper, down | upper << 1);
                let lower = two_of(below, across, down);
                (across, down) = (across | lower, down | lower);
                let upper = two_of(above, across, down >> 1);
                east.0[half][y] = above | upper;
                south.0[half][y] = down | upper << 1;
                diagonal.0[half][y] = across | upper;
                above = below | lower;
            }
        }
    }

    /// Spreads each set bit over its cluster within its tile.
    #[inline(always)]
    #[expect(
        clippy::needless_range_loop,
        reason = "`half` indexes four planes alike"
    )]
    pub fn flood(&mut self, width: W, [east, south, diagonal]: &[Self; 3], rows: usize) {
        let (rows, bits) = (rows.clamp(1, SIDE), &mut self.0);
        for half in 0..2 {
            bits[half][0] = eastward(bits[half][0], east.0[half][0]);
        }
        // The way down spreads only eastward, which is much cheaper. The way up spreads both
        // ways, and the flood is complete when that adds nothing.
        loop {
            let mut above = [bits[0][0], bits[1][0]];
            for y in 1..rows {
                for half in 0..2 {
                    let (south, diagonal) = (south.0[half][y - 1], diagonal.0[half][y - 1]);
                    let reached = above[half] & south | (above[half] & diagonal) << 1;
                    above[half] = eastward(bits[half][y] | reached, east.0[half][y]);
                    bits[half][y] = above[half];
                }
            }
            let (mut below, mut gained) = (above, width.rows(0));
            for half in 0..2 {
                below[half] = along_row(below[half], east.0[half][rows - 1]);
                bits[half][rows - 1] = below[half];
            }
            for y in (0..rows - 1).rev() {
                for half in 0..2 {
                    let (south, diagonal) = (south.0[half][y], diagonal.0[half][y]);
                    let reached = below[half] & south | below[half] >> 1 & diagonal;
                    below[half] = along_row(bits[half][y] | reached, east.0[half][y]);
                    gained |= below[half] ^ bits[half][y];
                    bits[half][y] = below[half];
                }
            }
            if gained.simd_eq(0).all_true() {
                return;
            }
        }
    }
}

/// The low and the high bytes of a group's rows.
#[inline(always)]
pub fn split_rows<W: Width>(first: W::RowLanes, second: W::RowLanes) -> [W::ByteLanes; 2] {
    let (low, high) = first.to_bytes().deinterleave(second.to_bytes());
    [low, high]
}

/// A perfect shuffle of all words of these vectors. It rotates the bits of each word's index by
/// one, so a few of them exchange the tile's bits with the row's, which is a transposition.
#[inline(always)]
fn riffle<W: Width>(vectors: [W::RowLanes; SIDE]) -> [W::RowLanes; SIDE] {
    let mut riffled = vectors;
    for k in 0..SIDE / 2 {
        (riffled[2 * k], riffled[2 * k + 1]) = vectors[k].interleave(vectors[k + SIDE / 2]);
    }
    riffled
}

/// The bits that at least two of the three have.
#[inline(always)]
pub fn two_of<S: Simd, RowLanes: SimdInt<S>>(a: RowLanes, b: RowLanes, c: RowLanes) -> RowLanes {
    a & b | (a | b) & c
}

/// Spreads bits eastward along the bonds of one row. Adding a bit to a run of bonds sends a carry
/// to the end of the run, which changes every bit on its way.
#[inline(always)]
fn eastward<S: Simd, RowLanes: SimdInt<S>>(bits: RowLanes, bonds: RowLanes) -> RowLanes {
    bits | ((bits & bonds) + bonds) ^ bonds
}

/// Spreads bits both ways along the bonds of one row. No carry runs westward, so that way takes
/// jumps of doubling length, each from the sites that are bonded all the way.
#[inline(always)]
pub fn along_row<S: Simd, RowLanes: SimdInt<S>>(bits: RowLanes, bonds: RowLanes) -> RowLanes {
    let (mut westward, mut reach) = (bits, bonds);
    for distance in [1, 2, 4, 8] {
        westward |= westward >> distance & reach;
        reach &= reach >> distance;
    }
    westward | eastward(bits, bonds)
}
