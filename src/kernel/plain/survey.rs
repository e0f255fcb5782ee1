//! The oracle's measurements.

use std::iter;

use itertools::izip;

use super::{
    Loops, Plain,
    graph::{Graph, for_each_place},
    union_find::{Link, UnionFind},
};
use crate::{
    kernel::changes::SeamChanges,
    lattice::Tile,
    model::{Details, Sample},
};

impl Plain {
    pub(super) fn measure_loops(&mut self, replica: usize, sample: &mut Sample) {
        let (graph, loops) = (&self.graph, &mut self.loops[replica]);
        let (spins, seams) = (
            &self.spins[replica * graph.site_tiles..],
            self.seams[replica],
        );
        graph.find_walls(spins, seams, &mut self.down, &mut loops.walls);
        loops.vertices.clear();
        sample.length = length(graph, &loops.walls);
        (sample.loops, sample.wraps) = match self.loops_touch {
            true => loops.count_cycles(graph, &mut self.bonds),
            false => loops.count_loops(graph),
        };
        sample.magnetisation = match seams {
            0 => magnetisation(graph, |site| self.down[site as usize]),
            _ => 0,
        };
    }

    pub(super) fn measure_domains(&mut self, replica: usize, details: &mut Details) {
        let (graph, loops) = (&self.graph, &self.loops[replica]);
        for (tile, bonds) in self.bonds.iter_mut().enumerate() {
            *bonds = graph.edges[tile] & !loops.walls[tile] | loops.inactive[tile];
        }
        self.clusters.clear();
        for_each_place(&self.bonds, |bond| {
            let ends = graph.sites_of[bond.bit()].ends;
            self.clusters.join(Link { ends, crossed: 0 });
        });
        details.domain_squares = self.moments()[1] as u64;
    }

    /// Measures the active loops and their spin σ. The clusters must be the domains between them.
    pub(super) fn measure_colours(&mut self, replica: usize, details: &mut Details) {
        let (graph, loops) = (&self.graph, &mut self.loops[replica]);
        let (active, vertices) = (&mut self.bonds, &mut loops.vertices);
        for (active, &walls, &inactive) in izip!(&mut *active, &loops.walls, &loops.inactive) {
            *active = walls & !inactive;
        }
        details.active_length = length(graph, active);
        details.inactive_loops = mark_roots(graph, vertices, &loops.inactive, &mut self.roots);

        // An odd number of winding loops bounds no periodic spin, so the first is ignored.
        let (mut first, mut is_odd) = (usize::MAX, false);
        for_each_place(&loops.winding, |wall| {
            if wall.get(active) {
                (first, is_odd) = (first.min(graph.root_of(vertices, wall)), !is_odd);
            }
        });
        // Joining the domains across the active walls leaves one set. Each wall is entered as a
        // seam, so the parity of the seams between a site and the root is the site's spin σ.
        for_each_place(active, |wall| {
            let is_ignored = is_odd && graph.root_of(vertices, wall) == first;
            let (ends, crossed) = (graph.sites_of[wall.bit()].ends, u8::from(!is_ignored));
            self.clusters.join(Link { ends, crossed });
        });
        details.active_magnetisation = magnetisation(graph, |site| self.clusters.find(site).1 == 1);
    }

    /// The number of clusters, Σ size² and Σ size⁴.
    pub(super) fn moments(&mut self) -> [u128; 3] {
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

impl Loops {
    /// c, and whether any loop winds.
    fn count_loops(&mut self, graph: &Graph) -> (u32, bool) {
        self.winding.fill(Tile::default());
        for_each_place(&self.walls, |wall| {
            if self.vertices.join(graph.vertices_of[wall.bit()]) != 0 {
                wall.set(&mut self.winding, true);
            }
        });
        let loops = mark_roots(graph, &mut self.vertices, &self.walls, &mut self.roots);
        (
            loops,
            self.winding.iter().any(|&tile| tile != Tile::default()),
        )
    }

    /// The same from the domains, where loops can touch. `inner` is room for the edges within those.
    fn count_cycles(&mut self, graph: &Graph, inner: &mut [Tile]) -> (u32, bool) {
        for (tile, inner) in inner.iter_mut().enumerate() {
            *inner = graph.counted[tile] & !self.walls[tile] | graph.fixed[tile];
        }
        let mut allowed = SeamChanges::ALL;
        for_each_place(inner, |edge| {
            allowed.respect_cycle(self.vertices.join(graph.sites_of[edge.bit()]))
        });
        self.roots.fill(Tile::default());
        for site in 0..graph.sites.len() as u32 {
            graph.roots[self.vertices.find(site).0 as usize].set(&mut self.roots, true);
        }
        self.winding_rank = allowed.rank();
        let domains: u32 = self.roots.iter().map(Tile::count).sum();
        (domains - 1 + self.winding_rank, self.winding_rank > 0)
    }
}

/// Marks the roots of the loops that have these walls, and counts them.
fn mark_roots(graph: &Graph, vertices: &mut UnionFind, walls: &[Tile], roots: &mut [Tile]) -> u32 {
    roots.fill(Tile::default());
    for_each_place(walls, |wall| {
        graph.roots[graph.root_of(vertices, wall)].set(roots, true)
    });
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
