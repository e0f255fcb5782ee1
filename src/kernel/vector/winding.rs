//! Finds the loops that wind around the torus, in a time of order L.
//!
//! A loop winds exactly when it crosses the first row or the second column an odd number of times.

use fearless_simd::prelude::*;

use super::{
    borders::Rim,
    clusters::Clusters,
    edges::Edges,
    grid::{Grid, load},
    width::Width,
};

#[derive(Default)]
pub struct Winding {
    /// For each loop a bit per seam; all zero between calls.
    parities: Vec<u8>,
    crossing: Vec<u32>,
}

impl Winding {
    pub fn grow(&mut self, grid: &Grid, loop_numbers: usize) {
        self.parities.resize(loop_numbers, 0);
        self.crossing.clear();
        self.crossing.reserve(2 * grid.tiling.size());
    }

    /// The number of the first winding loop among `walls`, which must be some of the `loops`.
    #[inline(always)]
    pub fn first<W: Width>(
        &mut self,
        width: W,
        grid: &Grid,
        loops: &Clusters<W>,
        walls: &Edges,
        replica: usize,
    ) -> Option<u32> {
        let (simd, side) = (width.simd(), grid.tiling.per_side());
        let corner = grid.tiles_of(replica).start;
        self.crossing.clear();
        for band in 0..side {
            let (top, left) = (corner + band, corner + band * side);
            // The second column's south edges lie in the upper triangles of the first column.
            let column = (load(simd, &walls.east[left]) ^ load(simd, &walls.diagonal[left])) & 1;
            let seams = [
                (Rim::Top, top, walls.east[top].0[0], 1),
                (Rim::Left, left, !column.simd_eq(0).to_bitmask() as u16, 2),
            ];
            for (rim, tile, mut crossings, seam) in seams {
                while crossings != 0 {
                    let found = loops.cluster_at(rim, crossings.trailing_zeros() as usize, tile);
                    self.parities[found as usize] ^= seam;
                    self.crossing.push(found);
                    crossings &= crossings - 1;
                }
            }
        }
        let mut first = u32::MAX;
        for &found in &self.crossing {
            let winds = std::mem::take(&mut self.parities[found as usize]) != 0;
            first = first.min(if winds { found } else { u32::MAX });
        }
        (first != u32::MAX).then_some(first)
    }
}
