//! The faces that loops touch, and the vacancies among the others.

use fearless_simd::prelude::*;

use super::{
    VectorKernel,
    draw::VectorStream,
    edges::Edges,
    grid::{Bits, TileGrid, load, store},
    width::{Width, vectorized},
};
use crate::{kernel::Randomness, lattice::Tile, model::Sample};

/// The planes stay empty in a model without vacancies.
#[derive(Default)]
pub struct Vacancies {
    /// After a survey, the sites of the touched faces. In a flip, those of the vacant ones.
    sites: Vec<Tile>,
    edges: Edges,
    spare: Vec<Tile>,
}

impl Vacancies {
    /// Extends `sites` to the whole patch of each face that has one of them.
    #[inline(always)]
    fn fill_patches<S: Simd>(&mut self, simd: S, grid: &TileGrid) {
        let mut has_grown = grid.has_patches;
        while has_grown {
            self.edges.set_around::<_, true>(simd, grid, &self.sites);
            has_grown = add_ends(simd, grid, &self.edges, &mut self.sites, &mut self.spare);
        }
    }
}

/// Adds both ends of the `edges` to the `sites`, and tells whether any is new.
#[inline(always)]
fn add_ends<S: Simd>(
    simd: S,
    grid: &TileGrid,
    edges: &Edges,
    sites: &mut [Tile],
    above_ends: &mut [Tile],
) -> bool {
    let [east, south, diagonal] = edges.planes();
    for (tile, above) in above_ends[..grid.used].iter_mut().enumerate() {
        *above = store(load(simd, &south[tile]) | grid.west(simd, diagonal, tile));
    }
    let mut new = Bits::splat(simd, 0);
    for (tile, sites) in sites[..grid.used].iter_mut().enumerate() {
        let near = edges.passed(simd, tile) | load(simd, &south[tile]);
        let ends = near | grid.west(simd, east, tile) | grid.north(simd, above_ends, tile);
        new |= ends & !load(simd, sites);
        *sites = store(ends | load(simd, sites));
    }
    !new.simd_eq(0).all_true()
}

impl<W: Width> VectorKernel<W> {
    /// Finds and counts the faces that the `walls` touch.
    #[inline(never)]
    pub(super) fn count_touched(&mut self, samples: &mut [Sample]) {
        let (grid, simd, planes) = (&self.grid, self.width.simd(), &mut self.vacancies);
        planes.sites.clear();
        planes.sites.resize(grid.used, Tile::default());
        planes.spare.resize(grid.used, Tile::default());
        planes.edges.resize(grid.used);
        vectorized!(self.width, {
            add_ends(
                simd,
                grid,
                &self.walls,
                &mut planes.sites,
                &mut planes.spare,
            );
            planes.fill_patches(simd, grid);
            for (replica, sample) in samples.iter_mut().enumerate() {
                let mut touched = 0;
                for tile in grid.tiles_of(replica) {
                    let faces = load(simd, &grid.shape(tile).roles.faces);
                    touched += store(load(simd, &planes.sites[tile]) & faces).count();
                }
                sample.dilution.get_or_insert_default().touched = touched;
            }
        });
    }

    /// Draws which of the other faces are vacant, and adds all their edges to the `bonds`.
    #[inline(never)]
    pub(super) fn bond_vacancies(&mut self, randomness: &mut [Randomness], samples: &mut [Sample]) {
        let (grid, simd, planes) = (&self.grid, self.width.simd(), &mut self.vacancies);
        vectorized!(self.width, {
            let sites = &mut planes.sites[..];
            for (replica, (randomness, sample)) in randomness.iter_mut().zip(samples).enumerate() {
                let (mut stream, mut vacant) = (VectorStream::new(simd, randomness.stream), 0);
                for tile in grid.tiles_of(replica) {
                    let untouched =
                        load(simd, &grid.shape(tile).roles.faces) & !load(simd, &sites[tile]);
                    sites[tile] = store(stream.select(untouched, randomness.vacant));
                    vacant += sites[tile].count();
                }
                randomness.stream = stream.finish();
                sample.dilution.get_or_insert_default().vacant = vacant;
            }
            planes.fill_patches(simd, grid);
            (planes.edges).set_around::<_, false>(simd, grid, &planes.sites);
            for (bonds, rims) in self
                .bonds
                .planes_mut()
                .into_iter()
                .zip(planes.edges.planes())
            {
                for (bonds, rims) in bonds.iter_mut().zip(rims) {
                    *bonds = store(load(simd, bonds) | load(simd, rims));
                }
            }
        });
    }
}
