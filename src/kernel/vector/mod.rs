//! The fast kernel: bit planes, with one tile in each vector lane.
//!
//! A sweep is bit operations ([`edges`]) and random planes ([`draw`]) around two rounds of finding
//! and painting clusters ([`clusters`]): one for the loops and one for the flip. The source is the
//! same for every instruction set; see [`width`].

mod borders;
mod clusters;
mod colours;
mod crossings;
mod draw;
mod edges;
mod forest;
mod grid;
mod group;
mod labels;
mod lone;
mod sites;
mod sizes;
pub mod width;
mod winding;

use clusters::Clusters;
use draw::Drawer;
use edges::Edges;
use grid::{Grid, load, store};
use width::{Width, vectorized};
use winding::Winding;

use super::{Dice, Inactive, Kernel};
use crate::{
    lattice::{Tile, Tiling},
    model::Sample,
};

pub struct VectorKernel<W: Width> {
    width: W,
    grid: Grid,
    spins: Vec<Tile>,
    walls: Edges,
    /// The walls of the inactive loops.
    inactive: Edges,
    bonds: Edges,
    /// The random bits that the clusters take.
    paint: Vec<Tile>,
    clusters: Clusters<W>,
    winding: Winding,
}

impl<W: Width> VectorKernel<W> {
    pub fn new(width: W, tiling: Tiling) -> Self {
        let grid = Grid::new(tiling);
        Self {
            width,
            clusters: Clusters::new(width, &grid),
            grid,
            spins: Vec::new(),
            walls: Edges::default(),
            inactive: Edges::default(),
            bonds: Edges::default(),
            paint: Vec::new(),
            winding: Winding::default(),
        }
    }

    /// Sets `walls` and `inactive` for the coming flip.
    #[inline(never)]
    fn choose_inactive(&mut self, inactive: Inactive, dice: &mut [Dice]) {
        let (grid, simd) = (&self.grid, self.width.simd());
        vectorized!(self.width, {
            match inactive {
                Inactive::None => {
                    self.walls.set_to_walls(simd, grid, &self.spins);
                    for plane in self.inactive.planes_mut() {
                        plane[..grid.used].fill(Tile::default());
                    }
                }
                Inactive::WallsOf(field) => {
                    self.walls.set_to_walls(simd, grid, &self.spins);
                    self.inactive.set_to_walls(simd, grid, field);
                }
                Inactive::Drawn => {
                    for (replica, dice) in dice.iter_mut().enumerate() {
                        let mut drawer = Drawer::new(simd, dice.stream);
                        for tile in grid.tiles_of(replica) {
                            let loops = load(simd, &self.clusters.roots[tile])
                                & self.walls.passed(simd, tile);
                            self.paint[tile] = store(drawer.select(loops, dice.inactive));
                        }
                        dice.stream = drawer.finish();
                    }
                    self.clusters.paint(grid, &mut self.paint);
                    self.inactive
                        .set_to_loops(simd, grid, &self.walls, &self.paint);
                }
            }
        });
    }

    /// Draws the bonds, and a fair bit for every site that may become a root.
    #[inline(never)]
    fn draw_bonds(&mut self, dice: &mut [Dice]) {
        let (grid, simd) = (&self.grid, self.width.simd());
        vectorized!(self.width, {
            let (walls, inactive, mut bonds) = (
                self.walls.planes(),
                self.inactive.planes(),
                self.bonds.planes_mut(),
            );
            for (replica, dice) in dice.iter_mut().enumerate() {
                let mut drawer = Drawer::new(simd, dice.stream);
                for tile in grid.tiles_of(replica) {
                    let sites = load(simd, &grid.shape(tile).sites);
                    for (edge, bonds) in bonds.iter_mut().enumerate() {
                        let drawn =
                            drawer.select(sites ^ load(simd, &walls[edge][tile]), dice.bond);
                        bonds[tile] = store(drawn | load(simd, &inactive[edge][tile]));
                    }
                }
                for tile in &mut self.paint[grid.tiles_of(replica)] {
                    *tile = store(drawer.fair());
                }
                dice.stream = drawer.finish();
            }
        });
    }

    /// Measures the bonds and the clusters that they form.
    fn measure_clusters(&self, samples: &mut [Sample]) {
        let (grid, simd) = (&self.grid, self.width.simd());
        vectorized!(self.width, {
            for (replica, sample) in samples.iter_mut().enumerate() {
                let details = sample.details.get_or_insert_default();
                let moments = self.clusters.moments()[replica];
                details.cluster_squares = moments.squares;
                details.cluster_fourths = moments.fourths as f64;
                (details.equal_bonds, details.clusters) = (0, 0);
                for tile in grid.tiles_of(replica) {
                    details.clusters += self.clusters.roots[tile].count();
                    for (bonds, walls) in self.bonds.planes().into_iter().zip(self.walls.planes()) {
                        details.equal_bonds +=
                            store(load(simd, &bonds[tile]) & !load(simd, &walls[tile])).count();
                    }
                }
            }
        });
    }

    /// Measures the basic counts. The clusters must be the loops.
    #[inline(never)]
    fn measure_loops(&mut self, samples: &mut [Sample]) {
        let (grid, width, simd) = (&self.grid, self.width, self.width.simd());
        vectorized!(width, {
            for (replica, sample) in samples.iter_mut().enumerate() {
                let (mut passed, mut loops, mut down) = (0, 0, 0);
                for tile in grid.tiles_of(replica) {
                    let on_loop = self.walls.passed(simd, tile);
                    passed += store(on_loop).count();
                    loops += store(on_loop & load(simd, &self.clusters.roots[tile])).count();
                    down += self.spins[tile].count();
                }
                let winding = self
                    .winding
                    .first(width, grid, &self.clusters, &self.walls, replica);
                (sample.length, sample.loops, sample.wraps) =
                    (2 * passed, loops, winding.is_some());
                sample.magnetisation = colours::magnetisation(grid, down);
            }
        });
    }
}

fn wants_details(samples: &[Sample]) -> bool {
    samples
        .first()
        .is_some_and(|sample| sample.details.is_some())
}

impl<W: Width> Kernel for VectorKernel<W> {
    fn resize(&mut self, replicas: usize) {
        self.grid.resize(replicas, W::LANES);
        let tiles = self.grid.capacity();
        if tiles > self.spins.len() {
            self.spins.resize(tiles, Tile::default());
            self.paint.resize(tiles, Tile::default());
            for edges in [&mut self.walls, &mut self.inactive, &mut self.bonds] {
                edges.resize(tiles);
            }
            self.clusters.grow(tiles);
            self.winding.grow(&self.grid, self.clusters.numbers());
        }
    }

    fn spins(&mut self) -> &mut [Tile] {
        &mut self.spins[..self.grid.used]
    }

    fn flip_clusters(&mut self, inactive: Inactive, dice: &mut [Dice], samples: &mut [Sample]) {
        self.choose_inactive(inactive, dice);
        self.draw_bonds(dice);
        self.clusters
            .find(&self.grid, &self.bonds, wants_details(samples));
        if wants_details(samples) {
            self.measure_clusters(samples);
        }
        self.clusters.paint(&self.grid, &mut self.paint);
        let simd = self.width.simd();
        vectorized!(self.width, {
            for (spins, flips) in self.spins[..self.grid.used].iter_mut().zip(&self.paint) {
                *spins = store(load(simd, spins) ^ load(simd, flips));
            }
        });
    }

    fn survey(&mut self, samples: &mut [Sample]) {
        let simd = self.width.simd();
        vectorized!(self.width, {
            self.walls.set_to_walls(simd, &self.grid, &self.spins)
        });
        if wants_details(samples) {
            self.measure_domains(samples);
        }
        vectorized!(self.width, {
            self.bonds.set_to_loop_bonds(simd, &self.grid, &self.walls)
        });
        self.clusters.find(&self.grid, &self.bonds, false);
        self.measure_loops(samples);
        if wants_details(samples) {
            self.measure_colours(samples);
        }
    }
}
