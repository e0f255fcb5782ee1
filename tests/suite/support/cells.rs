//! Random cells, and cells built from others.

use honeyloop::lattice::{Corner, Lattice};
use itertools::{Itertools, iproduct};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub type Vertices = Vec<[Corner; 3]>;

/// A lattice with this many faces in its cell, grown from the honeycomb by splits and flips.
pub fn random_lattice(faces: u32, seed: u64) -> Lattice {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut lattice = Lattice::HONEYCOMB;
    let mut flips = 3 * faces;
    while lattice.faces() < faces || flips > 0 {
        let vertex = generator.random_range(0..2 * lattice.faces() as usize);
        if lattice.faces() < faces && generator.random_ratio(1, 3) {
            lattice = Lattice::from_vertices(&with_triangle(lattice, vertex)).unwrap();
        } else {
            // A flip is refused if it takes a side from a triangle, or doubles an edge.
            let vertices = flipped(lattice, vertex, generator.random_range(0..3));
            lattice = Lattice::from_vertices(&vertices).unwrap_or(lattice);
            flips = flips.saturating_sub(1);
        }
    }
    lattice
}

/// Splits a new face of three sides off at a vertex.
pub fn with_triangle(lattice: Lattice, vertex: usize) -> Vertices {
    let mut vertices = lattice.cell().vertices().to_vec();
    let [a, b, c] = vertices.swap_remove(vertex);
    let new = Corner::new(lattice.faces(), a.dx, a.dy);
    vertices.extend([[a, b, new], [b, c, new], [c, a, new]]);
    vertices
}

/// Turns an edge, so that it parts the two faces that were at its ends.
pub fn flipped(lattice: Lattice, vertex: usize, side: usize) -> Vertices {
    let mut vertices = lattice.cell().vertices().to_vec();
    let end = lattice.cell().across()[vertex][side];
    let [a, b, c] = [0, 1, 2].map(|k| vertices[vertex][(side + k) % 3]);
    let far = vertices[end.vertex as usize][(usize::from(end.side) + 2) % 3];
    let d = Corner::new(far.face, far.dx + end.dx, far.dy + end.dy);
    vertices[vertex] = [a, d, c];
    vertices[end.vertex as usize] = [d, b, c];
    vertices
}

/// The same plane lattice, with `wide` × `high` of its cells as one.
pub fn enlarged(lattice: Lattice, wide: i32, high: i32) -> Vertices {
    let moved = |corner: Corner, x: i32, y: i32| {
        let (x, y) = (x + corner.dx, y + corner.dy);
        let part = (y.rem_euclid(high) * wide + x.rem_euclid(wide)) as u32;
        let face = part * lattice.faces() + corner.face;
        Corner::new(face, x.div_euclid(wide), y.div_euclid(high))
    };
    iproduct!(0..wide, 0..high, lattice.cell().vertices())
        .map(|(x, y, vertex)| vertex.map(|corner| moved(corner, x, y)))
        .collect_vec()
}

/// For [`in_other_axes`]: slanted, sheared, mirrored and turned.
pub const OTHER_AXES: [[i32; 4]; 4] = [[1, -1, -2, 3], [1, 30, 0, 1], [0, 1, 1, 0], [1, 0, 3, 1]];

/// The lattice with each offset (x, y) written as (a x + b y, c x + d y), and its faces counted in
/// other cells.
pub fn in_other_axes(lattice: Lattice, [a, b, c, d]: [i32; 4]) -> Lattice {
    let moved = |&Corner { face, dx, dy }: &Corner| {
        let (dx, dy) = (dx + face as i32 % 2, dy);
        Corner::new(face, a * dx + b * dy, c * dx + d * dy)
    };
    let vertices = lattice.cell().graph().vertices.iter();
    let vertices = vertices.map(|corners| corners.iter().map(moved).collect_vec());
    Lattice::from_vertices(&vertices.collect_vec()).unwrap()
}
