//! The seams: the walls that they add, and their change in a flip.

use super::{
    VectorKernel,
    grid::{load, store},
    width::{Width, vectorized},
};
use crate::{kernel::changes::SeamChanges, model::Sample};

impl<W: Width> VectorKernel<W> {
    /// Changes each replica's seams as its clusters allow, and paints the clusters to match.
    #[inline(never)]
    pub(super) fn change_seams(&mut self, samples: &mut [Sample]) {
        let grid = &self.grid;
        vectorized!(self.width, {
            let (allowed, seams) = (&mut self.allowed[..], &mut self.seams[..]);
            let changes = &mut self.changes[..];
            allowed.fill(SeamChanges::ALL);
            for (site, crossed) in self.clusters.winding() {
                allowed[grid.replica_of(site.tile())].respect_cycle(crossed);
            }
            for (replica, sample) in samples.iter_mut().enumerate() {
                if let Some(improved) = &mut sample.improved {
                    improved.odd_quarters = allowed[replica].odd_quarters(seams[replica]);
                }
                changes[replica] = allowed[replica].pick(&self.coins[replica]);
                seams[replica] ^= changes[replica];
            }
        });
        self.clusters
            .paint(grid, &mut self.paint, Some(&self.changes));
    }

    /// Sets `walls` to those of the spins, with the seams that the replicas have.
    #[inline(never)]
    pub(super) fn find_walls(&mut self) {
        let (grid, simd) = (&self.grid, self.width.simd());
        vectorized!(self.width, {
            self.walls.set_straight_walls(simd, grid, &self.spins);
            if self.seams.iter().any(|&seams| seams != 0) {
                let side = grid.tiling.per_side();
                let [east, south, _] = self.walls.planes_mut();
                for (replica, &seams) in self.seams.iter().enumerate() {
                    let tiles = grid.tiles_of(replica);
                    let [in_x, in_y] = [seams & 1, seams >> 1].map(|s| u16::from(s).wrapping_neg());
                    for band in 0..side {
                        let (right, bottom) = (tiles.end - 1 - band * side, tiles.end - 1 - band);
                        let column = load(simd, &grid.shape(right).last_column);
                        east[right] = store(load(simd, &east[right]) ^ column & in_x);
                        let row = load(simd, &grid.shape(bottom).last_row);
                        south[bottom] = store(load(simd, &south[bottom]) ^ row & in_y);
                    }
                }
            }
            self.walls.complete_walls(simd, grid);
        });
    }
}
