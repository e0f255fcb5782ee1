//! A torus as lists of sites, edges and vertices, each with the place of its bit.

use std::iter;

use itertools::{Itertools, iproduct};

use super::union_find::{Link, UnionFind};
use crate::lattice::{Canvas, EDGE_STEPS, Place, Tile, changes_sign};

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
    pub fn new(canvas: Canvas) -> Self {
        if canvas.is_drawn() {
            Self::of_drawing(canvas)
        } else {
            Self::of_faces(canvas)
        }
    }

    /// The triangular sites, with the bits that the vector kernels give them.
    fn of_drawing(canvas: Canvas) -> Self {
        let (tiling, side) = (canvas.tiling, canvas.tiling.size());
        let in_order = iproduct!(0..side, 0..side)
            .sorted_by_cached_key(|&(x, y)| tiling.precedence(tiling.place(x, y)))
            .collect_vec();
        let mut numbers = vec![0; side * side];
        for (&(x, y), number) in in_order.iter().zip(0..) {
            numbers[y * side + x] = number;
        }
        // Coordinates start at `side`, so that a step back needs no sign. An end of a link is its
        // x, its y, and the first number of its kind of node. The quotients by `side` tell the
        // seams.
        let link = |ends: [(usize, usize, usize); 2]| {
            let [a, b] = ends.map(|(x, y, first)| {
                let crossed = x / side % 2 + 2 * (y / side % 2);
                (first + numbers[y % side * side + x % side], crossed as u8)
            });
            Link::between(a, b)
        };
        let sites = in_order.iter().map(|&(x, y)| tiling.place(x, y));
        let mut graph = Self::without_edges(canvas, sites.collect(), 3 * tiling.tiles());
        let roles = (0..tiling.tiles())
            .map(|tile| canvas.roles(tile))
            .collect_vec();
        let faces = roles.iter().map(|roles| roles.faces).collect_vec();
        graph
            .faces
            .retain(|&site| graph.sites[site as usize].get(&faces));
        graph.counted = roles.iter().flat_map(|roles| roles.counted).collect();
        graph.fixed = roles.iter().flat_map(|roles| roles.fixed).collect();
        // A vertex is a triangle of sites. The upper triangles are numbered first, and every loop
        // passes some, so the lower ones are never roots.
        (graph.roots, graph.root_tiles) = (graph.sites.clone(), tiling.tiles());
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
            }
        }
        graph
    }

    /// The lattice itself, with a site for each face.
    fn of_faces(canvas: Canvas) -> Self {
        let (torus, cell) = (canvas.torus, canvas.torus.lattice.cell());
        let cells = iproduct!(0..torus.size as usize, 0..torus.size as usize);
        let sites =
            iproduct!(cells.clone(), 0..cell.faces()).map(|((y, x), f)| canvas.place(x, y, f));
        let edge_tiles = (3 * torus.faces() as usize).div_ceil(Tile::BITS);
        let mut graph = Self::without_edges(canvas, sites.collect(), edge_tiles);
        graph.roots = (0..graph.vertices).map(Place::numbered).collect();
        graph.root_tiles = graph.vertices.div_ceil(Tile::BITS);
        let per_cell = cell.vertices().len();
        let sides = iproduct!(0..per_cell, 0..3).filter(|&(vertex, side)| {
            let far = cell.across()[vertex][side];
            (vertex, side) < (far.vertex as usize, far.side.into())
        });
        for (edge, ((y, x), (vertex, side))) in iproduct!(cells, sides).enumerate() {
            let (x, y) = (x as i64, y as i64);
            let face = |corner: usize| torus.face_at(x, y, cell.vertices()[vertex][corner % 3]);
            let vertex_at = |vertex: usize, dx: i32, dy: i32| {
                let (number, crossed) = torus.cell_at(x + i64::from(dx), y + i64::from(dy));
                (number * per_cell + vertex, crossed)
            };
            let far = cell.across()[vertex][side];
            let far = vertex_at(far.vertex as usize, far.dx, far.dy);
            graph.sites_of[edge] = Link::between(face(side), face(side + 1));
            graph.vertices_of[edge] = Link::between(vertex_at(vertex, 0, 0), far);
            Place::numbered(edge).set(&mut graph.edges, true);
            let corners = cell.vertices()[vertex];
            let is_real = cell.has_edge(corners[side], corners[(side + 1) % 3]);
            Place::numbered(edge).set(&mut graph.counted, is_real);
        }
        graph
    }

    /// Sets the edges between unequal spins, and leaves each site's spin in `down`.
    pub fn find_walls(&self, spins: &[Tile], seams: u8, down: &mut [bool], walls: &mut [Tile]) {
        for (down, place) in iter::zip(&mut *down, &self.sites) {
            *down = place.get(spins);
        }
        // Where there is no edge, the link leads from a site to itself.
        let is_wall = |link: &Link| {
            let [a, b] = link.ends;
            down[a as usize] ^ down[b as usize] ^ changes_sign(seams, link.crossed)
        };
        let rows: &mut [u16] = bytemuck::cast_slice_mut(walls);
        for (row, links) in iter::zip(rows, self.sites_of.as_chunks::<{ Tile::SIDE }>().0) {
            *row = links
                .iter()
                .rfold(0, |row, link| row << 1 | u16::from(is_wall(link)));
        }
    }

    /// The root of the loop that a wall belongs to.
    #[inline(always)]
    pub fn root_of(&self, vertices: &mut UnionFind, wall: Place) -> usize {
        vertices.find(self.vertices_of[wall.bit()].ends[0]).0 as usize
    }

    fn without_edges(canvas: Canvas, sites: Vec<Place>, edge_tiles: usize) -> Self {
        let plane = vec![Tile::default(); edge_tiles];
        let links = vec![Link::default(); Tile::BITS * edge_tiles];
        Self {
            faces: (0..sites.len() as u32).collect(),
            roots: Vec::new(),
            site_tiles: canvas.tiling.tiles(),
            root_tiles: 0,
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

/// Visits the places of the bits that are set.
#[inline(always)]
pub fn for_each_place(plane: &[Tile], mut visit: impl FnMut(Place)) {
    let (fours, _) = bytemuck::cast_slice::<_, u16>(plane).as_chunks::<4>();
    for (word, rows) in fours.iter().enumerate() {
        let mut bits = rows
            .iter()
            .rfold(0, |bits, &row| bits << 16 | u64::from(row));
        while bits != 0 {
            visit(Place::numbered(64 * word + bits.trailing_zeros() as usize));
            bits &= bits - 1;
        }
    }
}
