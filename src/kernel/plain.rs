//! The oracle: the step site by site, written to be checked by eye.
//!
//! It shares only the tiling and the random planes with the vector kernels.

use super::{Dice, Inactive, Kernel};
use crate::{
    lattice::{EDGE_STEPS, Place, Tile, Tiling},
    model::Sample,
};

/// A bit for each site's east, south and diagonal edge.
type Edges = Vec<[bool; 3]>;

pub struct Plain {
    graph: Graph,
    spins: Vec<Tile>,
    /// Each replica's inactive walls in the last flip.
    inactive: Vec<Edges>,
}

impl Plain {
    pub fn new(tiling: Tiling) -> Self {
        let side = tiling.size();
        let places = (0..side * side).map(|site| tiling.place(site % side, site / side));
        let graph = Graph {
            tiling,
            places: places.collect(),
        };
        Self {
            graph,
            spins: Vec::new(),
            inactive: Vec::new(),
        }
    }
}

impl Kernel for Plain {
    fn resize(&mut self, replicas: usize) {
        self.spins
            .resize(replicas * self.graph.tiling.tiles(), Tile::default());
        self.inactive
            .resize(replicas, vec![[false; 3]; self.graph.places.len()]);
    }

    fn spins(&mut self) -> &mut [Tile] {
        &mut self.spins
    }

    fn flip_clusters(&mut self, inactive: Inactive, dice: &mut [Dice], samples: &mut [Sample]) {
        let (graph, tiles) = (&self.graph, self.graph.tiling.tiles());
        for (replica, spins) in self.spins.chunks_mut(tiles).enumerate() {
            let (walls, dice) = (graph.walls(spins), &mut dice[replica]);
            self.inactive[replica] = match inactive {
                Inactive::None => vec![[false; 3]; walls.len()],
                Inactive::Drawn => graph.draw_inactive(&walls, dice),
                Inactive::WallsOf(field) => graph.walls(&field[replica * tiles..]),
            };
            let (inactive, drawn) = (&self.inactive[replica], graph.draw_bonds(&walls, dice));
            let roots = graph.clusters(|site, edge| drawn[site][edge] || inactive[site][edge]);
            let flips: Vec<_> = (0..tiles).map(|_| dice.stream.fair()).collect();
            for (place, &root) in graph.places.iter().zip(&roots) {
                place.set(spins, place.get(spins) ^ graph.places[root].get(&flips));
            }
            if let Some(details) = &mut samples[replica].details {
                details.equal_bonds = count(&drawn);
                details.clusters = moment(&roots, 0) as u32;
                details.cluster_squares = moment(&roots, 2) as u64;
                details.cluster_fourths = moment(&roots, 4) as f64;
            }
        }
    }

    fn survey(&mut self, samples: &mut [Sample]) {
        let graph = &self.graph;
        let replicas = self.spins.chunks(graph.tiling.tiles()).zip(&self.inactive);
        for ((spins, inactive), sample) in replicas.zip(samples) {
            let walls = graph.walls(spins);
            let loops = graph.loops(&walls);
            let winding: Vec<_> = loops.iter().filter(|found| found.winds).collect();
            sample.length = count(&walls);
            sample.loops = loops.len() as u32;
            sample.magnetisation = magnetisation(graph.places.iter().map(|at| at.get(spins)));
            sample.wraps = !winding.is_empty();

            let Some(details) = &mut sample.details else {
                continue;
            };
            let is_active = |found: &&Loop| !inactive[found.walls[0].0][found.walls[0].1];
            let mut active = graph.edges_of(loops.iter().filter(is_active));
            details.active_length = count(&active);
            details.inactive_loops = sample.loops - loops.iter().filter(is_active).count() as u32;
            let domains = graph.clusters(|site, edge| !active[site][edge]);
            details.domain_squares = moment(&domains, 2) as u64;

            // An odd number of winding loops bounds no periodic spin, so the first is ignored.
            let winding: Vec<_> = winding.into_iter().filter(is_active).collect();
            if winding.len() % 2 == 1 {
                winding[0]
                    .walls
                    .iter()
                    .for_each(|&(site, edge)| active[site][edge] = false);
            }
            details.active_magnetisation = magnetisation(graph.spins_between(&active).into_iter());
        }
    }
}

/// One closed domain wall.
struct Loop {
    /// The first, by precedence, of the sites whose upper triangle it crosses.
    root: usize,
    /// The (site, edge) pairs that it crosses.
    walls: Vec<(usize, usize)>,
    winds: bool,
}

/// The lattice with its sites numbered row by row.
struct Graph {
    tiling: Tiling,
    places: Vec<Place>,
}

impl Graph {
    fn step(&self, site: usize, (dx, dy): (usize, usize)) -> usize {
        let side = self.tiling.size();
        (site / side + dy) % side * side + (site + dx) % side
    }

    fn walls(&self, spins: &[Tile]) -> Edges {
        let spin = |site: usize| self.places[site].get(spins);
        let walls = |site| EDGE_STEPS.map(|step| spin(site) != spin(self.step(site, step)));
        (0..self.places.len()).map(walls).collect()
    }

    /// The root of every site's cluster.
    fn clusters(&self, bonded: impl Fn(usize, usize) -> bool) -> Vec<usize> {
        let mut parent: Vec<_> = (0..self.places.len()).collect();
        let find = |parent: &mut [usize], mut site: usize| {
            while parent[site] != site {
                parent[site] = parent[parent[site]];
                site = parent[site];
            }
            site
        };
        for (site, edge) in itertools::iproduct!(0..parent.len(), 0..3) {
            if bonded(site, edge) {
                let ends = [site, self.step(site, EDGE_STEPS[edge])];
                let mut roots = ends.map(|end| find(&mut parent, end));
                roots.sort_by_key(|&root| self.tiling.precedence(self.places[root]));
                parent[roots[1]] = roots[0];
            }
        }
        (0..parent.len())
            .map(|site| find(&mut parent, site))
            .collect()
    }

    /// Walks along every loop. They come in the order of their roots.
    fn loops(&self, walls: &Edges) -> Vec<Loop> {
        let (side, back) = (self.tiling.size(), self.tiling.size() - 1);
        // A site's upper triangle has its east and diagonal edge, the lower one south and diagonal.
        let upper = |site| [(site, 0), (self.step(site, (1, 0)), 1), (site, 2)];
        let lower = |site| [(self.step(site, (0, 1)), 0), (site, 1), (site, 2)];
        let to_lower = [(0, back), (1, 0), (0, 0)];
        let to_upper = [(0, 1), (back, 0), (0, 0)];
        let exit = |edges: [(usize, usize); 3], entry: usize| {
            (0..3).find(|&edge| edge != entry && walls[edges[edge].0][edge])
        };

        let mut sites: Vec<_> = (0..walls.len()).collect();
        sites.sort_by_key(|&site| self.tiling.precedence(self.places[site]));
        let (mut loops, mut seen) = (Vec::new(), vec![false; walls.len()]);
        for root in sites {
            let (mut site, mut entry, mut crossed) = (root, usize::MAX, Vec::new());
            while let (false, Some(out)) = (seen[site], exit(upper(site), entry)) {
                seen[site] = true;
                let between = self.step(site, to_lower[out]);
                entry = exit(lower(between), out).expect("a triangle has no wall or two");
                crossed.extend([upper(site)[out], lower(between)[entry]]);
                site = self.step(between, to_upper[entry]);
            }
            let in_first_row = crossed.iter().filter(|&&(at, edge)| edge == 0 && at < side);
            let in_first_column = crossed
                .iter()
                .filter(|&&(at, edge)| edge == 1 && at % side == 0);
            let winds = in_first_row.count() % 2 == 1 || in_first_column.count() % 2 == 1;
            if !crossed.is_empty() {
                loops.push(Loop {
                    root,
                    walls: crossed,
                    winds,
                });
            }
        }
        loops
    }

    fn edges_of<'a>(&self, loops: impl Iterator<Item = &'a Loop>) -> Edges {
        let mut edges = vec![[false; 3]; self.places.len()];
        for &(site, edge) in loops.flat_map(|found| &found.walls) {
            edges[site][edge] = true;
        }
        edges
    }

    fn draw_inactive(&self, walls: &Edges, dice: &mut Dice) -> Edges {
        let loops = self.loops(walls);
        let mut roots = vec![Tile::default(); self.tiling.tiles()];
        for found in &loops {
            self.places[found.root].set(&mut roots, true);
        }
        for tile in &mut roots {
            *tile = dice.stream.select(*tile, dice.inactive);
        }
        self.edges_of(
            loops
                .iter()
                .filter(|found| self.places[found.root].get(&roots)),
        )
    }

    /// The bonds between equal spins.
    fn draw_bonds(&self, walls: &Edges, dice: &mut Dice) -> Edges {
        let mut planes = [(); 3].map(|()| vec![Tile::default(); self.tiling.tiles()]);
        for (site, edge) in itertools::iproduct!(0..walls.len(), 0..3) {
            self.places[site].set(&mut planes[edge], !walls[site][edge]);
        }
        for (tile, edge) in itertools::iproduct!(0..self.tiling.tiles(), 0..3) {
            planes[edge][tile] = dice.stream.select(planes[edge][tile], dice.bond);
        }
        let bonds = |place: &Place| planes.each_ref().map(|plane| place.get(plane));
        self.places.iter().map(bonds).collect()
    }

    /// Spins with the given walls, the first one up.
    fn spins_between(&self, walls: &Edges) -> Vec<bool> {
        let (side, mut down) = (self.tiling.size(), vec![false; walls.len()]);
        for site in 1..walls.len() {
            let (from, edge) = if site % side == 0 {
                (site - side, 1)
            } else {
                (site - 1, 0)
            };
            down[site] = down[from] ^ walls[from][edge];
        }
        down
    }
}

fn count(edges: &Edges) -> u32 {
    edges
        .as_flattened()
        .iter()
        .map(|&edge| u32::from(edge))
        .sum()
}

fn magnetisation(down: impl Iterator<Item = bool>) -> u32 {
    down.map(|down| if down { -1 } else { 1 })
        .sum::<i32>()
        .unsigned_abs()
}

/// The sum over clusters of a power of their size.
fn moment(roots: &[usize], power: u32) -> u128 {
    let mut sizes = vec![0u32; roots.len()];
    roots.iter().for_each(|&root| sizes[root] += 1);
    sizes
        .iter()
        .filter(|&&size| size > 0)
        .map(|&size| u128::from(size).pow(power))
        .sum()
}
