//! The oracle: the step edge by edge, written to be checked by eye.
//!
//! It shares only the places of the bits, the random planes and the rule for the seams with the
//! vector kernels. It also sweeps the lattices that those cannot, so it avoids needless work.

mod graph;
mod partition;

use std::iter;

use itertools::izip;

use super::{Dice, Inactive, Kernel, changes::Changes};
use crate::{
    lattice::{Canvas, Place, Tile, changes_sign},
    model::{Details, Sample},
};
use graph::Graph;
use partition::{Link, Partition};

pub struct Plain {
    graph: Graph,
    spins: Vec<Tile>,
    seams: Vec<u8>,
    loops: Vec<Loops>,
    clusters: Partition,
    /// The faces in the cluster of each root.
    sizes: Vec<u32>,
    bonds: Vec<Tile>,
    flips: Vec<Tile>,
}

/// What is kept of one replica from step to step.
#[derive(Clone)]
struct Loops {
    walls: Vec<Tile>,
    /// The walls that were inactive in the last flip.
    inactive: Vec<Tile>,
    /// The vertices, joined by the walls of the last survey.
    vertices: Partition,
    roots: Vec<Tile>,
    /// One wall of each loop that winds.
    winding: Vec<Tile>,
}

impl Plain {
    pub fn new(canvas: Canvas) -> Self {
        let graph = Graph::new(canvas);
        Self {
            spins: Vec::new(),
            seams: Vec::new(),
            loops: Vec::new(),
            clusters: Partition::new(graph.sites.len()),
            sizes: vec![0; graph.sites.len()],
            bonds: graph.edges.clone(),
            flips: vec![Tile::default(); graph.site_tiles],
            graph,
        }
    }

    fn choose_inactive(&mut self, replica: usize, inactive: Inactive, dice: &mut Dice) {
        let (graph, loops) = (&self.graph, &mut self.loops[replica]);
        let first = replica * graph.site_tiles;
        loops.inactive.fill(Tile::default());
        if let Inactive::Drawn = inactive {
            for tile in &mut loops.roots {
                *tile = dice.stream.select(*tile, dice.inactive);
            }
            places(&loops.walls).for_each(|wall| {
                let root = graph.roots[root_of(graph, &mut loops.vertices, wall)];
                wall.toggle(&mut loops.inactive, root.get(&loops.roots));
            });
            return;
        }
        let spins = &self.spins[first..];
        find_walls(graph, spins, self.seams[replica], &mut loops.walls);
        if let Inactive::WallsOf(field) = inactive {
            find_walls(graph, &field[first..], 0, &mut loops.inactive);
        }
    }

    fn flip(&mut self, replica: usize, dice: &mut Dice, sample: &mut Sample) {
        let (graph, loops) = (&self.graph, &self.loops[replica]);
        let mut equal_bonds = 0;
        for (tile, bonds) in self.bonds.iter_mut().enumerate() {
            let equal = graph.counted[tile] & !loops.walls[tile];
            let drawn = dice.stream.select(equal, dice.bond);
            equal_bonds += drawn.count();
            *bonds = drawn | loops.inactive[tile] | graph.fixed[tile];
        }
        let mut allowed = Changes::ALL;
        self.clusters.clear();
        places(&self.bonds)
            .for_each(|bond| allowed.respect_cycle(self.clusters.join(graph.sites_of[bond.bit()])));

        self.flips.fill_with(|| dice.stream.fair());
        let change = sample
            .sector
            .map_or(0, |_| allowed.pick(&dice.stream.fair()));
        let spins = &mut self.spins[replica * graph.site_tiles..];
        for (site, place) in (0..).zip(&graph.sites) {
            let (root, crossed) = self.clusters.find(site);
            let flip = graph.sites[root as usize].get(&self.flips);
            place.toggle(spins, flip ^ changes_sign(change, crossed));
        }
        if let Some(prospect) = &mut sample.prospect {
            prospect.odd_quarters = allowed.odd_quarters(self.seams[replica]);
            prospect.equal_bonds = equal_bonds;
            prospect.inactive_loops = loops.roots.iter().map(Tile::count).sum();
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

    fn measure_loops(&mut self, replica: usize, sample: &mut Sample) {
        let (graph, loops) = (&self.graph, &mut self.loops[replica]);
        let (spins, seams) = (
            &self.spins[replica * graph.site_tiles..],
            self.seams[replica],
        );
        find_walls(graph, spins, seams, &mut loops.walls);
        loops.vertices.clear();
        loops.winding.fill(Tile::default());
        places(&loops.walls).for_each(|wall| {
            if loops.vertices.join(graph.vertices_of[wall.bit()]) != 0 {
                wall.set(&mut loops.winding, true);
            }
        });
        sample.length = length(graph, &loops.walls);
        sample.loops = mark_roots(graph, &mut loops.vertices, &loops.walls, &mut loops.roots);
        sample.wraps = places(&loops.winding).next().is_some();
        sample.magnetisation = match seams {
            0 => magnetisation(graph, |site| graph.sites[site as usize].get(spins)),
            _ => 0,
        };
    }

    fn measure_colours(&mut self, replica: usize, details: &mut Details) {
        let (graph, loops) = (&self.graph, &mut self.loops[replica]);
        let active = &mut self.bonds;
        for (active, &walls, &inactive) in izip!(&mut *active, &loops.walls, &loops.inactive) {
            *active = walls & !inactive;
        }
        details.active_length = length(graph, active);
        details.inactive_loops = mark_roots(
            graph,
            &mut loops.vertices,
            &loops.inactive,
            &mut loops.roots,
        );
        mark_roots(graph, &mut loops.vertices, &loops.walls, &mut loops.roots);

        // An odd number of winding loops bounds no periodic spin, so the first is ignored.
        let winding = || places(&loops.winding).filter(|wall| wall.get(active));
        let mut loop_of = |wall| root_of(graph, &mut loops.vertices, wall);
        let first = winding().map(&mut loop_of).min();
        let ignored = first.filter(|_| winding().count() % 2 == 1);
        // With the walls in the role of a seam, a site's way to its root gives its spin.
        self.clusters.clear();
        for edge in places(&graph.edges) {
            let crossed = u8::from(edge.get(active) && Some(loop_of(edge)) != ignored);
            let ends = graph.sites_of[edge.bit()].ends;
            self.clusters.join(Link { ends, crossed });
        }
        details.active_magnetisation = magnetisation(graph, |site| self.clusters.find(site).1 == 1);

        self.clusters.clear();
        for edge in places(&graph.edges).filter(|edge| !edge.get(active)) {
            self.clusters.join(graph.sites_of[edge.bit()]);
        }
        details.domain_squares = self.moments()[1] as u64;
    }

    /// The number of clusters, Σ size² and Σ size⁴.
    fn moments(&mut self) -> [u128; 3] {
        self.sizes.fill(0);
        for &site in &self.graph.faces {
            self.sizes[self.clusters.find(site).0 as usize] += 1;
        }
        let sizes = self.sizes.iter().filter(|&&size| size > 0);
        let squares = sizes.map(|&size| u128::from(size).pow(2));
        squares.fold([0; 3], |[count, second, fourth], square| {
            [count + 1, second + square, fourth + square * square]
        })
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
                vertices: Partition::new(graph.vertices),
                roots: plane(graph.root_tiles),
                winding: plane(graph.edges.len()),
            });
        }
    }

    fn spins(&mut self) -> &mut [Tile] {
        &mut self.spins
    }

    fn seams(&mut self) -> &mut [u8] {
        &mut self.seams
    }

    fn flip_clusters(&mut self, inactive: Inactive, dice: &mut [Dice], samples: &mut [Sample]) {
        for (replica, (dice, sample)) in iter::zip(dice, samples).enumerate() {
            self.choose_inactive(replica, inactive, dice);
            self.flip(replica, dice, sample);
        }
    }

    fn survey(&mut self, samples: &mut [Sample]) {
        for (replica, sample) in samples.iter_mut().enumerate() {
            self.measure_loops(replica, sample);
            if let Some(details) = &mut sample.details {
                self.measure_colours(replica, details);
            }
        }
    }
}

/// The places of the bits that are set.
fn places(plane: &[Tile]) -> impl Iterator<Item = Place> {
    let rows = plane.iter().flat_map(|tile| tile.0).enumerate();
    rows.flat_map(|(row, mut bits)| {
        iter::from_fn(move || {
            let column = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
            bits &= bits - 1;
            Some(Place::numbered(row * Tile::SIDE + column))
        })
    })
}

fn find_walls(graph: &Graph, spins: &[Tile], seams: u8, walls: &mut [Tile]) {
    walls.fill(Tile::default());
    places(&graph.edges).for_each(|edge| {
        let Link { ends, crossed } = graph.sites_of[edge.bit()];
        let [a, b] = ends.map(|site| graph.sites[site as usize].get(spins));
        edge.toggle(walls, a ^ b ^ changes_sign(seams, crossed));
    });
}

/// The root of the loop that a wall belongs to.
fn root_of(graph: &Graph, vertices: &mut Partition, wall: Place) -> usize {
    vertices.find(graph.vertices_of[wall.bit()].ends[0]).0 as usize
}

/// Marks the roots of the loops that have these walls, and counts them.
fn mark_roots(graph: &Graph, vertices: &mut Partition, walls: &[Tile], roots: &mut [Tile]) -> u32 {
    roots.fill(Tile::default());
    places(walls).for_each(|wall| graph.roots[root_of(graph, vertices, wall)].set(roots, true));
    roots.iter().map(Tile::count).sum()
}

fn length(graph: &Graph, walls: &[Tile]) -> u32 {
    let tiles = iter::zip(walls, &graph.counted);
    tiles
        .map(|(&walls, &counted)| (walls & counted).count())
        .sum()
}

fn magnetisation(graph: &Graph, mut is_down: impl FnMut(u32) -> bool) -> u32 {
    let down = graph.faces.iter().filter(|&&site| is_down(site)).count();
    graph.faces.len().abs_diff(2 * down) as u32
}
