//! Finds the shape of a cell's tori from the rotations of its lattice.
//!
//! A rotation by a third or a quarter of a turn leaves the continuum limit no freedom to stretch or
//! shear, so the drawing that shows the rotation also has the true shape. Such a rotation has a
//! centre, which is a vertex or a face.
//!
//! The search works on half-edges: side k of vertex v has the number 3v + k.

use super::{layout::Layout, parts::Side};
use crate::lattice::Modulus;

/// The shape, if a rotation fixes it.
pub fn modulus(across: &[[Side; 3]], outlines: &[Vec<Side>]) -> Option<Modulus> {
    let map = HalfEdges::new(across, outlines);
    let mut has_plane_rotation = false;
    for rotation in rotations(across.len(), outlines) {
        if map.is_symmetry_of_torus(rotation.from, rotation.to) {
            return Some(rotation.modulus);
        }
        has_plane_rotation =
            has_plane_rotation || map.is_symmetry_of_plane(rotation.from, rotation.to);
    }
    has_plane_rotation.then(|| Modulus::spanned_by(Layout::of(across, outlines).vectors))
}

/// A turn about a vertex or a face that might be a symmetry.
struct Rotation {
    /// It takes this half-edge to that one.
    from: usize,
    to: usize,
    /// The shape of a torus that has this symmetry.
    modulus: Modulus,
}

fn rotations(vertices: usize, outlines: &[Vec<Side>]) -> Vec<Rotation> {
    let about_vertex = |vertex| Rotation {
        from: 3 * vertex,
        to: 3 * vertex + 1,
        modulus: Modulus::Hexagonal,
    };
    let mut rotations: Vec<_> = (0..vertices).map(about_vertex).collect();
    for sides in outlines {
        for (order, modulus) in [(3, Modulus::Hexagonal), (4, Modulus::Square)] {
            if sides.len().is_multiple_of(order) {
                let (from, to) = (number(&sides[0]), number(&sides[sides.len() / order]));
                rotations.push(Rotation { from, to, modulus });
            }
        }
    }
    rotations
}

fn number(side: &Side) -> usize {
    3 * side.vertex as usize + usize::from(side.side)
}

/// How the half-edges are joined on the torus of one cell.
struct HalfEdges {
    /// The other half of each one's edge.
    opposite: Vec<usize>,
    /// The number of sides of the face that each one runs along.
    face_sides: Vec<usize>,
}

impl HalfEdges {
    fn new(across: &[[Side; 3]], outlines: &[Vec<Side>]) -> Self {
        let opposite: Vec<_> = across.iter().flatten().map(number).collect();
        let mut face_sides = vec![0; opposite.len()];
        for sides in outlines {
            for side in sides {
                face_sides[number(side)] = sides.len();
            }
        }
        Self {
            opposite,
            face_sides,
        }
    }

    /// The two moves that reach every half-edge: on around the vertex, and across the edge.
    fn neighbours(&self, half_edge: usize) -> [usize; 2] {
        [
            half_edge / 3 * 3 + (half_edge + 1) % 3,
            self.opposite[half_edge],
        ]
    }

    /// Whether taking one half-edge to another extends over the torus without contradiction. Such a
    /// map also takes the cell's own translations to each other.
    fn is_symmetry_of_torus(&self, from: usize, to: usize) -> bool {
        let mut images = vec![None; self.opposite.len()];
        let mut pending = vec![(from, to)];
        while let Some((from, to)) = pending.pop() {
            match images[from].replace(to) {
                None => pending.extend(self.neighbours(from).into_iter().zip(self.neighbours(to))),
                Some(known) if known != to => return false,
                Some(_) => {}
            }
        }
        true
    }

    /// Whether it extends over the plane. It does if the same moves from both half-edges always
    /// lead to faces with equally many sides, because any closed path in the plane is made of
    /// rounds about faces. This is Hopcroft and Karp's test of two automata, by union-find.
    fn is_symmetry_of_plane(&self, from: usize, to: usize) -> bool {
        let mut parents: Vec<_> = (0..self.opposite.len()).collect();
        let mut pending = vec![(from, to)];
        while let Some((from, to)) = pending.pop() {
            if self.face_sides[from] != self.face_sides[to] {
                return false;
            }
            let (from_root, to_root) = (root(&mut parents, from), root(&mut parents, to));
            if from_root != to_root {
                parents[from_root] = to_root;
                pending.extend(self.neighbours(from).into_iter().zip(self.neighbours(to)));
            }
        }
        true
    }
}

/// The root of an item's tree. The path to it is halved on the way.
fn root(parents: &mut [usize], mut item: usize) -> usize {
    while parents[item] != item {
        parents[item] = parents[parents[item]];
        item = parents[item];
    }
    item
}
