//! The fast kernel: bit planes, with one tile in each vector lane.
//!
//! A sweep is bit operations ([`edges`]) and random planes ([`draw`]) around two rounds of finding
//! and painting clusters ([`clusters`]): one for the loops and one for the flip. The source is the
//! same for every instruction set; see [`width`].
//!
//! | Word | Meaning |
//! |---|---|
//! | tile | Up to 16 × 16 sites, with a bit for each |
//! | plane | The tiles of all replicas, with one kind of bit |
//! | group | As many tiles as a vector has byte lanes, worked on side by side |
//! | rim | The outermost sites of a tile |
//! | label | A byte that names a cluster within one tile |
//! | node | A label on the rim of a tile, as a member of the union-find [`forest`] |
//! | root | The one site that stands for a cluster, and holds its random bit |
//! | paint | To give every site of a cluster the bit of its root |

mod ahead;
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
mod marks;
mod seams;
mod sites;
mod sizes;
mod tori;
mod touching;
mod vacancies;
pub mod width;

use clusters::{Clusters, Wanted};
use draw::VectorStream;
use edges::Edges;
use grid::{TileGrid, load, store};
use vacancies::Vacancies;
use width::{Width, vectorized};

use super::{Inactive, Kernel, Randomness, changes::SeamChanges};
use crate::{
    lattice::{Canvas, Place, Tile},
    model::Sample,
};

pub struct VectorKernel<W: Width> {
    width: W,
    grid: TileGrid,
    loops_touch: bool,
    spins: Vec<Tile>,
    seams: Vec<u8>,
    walls: Edges,
    /// The walls of the inactive loops.
    inactive: Edges,
    bonds: Edges,
    /// The random bits that the clusters take.
    paint: Vec<Tile>,
    clusters: Clusters<W>,
    /// For each replica: the changes of the seams that its clusters allow, the random bits that
    /// pick one, and that one.
    allowed: Vec<SeamChanges>,
    coins: Vec<Tile>,
    changes: Vec<u8>,
    /// For each replica, the root of its first active loop that winds, and whether an odd number
    /// do.
    active_winding: Vec<Option<(Place, bool)>>,
    vacancies: Vacancies,
}

impl<W: Width> VectorKernel<W> {
    pub fn new(width: W, canvas: Canvas) -> Self {
        let grid = TileGrid::new(canvas);
        Self {
            width,
            clusters: Clusters::new(width, &grid),
            grid,
            loops_touch: !canvas.torus.lattice.is_trivalent(),
            spins: Vec::new(),
            seams: Vec::new(),
            walls: Edges::default(),
            inactive: Edges::default(),
            bonds: Edges::default(),
            paint: Vec::new(),
            allowed: Vec::new(),
            coins: Vec::new(),
            changes: Vec::new(),
            active_winding: Vec::new(),
            vacancies: Vacancies::default(),
        }
    }

    /// Sets `walls` and `inactive` for the coming flip.
    #[inline(never)]
    fn choose_inactive(
        &mut self,
        inactive: Inactive,
        randomness: &mut [Randomness],
        samples: &mut [Sample],
    ) {
        if !matches!(inactive, Inactive::Drawn) {
            self.find_walls();
        } else if self.loops_touch {
            return self.colour_domains(randomness);
        }
        let (grid, simd) = (&self.grid, self.width.simd());
        vectorized!(self.width, {
            match inactive {
                Inactive::None => {
                    for plane in self.inactive.planes_mut() {
                        plane[..grid.used].fill(Tile::default());
                    }
                }
                Inactive::WallsOf(field) => {
                    self.inactive.set_straight_walls(simd, grid, field);
                    self.inactive.complete_walls(simd, grid);
                }
                Inactive::Edges(planes) => {
                    for (edge, plane) in self.inactive.planes_mut().into_iter().enumerate() {
                        for (bits, given) in plane.iter_mut().zip(planes.as_chunks::<3>().0) {
                            *bits = given[edge];
                        }
                    }
                }
                Inactive::Drawn => {
                    let paint = &mut self.paint[..];
                    for (replica, randomness) in randomness.iter_mut().enumerate() {
                        let mut stream = VectorStream::new(simd, randomness.stream);
                        for tile in grid.tiles_of(replica) {
                            let loops = load(simd, &self.clusters.roots[tile])
                                & self.walls.passed(simd, tile);
                            paint[tile] = store(stream.select(loops, randomness.inactive));
                        }
                        randomness.stream = stream.finish();
                        if let Some(improved) = &mut samples[replica].improved {
                            improved.inactive_loops = 0;
                            for roots in &paint[grid.tiles_of(replica)] {
                                improved.inactive_loops += roots.count();
                            }
                        }
                    }
                    self.clusters.paint(grid, paint, None);
                    self.inactive.set_to_loops(simd, grid, &self.walls, paint);
                }
            }
        });
    }

    /// Draws and counts the bonds, and draws the fair bits that flip the clusters and the seams.
    #[inline(never)]
    fn draw_bonds(&mut self, randomness: &mut [Randomness], samples: &mut [Sample]) {
        let (grid, simd) = (&self.grid, self.width.simd());
        vectorized!(self.width, {
            let (walls, inactive, mut bonds) = (
                self.walls.planes(),
                self.inactive.planes(),
                self.bonds.planes_mut(),
            );
            let (paint, coins) = (&mut self.paint[..], &mut self.coins[..]);
            for (replica, (randomness, sample)) in randomness.iter_mut().zip(samples).enumerate() {
                let (mut stream, mut equal_bonds) = (VectorStream::new(simd, randomness.stream), 0);
                let is_counted = sample.details.is_some() || sample.improved.is_some();
                for tile in grid.tiles_of(replica) {
                    let roles = &grid.shape(tile).roles;
                    for (edge, bonds) in bonds.iter_mut().enumerate() {
                        let equal =
                            load(simd, &roles.counted[edge]) & !load(simd, &walls[edge][tile]);
                        let certain =
                            load(simd, &roles.fixed[edge]) | load(simd, &inactive[edge][tile]);
                        let drawn = stream.select(equal, randomness.bond);
                        bonds[tile] = store(drawn | certain);
                        if is_counted {
                            equal_bonds += store(drawn).count();
                        }
                    }
                }
                for tile in &mut paint[grid.tiles_of(replica)] {
                    *tile = store(stream.fair());
                }
                if sample.sector.is_some() {
                    coins[replica] = store(stream.fair());
                }
                randomness.stream = stream.finish();
                if let Some(details) = &mut sample.details {
                    details.equal_bonds = equal_bonds;
                }
                if let Some(improved) = &mut sample.improved {
                    improved.equal_bonds = equal_bonds;
                }
            }
        });
    }

    fn measure_clusters(&self, samples: &mut [Sample]) {
        vectorized!(self.width, {
            for (replica, sample) in samples.iter_mut().enumerate() {
                let details = sample.details.get_or_insert_default();
                let moments = self.clusters.moments(&self.grid, replica);
                details.cluster_squares = moments.squares;
                details.cluster_fourths = moments.fourths as f64;
                details.clusters = 0;
                for roots in &self.clusters.roots[self.grid.tiles_of(replica)] {
                    details.clusters += roots.count();
                }
                details.clusters -= moments.merges;
            }
        });
    }

    /// Measures the basic counts. The clusters must be the loops.
    #[inline(never)]
    fn measure_loops(&self, samples: &mut [Sample]) {
        let (grid, simd) = (&self.grid, self.width.simd());
        vectorized!(self.width, {
            for (replica, sample) in samples.iter_mut().enumerate() {
                let (mut length, mut loops, mut down) = (0, 0, 0);
                for tile in grid.tiles_of(replica) {
                    let on_loop = self.walls.passed(simd, tile);
                    length += self.walls.length(simd, grid, tile);
                    loops += store(on_loop & load(simd, &self.clusters.roots[tile])).count();
                    let faces = load(simd, &grid.shape(tile).roles.faces);
                    down += store(load(simd, &self.spins[tile]) & faces).count();
                }
                (sample.length, sample.loops, sample.wraps) = (length, loops, false);
                let is_even = self.seams[replica] == 0;
                sample.magnetisation = u32::from(is_even) * colours::magnetisation(grid, down);
            }
            for (site, _) in self.clusters.winding() {
                samples[grid.replica_of(site.tile())].wraps = true;
            }
        });
    }
}

fn wants_details(samples: &[Sample]) -> bool {
    samples
        .first()
        .is_some_and(|sample| sample.details.is_some())
}

fn has_vacancies(samples: &[Sample]) -> bool {
    samples
        .first()
        .is_some_and(|sample| sample.dilution.is_some())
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
            self.clusters.grow(&self.grid);
        }
        // The tiles that pad the last group must have no bonds.
        for plane in self.bonds.planes_mut() {
            plane[self.grid.used..].fill(Tile::default());
        }
        self.seams.resize(replicas, 0);
        self.allowed.resize(replicas, SeamChanges::ALL);
        self.coins.resize(replicas, Tile::default());
        self.changes.resize(replicas.next_multiple_of(W::LANES), 0);
        self.active_winding.resize(replicas, None);
    }

    fn spins(&mut self) -> &mut [Tile] {
        &mut self.spins[..self.grid.used]
    }

    fn seams(&mut self) -> &mut [u8] {
        &mut self.seams
    }

    fn edges(&self) -> Vec<Tile> {
        let tiles = self.grid.tiles_of(0);
        tiles
            .flat_map(|tile| self.grid.shape(tile).roles.counted)
            .collect()
    }

    fn walls(&mut self, planes: &mut [Tile]) {
        self.find_walls();
        for (tile, edges) in planes.as_chunks_mut::<3>().0.iter_mut().enumerate() {
            let (walls, counted) = (self.walls.at(tile), &self.grid.shape(tile).roles.counted);
            *edges = std::array::from_fn(|edge| *walls[edge] & counted[edge]);
        }
    }

    fn flip_clusters(
        &mut self,
        inactive: Inactive,
        randomness: &mut [Randomness],
        samples: &mut [Sample],
    ) {
        self.choose_inactive(inactive, randomness, samples);
        self.draw_bonds(randomness, samples);
        if has_vacancies(samples) {
            self.bond_vacancies(randomness, samples);
        }
        let (grid, with_sizes) = (&self.grid, wants_details(samples));
        let wanted = if with_sizes {
            Wanted::Moments
        } else {
            Wanted::Paint
        };
        if samples.first().is_some_and(|first| first.sector.is_some()) {
            self.clusters.find::<true>(grid, &mut self.bonds, wanted);
            self.change_seams(samples);
        } else {
            self.clusters.find::<false>(grid, &mut self.bonds, wanted);
            self.clusters.paint(grid, &mut self.paint, None);
        }
        if with_sizes {
            self.measure_clusters(samples);
        }
        let simd = self.width.simd();
        vectorized!(self.width, {
            for (spins, flips) in self.spins[..self.grid.used].iter_mut().zip(&self.paint) {
                *spins = store(load(simd, spins) ^ load(simd, flips));
            }
        });
    }

    fn survey(&mut self, samples: &mut [Sample]) {
        let simd = self.width.simd();
        self.find_walls();
        if self.loops_touch {
            return self.count_cycles(samples);
        }
        if has_vacancies(samples) {
            self.count_touched(samples);
        }
        if wants_details(samples) {
            self.measure_domains(samples);
        }
        vectorized!(self.width, {
            self.bonds.set_to_loop_bonds(simd, &self.grid, &self.walls)
        });
        let wanted = if wants_details(samples) {
            Wanted::WindingRoots
        } else {
            Wanted::Roots
        };
        self.clusters
            .find::<true>(&self.grid, &mut self.bonds, wanted);
        self.measure_loops(samples);
        if wants_details(samples) {
            self.measure_colours(samples);
        }
    }

    fn winding_rank(&self, replica: usize) -> u32 {
        self.allowed[replica].rank()
    }
}
