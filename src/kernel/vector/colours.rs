//! The measurements on the active loops, for the observables beyond the basic ones.

use fearless_simd::prelude::*;

use super::{
    VectorKernel,
    clusters::Wanted,
    edges::Edges,
    grid::{Bits, TileGrid, load, store},
    width::{Width, vectorized},
};
use crate::{lattice::Tile, model::Sample};

impl<W: Width> VectorKernel<W> {
    /// Measures the domains between the active loops. It overwrites the clusters.
    pub(super) fn measure_domains(&mut self, samples: &mut [Sample]) {
        let (grid, simd) = (&self.grid, self.width.simd());
        vectorized!(self.width, {
            let planes = self.walls.planes().into_iter().zip(self.inactive.planes());
            for ((walls, inactive), bonds) in planes.zip(self.bonds.planes_mut()) {
                for tile in 0..grid.used {
                    let active = load(simd, &walls[tile]) ^ load(simd, &inactive[tile]);
                    bonds[tile] = store(load(simd, &grid.shape(tile).sites) ^ active);
                }
            }
        });
        self.clusters
            .find::<false>(grid, &mut self.bonds, Wanted::Domains);
        for (replica, sample) in samples.iter_mut().enumerate() {
            let moments = self.clusters.moments(grid, replica);
            sample.details.get_or_insert_default().domain_squares = moments.squares;
        }
    }

    /// Measures the active loops and their spin σ. The clusters must be the loops.
    pub(super) fn measure_colours(&mut self, samples: &mut [Sample]) {
        let (grid, width, simd) = (&self.grid, self.width, self.width.simd());
        let (active, ignored) = (&mut self.bonds, &mut self.paint);
        vectorized!(width, {
            let planes = self.walls.planes().into_iter().zip(self.inactive.planes());
            for ((walls, inactive), active) in planes.zip(active.planes_mut()) {
                for tile in 0..grid.used {
                    active[tile] = store(load(simd, &walls[tile]) ^ load(simd, &inactive[tile]));
                }
            }
            for (replica, sample) in samples.iter_mut().enumerate() {
                let details = sample.details.get_or_insert_default();
                (details.active_length, details.inactive_loops) = (0, 0);
                for tile in grid.tiles_of(replica) {
                    let roots = load(simd, &self.clusters.roots[tile]);
                    details.active_length += active.length(simd, grid, tile);
                    details.inactive_loops +=
                        store(roots & self.inactive.passed(simd, tile)).count();
                }
            }
            // An odd number of winding loops bounds no periodic spin, so the first is ignored.
            self.active_winding.fill(None);
            // A root may come up more than once, so the plane first serves to note those already
            // met.
            let met = &mut ignored[..];
            met.fill(Tile::default());
            for root in self.clusters.winding_roots() {
                if !root.get(met) && (root.get(&active.east) || root.get(&active.diagonal)) {
                    root.set(met, true);
                    let (first, is_odd) = self.active_winding[grid.replica_of(root.tile())]
                        .get_or_insert((root, false));
                    (*first, *is_odd) = (root.min(*first), !*is_odd);
                }
            }
            let mut any_ignored = false;
            ignored.fill(Tile::default());
            for &(first, is_odd) in self.active_winding.iter().flatten() {
                first.set(ignored, is_odd);
                any_ignored |= is_odd;
            }
            let mut bounding = &*active;
            if any_ignored {
                self.clusters.paint(grid, ignored, None);
                for tile in &mut ignored[..grid.used] {
                    *tile = store(!load(simd, tile));
                }
                self.inactive.set_to_loops(simd, grid, active, ignored);
                bounding = &self.inactive;
            }
            for (replica, sample) in samples.iter_mut().enumerate() {
                let down = count_down_spins(simd, grid, bounding, replica);
                sample.details.get_or_insert_default().active_magnetisation =
                    magnetisation(grid, down);
            }
        });
    }
}

/// |M|, given the number of down spins.
#[inline(always)]
pub fn magnetisation(grid: &TileGrid, down: u32) -> u32 {
    grid.faces.abs_diff(2 * down)
}

/// The down faces of the field that has these walls and its first spin up.
#[inline(always)]
fn count_down_spins<S: Simd>(simd: S, grid: &TileGrid, walls: &Edges, replica: usize) -> u32 {
    let side = grid.tiling.per_side();
    let (mut count, mut spin) = (0, 0u16);
    for left in grid.tiles_of(replica).step_by(side) {
        // All ones in each row whose next tile starts with a down spin.
        let mut starts = Tile::default();
        for (start, walls) in starts.0.iter_mut().zip(walls.south[left].0) {
            *start = spin.wrapping_neg();
            spin ^= walls & 1;
        }
        let mut starts = load(simd, &starts);
        for tile in left..left + side {
            // A prefix sum modulo 2 gives each site the parity of the walls from the start of its
            // row.
            let mut crossed = load(simd, &walls.east[tile]);
            for distance in [1, 2, 4, 8] {
                crossed ^= crossed << distance;
            }
            count +=
                store((starts ^ crossed << 1) & load(simd, &grid.shape(tile).roles.faces)).count();
            starts ^= Bits::splat(simd, 0) - (crossed >> 15);
        }
    }
    count
}
