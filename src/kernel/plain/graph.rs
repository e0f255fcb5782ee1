//! A torus as lists of sites, edges and vertices, each with the place of its bit.

use itertools::{Itertools, iproduct};

use super::partition::Link;
use crate::lattice::{EDGE_STEPS, Place, Tile, Tiling};

/// Sites and vertices are numbered so that the lowest of a cluster or a loop is its root.
pub struct Graph {
    /// Where each site has its spin, and the bit that flips the cluster whose root it is.
    pub sites: Vec<Place>,
    /// One site of each face.
    pub faces: Vec<u32>,
    /// Where a vertex has the bit that colours the loop whose root it is.
    pub roots: Vec<Place>,
    /// The tiles of a plane of `sites`, and of one of `roots`.
    pub site_tiles: usize,
    pub root_tiles: usize,
    pub vertices: usize,
    /// The two sites that each edge joins, by the place of its bit.
    pub sites_of: Vec<Link>,
    /// The two vertices that a wall across it joins.
    pub vertices_of: Vec<Link>,
    /// The edges that exist.
    pub edges: Vec<Tile>,
    /// Those that stand for an edge of the lattice.
    pub counted: Vec<Tile>,
    /// Those within a face.
    pub fixed: Vec<Tile>,
}

impl Graph {
    /// The triangular sites of a tiling, with the bits that the vector kernels give them.
    pub fn new(tiling: Tiling) -> Self {
        let side = tiling.size();
        let in_order = iproduct!(0..side, 0..side)
            .sorted_by_cached_key(|&(x, y)| tiling.precedence(tiling.place(x, y)))
            .collect_vec();
        let mut numbers = vec![0; side * side];
        for (&(x, y), number) in in_order.iter().zip(0..) {
            numbers[y * side + x] = number;
        }
        // Coordinates start at `side`, so that a step back needs no sign.
        let link = |ends: [(usize, usize, usize); 2]| {
            let [a, b] = ends.map(|(x, y, _)| (x / side % 2) as u8 | ((y / side % 2) as u8) << 1);
            Link {
                ends: ends.map(|(x, y, first)| first as u32 + numbers[y % side * side + x % side]),
                crossed: a ^ b,
            }
        };
        let sites = in_order.iter().map(|&(x, y)| tiling.place(x, y));
        let mut graph = Self::without_edges(sites.collect(), tiling.tiles());
        // Every loop passes upper triangles, so the lower ones are never roots.
        let (upper, lower) = (0, side * side);
        for (x, y) in iproduct!(side..2 * side, side..2 * side) {
            let triangles = [
                [(x, y, upper), (x, y - 1, lower)],
                [(x - 1, y, upper), (x, y, lower)],
                [(x, y, upper), (x, y, lower)],
            ];
            let site = tiling.place(x - side, y - side);
            for (direction, (dx, dy)) in EDGE_STEPS.into_iter().enumerate() {
                let edge = Place::new(3 * site.tile() + direction, site.within_tile());
                graph.sites_of[edge.bit()] = link([(x, y, 0), (x + dx, y + dy, 0)]);
                graph.vertices_of[edge.bit()] = link(triangles[direction]);
                edge.set(&mut graph.edges, true);
                edge.set(&mut graph.counted, true);
            }
        }
        graph
    }

    fn without_edges(sites: Vec<Place>, tiles: usize) -> Self {
        let plane = vec![Tile::default(); 3 * tiles];
        let links = vec![Link::default(); Tile::BITS * plane.len()];
        Self {
            faces: (0..sites.len() as u32).collect(),
            roots: sites.clone(),
            site_tiles: tiles,
            root_tiles: tiles,
            vertices: 2 * sites.len(),
            sites,
            sites_of: links.clone(),
            vertices_of: links,
            edges: plane.clone(),
            counted: plane.clone(),
            fixed: plane,
        }
    }
}
