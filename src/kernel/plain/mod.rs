//! The oracle: the step edge by edge, written to be checked by eye.
//!
//! It shares only the places of the bits, the random planes and the rule for the seams with the
//! vector kernels. It also sweeps the lattices that those cannot, so it avoids needless work.

mod graph;
mod survey;
mod union_find;
mod vacancies;

use std::iter;

use super::{Inactive, Kernel, Randomness, changes::SeamChanges};
use crate::{
    lattice::{Canvas, Place, Tile, changes_sign},
    model::Sample,
};
use graph::{Graph, for_each_place};
pub use union_find::{Link, UnionFind};

pub struct Plain {
    graph: Graph,
    loops_touch: bool,
    spins: Vec<Tile>,
    seams: Vec<u8>,
    loops: Vec<Loops>,
    clusters: UnionFind,
    /// The faces in the cluster of each root.
    sizes: Vec<u32>,
    /// The spin of each site.
    down: Vec<bool>,
    bonds: Vec<Tile>,
    flips: Vec<Tile>,
    /// The roots of the inactive loops.
    roots: Vec<Tile>,
    /// With vacancies, the site that stands for the face of each site.
    face_of: Vec<Place>,
}

/// What is kept of one replica from step to step.
struct Loops {
    walls: Vec<Tile>,
    /// The walls that were inactive in the last flip.
    inactive: Vec<Tile>,
    /// The vertices, joined by the walls of the last survey. Where loops can touch, these nodes
    /// are the sites, joined into domains, and the roots below are those of the domains.
    vertices: UnionFind,
    /// The roots of the loops. Drawing the colours leaves those of the inactive ones.
    roots: Vec<Tile>,
    /// One wall of each loop that winds.
    winding: Vec<Tile>,
    winding_rank: u32,
    /// With vacancies, the faces that no wall touches. Drawing the vacant ones leaves those.
    untouched: Vec<Tile>,
}

impl Plain {
    pub fn new(canvas: Canvas) -> Self {
        let graph = Graph::new(canvas);
        Self {
            loops_touch: !canvas.torus.lattice.is_trivalent(),
            spins: Vec::new(),
            seams: Vec::new(),
            loops: Vec::new(),
            clusters: UnionFind::new(graph.sites.len()),
            sizes: vec![0; graph.sites.len()],
            down: vec![false; graph.sites.len()],
            bonds: graph.edges.clone(),
            flips: vec![Tile::default(); graph.site_tiles],
            roots: vec![Tile::default(); graph.root_tiles],
            face_of: Vec::new(),
            graph,
        }
    }

    fn choose_inactive(&mut self, replica: usize, inactive: Inactive, randomness: &mut Randomness) {
        let (graph, loops) = (&self.graph, &mut self.loops[replica]);
        let first = replica * graph.site_tiles;
        loops.inactive.fill(Tile::default());
        if let Inactive::Drawn = inactive {
            for tile in &mut loops.roots {
                *tile = randomness.stream.select(*tile, randomness.inactive);
            }
            if self.loops_touch {
                return for_each_place(&graph.counted, |edge| {
                    let roots = graph.sites_of[edge.bit()]
                        .ends
                        .map(|site| loops.vertices.find(site).0);
                    let is_inactive = |root: u32| graph.roots[root as usize].get(&loops.roots);
                    edge.toggle(&mut loops.inactive, roots.into_iter().any(is_inactive));
                });
            }
            for_each_place(&loops.walls, |wall| {
                let root = graph.roots[graph.root_of(&mut loops.vertices, wall)];
                wall.toggle(&mut loops.inactive, root.get(&loops.roots));
            });
            return;
        }
        let spins = &self.spins[first..];
        graph.find_walls(spins, self.seams[replica], &mut self.down, &mut loops.walls);
        let tiles = graph.edges.len();
        match inactive {
            Inactive::WallsOf(field) => {
                graph.find_walls(&field[first..], 0, &mut self.down, &mut loops.inactive)
            }
            Inactive::Edges(planes) => loops
                .inactive
                .copy_from_slice(&planes[replica * tiles..][..tiles]),
            Inactive::None | Inactive::Drawn => {}
        }
    }

    fn flip(&mut self, replica: usize, randomness: &mut Randomness, sample: &mut Sample) {
        let (graph, loops) = (&self.graph, &self.loops[replica]);
        let mut equal_bonds = 0;
        for (tile, bonds) in self.bonds.iter_mut().enumerate() {
            let equal = graph.counted[tile] & !loops.walls[tile];
            let drawn = randomness.stream.select(equal, randomness.bond);
            equal_bonds += drawn.count();
            *bonds = drawn | loops.inactive[tile] | graph.fixed[tile];
        }
        self.flips.fill_with(|| randomness.stream.fair());
        let coins = sample.sector.map(|_| randomness.stream.fair());
        if let Some(dilution) = &mut sample.dilution {
            dilution.vacant = self.bond_vacancies(replica, randomness);
        }

        let (graph, loops) = (&self.graph, &self.loops[replica]);
        let mut allowed = SeamChanges::ALL;
        self.clusters.clear();
        for_each_place(&self.bonds, |bond| {
            allowed.respect_cycle(self.clusters.join(graph.sites_of[bond.bit()]))
        });
        let change = coins.map_or(0, |coins| allowed.pick(&coins));
        let spins = &mut self.spins[replica * graph.site_tiles..];
        for (site, place) in (0..).zip(&graph.sites) {
            let (root, crossed) = self.clusters.find(site);
            let flip = graph.sites[root as usize].get(&self.flips);
            place.toggle(spins, flip ^ changes_sign(change, crossed));
        }
        if let Some(improved) = &mut sample.improved {
            improved.odd_quarters = allowed.odd_quarters(self.seams[replica]);
            improved.equal_bonds = equal_bonds;
            improved.inactive_loops = loops.roots.iter().map(Tile::count).sum();
        }
        self.seams[replica] ^= change;
        if let Some(details) = &mut sample.details {
            let [clusters, squares, fourths] = self.moments();
            details.equal_bonds = equal_bonds;
            details.clusters = clusters as u32;
            details.cluster_squares = squares as u64;
            details.cluster_fourths = fourths as f64;
        }
    }
}

impl Kernel for Plain {
    fn resize(&mut self, replicas: usize) {
        let graph = &self.graph;
        let plane = |tiles| vec![Tile::default(); tiles];
        self.spins
            .resize(replicas * graph.site_tiles, Tile::default());
        self.seams.resize(replicas, 0);
        while self.loops.len() < replicas {
            self.loops.push(Loops {
                walls: plane(graph.edges.len()),
                inactive: plane(graph.edges.len()),
                vertices: UnionFind::new(graph.vertices),
                roots: plane(graph.root_tiles),
                winding: plane(graph.edges.len()),
                winding_rank: 0,
                untouched: Vec::new(),
            });
        }
    }

    fn spins(&mut self) -> &mut [Tile] {
        &mut self.spins
    }

    fn seams(&mut self) -> &mut [u8] {
        &mut self.seams
    }

    fn edges(&self) -> Vec<Tile> {
        self.graph.counted.clone()
    }

    fn walls(&mut self, planes: &mut [Tile]) {
        let graph = &self.graph;
        for (replica, walls) in planes.chunks_mut(graph.edges.len()).enumerate() {
            let spins = &self.spins[replica * graph.site_tiles..];
            graph.find_walls(spins, self.seams[replica], &mut self.down, walls);
            for (walls, &counted) in iter::zip(walls, &graph.counted) {
                *walls = *walls & counted;
            }
        }
    }

    fn flip_clusters(
        &mut self,
        inactive: Inactive,
        randomness: &mut [Randomness],
        samples: &mut [Sample],
    ) {
        for (replica, (randomness, sample)) in iter::zip(randomness, samples).enumerate() {
            self.choose_inactive(replica, inactive, randomness);
            self.flip(replica, randomness, sample);
        }
    }

    fn survey(&mut self, samples: &mut [Sample]) {
        for (replica, sample) in samples.iter_mut().enumerate() {
            self.measure_loops(replica, sample);
            if let Some(dilution) = &mut sample.dilution {
                dilution.touched = self.count_touched(replica);
            }
            if let Some(details) = &mut sample.details {
                self.measure_domains(replica, details);
                self.measure_colours(replica, details);
            }
        }
    }

    fn winding_rank(&self, replica: usize) -> u32 {
        self.loops[replica].winding_rank
    }
}

// A vector kernel here would be compiled a second time. `tests/suite/kernels.rs` holds
// those to this one.
#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::{
        lattice::{Configuration, Lattice},
        random::{Chance, PlaneStream},
    };

    /// One replica of the honeycomb with L = 20, which has four tiles.
    fn kernel_with(is_down: impl Fn(usize, usize) -> bool) -> Plain {
        let torus = Lattice::HONEYCOMB.torus(20);
        let faces = iproduct!(0..20, 0..20).map(|(y, x)| u8::from(is_down(x, y)));
        let mut state = Configuration::ordered(torus, 1);
        state.pack(&faces.collect::<Vec<_>>());
        let mut kernel = Plain::new(Canvas::new(torus));
        kernel.resize(1);
        kernel.spins().copy_from_slice(state.field(0));
        kernel
    }

    /// ℓ, c, |M| and whether a loop winds.
    fn counts(kernel: &mut Plain) -> (u32, u32, u32, bool) {
        let mut samples = [Sample::default()];
        kernel.survey(&mut samples);
        let [found] = samples;
        (found.length, found.loops, found.magnetisation, found.wraps)
    }

    #[test]
    fn a_survey_counts_the_loops_and_sees_those_that_wind() {
        let of = |is_down: fn(usize, usize) -> bool| counts(&mut kernel_with(is_down));
        assert_eq!(of(|_, _| false), (0, 0, 400, false));
        assert_eq!(of(|x, y| (x, y) == (19, 19)), (6, 1, 398, false));
        assert_eq!(of(|x, _| x == 9), (80, 2, 360, true));
    }

    #[test]
    fn a_step_without_bonds_moves_no_inactive_loop() {
        let mut kernel = kernel_with(|x, _| x == 9);
        let mut randomness = [Randomness {
            stream: PlaneStream([
                [1, 2, 3, 4],
                [5, 6, 7, 8],
                [9, 10, 11, 12],
                [13, 14, 15, 16],
            ]),
            bond: Chance::new(0.0),
            inactive: Chance::new(1.0),
            vacant: Chance::new(0.0),
        }];
        let (mut before, mut after) = (kernel.edges(), kernel.edges());
        let (length, ..) = counts(&mut kernel);
        kernel.walls(&mut before);
        kernel.flip_clusters(Inactive::Drawn, &mut randomness, &mut [Sample::default()]);
        kernel.walls(&mut after);
        assert!(
            before
                .iter()
                .zip(&after)
                .all(|(&old, &new)| old & new == old)
        );
        assert!(counts(&mut kernel).0 > length);
    }
}
