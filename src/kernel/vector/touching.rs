//! The two halves of a step that differ where loops can touch. Domains then take the loops' place.

use super::{
    VectorKernel,
    clusters::Wanted,
    colours::magnetisation,
    draw::VectorStream,
    grid::{load, store},
    width::{Width, vectorized},
};
use crate::{
    kernel::{Randomness, changes::SeamChanges},
    model::Sample,
};

impl<W: Width> VectorKernel<W> {
    /// Finds the domains between the `walls`, and measures the basic counts.
    #[inline(never)]
    pub(super) fn count_cycles(&mut self, samples: &mut [Sample]) {
        let (grid, simd) = (&self.grid, self.width.simd());
        vectorized!(self.width, {
            let planes = self.walls.planes().into_iter().zip(self.bonds.planes_mut());
            for (edge, (walls, inner)) in planes.enumerate() {
                for tile in 0..grid.used {
                    let roles = &grid.shape(tile).roles;
                    let equal = load(simd, &roles.counted[edge]) & !load(simd, &walls[tile]);
                    inner[tile] = store(equal | load(simd, &roles.fixed[edge]));
                }
            }
        });
        self.clusters
            .find::<true>(grid, &mut self.bonds, Wanted::Roots);
        vectorized!(self.width, {
            self.allowed.fill(SeamChanges::ALL);
            for (site, crossed) in self.clusters.winding() {
                self.allowed[grid.replica_of(site.tile())].respect_cycle(crossed);
            }
            for (replica, sample) in samples.iter_mut().enumerate() {
                let (mut length, mut domains, mut down) = (0, 0, 0);
                for tile in grid.tiles_of(replica) {
                    length += self.walls.length(simd, grid, tile);
                    domains += self.clusters.roots[tile].count();
                    let faces = load(simd, &grid.shape(tile).roles.faces);
                    down += store(load(simd, &self.spins[tile]) & faces).count();
                }
                let rank = self.allowed[replica].rank();
                (sample.length, sample.loops, sample.wraps) =
                    (length, domains - 1 + rank, rank > 0);
                sample.magnetisation =
                    u32::from(self.seams[replica] == 0) * magnetisation(grid, down);
            }
        });
    }

    /// Draws which of those domains are inactive, and sets `inactive` to all edges of their faces.
    #[inline(never)]
    pub(super) fn colour_domains(&mut self, randomness: &mut [Randomness]) {
        let (grid, simd, paint) = (&self.grid, self.width.simd(), &mut self.paint[..]);
        vectorized!(self.width, {
            for (replica, randomness) in randomness.iter_mut().enumerate() {
                let mut stream = VectorStream::new(simd, randomness.stream);
                for tile in grid.tiles_of(replica) {
                    let roots = load(simd, &self.clusters.roots[tile]);
                    paint[tile] = store(stream.select(roots, randomness.inactive));
                }
                randomness.stream = stream.finish();
            }
        });
        self.clusters.paint(grid, paint, None);
        vectorized!(self.width, {
            self.inactive.set_around::<_, false>(simd, grid, paint);
        });
    }
}
