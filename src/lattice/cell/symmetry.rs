//! Finds the shape of a cell's tori from the rotations of its lattice.
//!
//! A rotation by a third or a quarter of a turn leaves the continuum limit no freedom to stretch or
//! shear, so the drawing that shows the rotation also has the true shape. Such a rotation has a
//! centre, which is a vertex or a face.
//!
//! The search works on half-edges, which are the sides of the vertices, numbered in turn.

use super::{edges::PlaneGraph, layout::Layout, parts::Side};
use crate::lattice::Modulus;

/// The shape, if a rotation fixes it.
pub fn modulus(graph: &PlaneGraph) -> Option<Modulus> {
    let (map, mut has_plane_rotation) = (HalfEdges::new(graph), false);
    for rotation in map.rotations(graph) {
        if map.is_symmetry_of_torus(rotation.from, rotation.to) {
            return Some(rotation.modulus);
        }
        has_plane_rotation =
            has_plane_rotation || map.is_symmetry_of_plane(rotation.from, rotation.to);
    }
    has_plane_rotation.then(|| Modulus::spanned_by(Layout::of(graph).vectors))
}

/// A turn about a vertex or a face that might be a symmetry.
struct Rotation {
    /// It takes this half-edge to that one.
    from: usize,
    to: usize,
    /// The shape of a torus that has this symmetry.
    modulus: Modulus,
}

/// How the half-edges are joined on the torus of one cell.
struct HalfEdges {
    /// The first half-edge of each vertex, and then the number of them all.
    firsts: Vec<usize>,
    /// The two moves that reach every half-edge: on around the vertex, and across the edge.
    neighbours: Vec<[usize; 2]>,
    /// The number of edges at each one's vertex, and of the face that it runs along.
    degrees: Vec<[usize; 2]>,
}

impl HalfEdges {
    fn new(graph: &PlaneGraph) -> Self {
        let mut map = Self {
            firsts: vec![0],
            neighbours: Vec::new(),
            degrees: Vec::new(),
        };
        for (vertex, ends) in graph.across.iter().enumerate() {
            map.firsts.push(map.firsts[vertex] + ends.len());
        }
        for (vertex, ends) in graph.across.iter().enumerate() {
            for (side, end) in ends.iter().enumerate() {
                let onward = map.firsts[vertex] + (side + 1) % ends.len();
                map.neighbours.push([onward, map.number(end)]);
                let face = graph.vertices[vertex][side].face as usize;
                map.degrees.push([ends.len(), graph.outlines[face].len()]);
            }
        }
        map
    }

    fn number(&self, side: &Side) -> usize {
        self.firsts[side.vertex as usize] + usize::from(side.side)
    }

    /// The turns by a third or a quarter about each vertex, and then about each face.
    fn rotations(&self, graph: &PlaneGraph) -> Vec<Rotation> {
        let vertices = self
            .firsts
            .array_windows()
            .map(|&[first, end]| (first..end).collect());
        let faces = graph
            .outlines
            .iter()
            .map(|sides| sides.iter().map(|side| self.number(side)).collect());
        let mut rotations = Vec::new();
        for around in vertices.chain(faces).collect::<Vec<Vec<_>>>() {
            for (order, modulus) in [(3, Modulus::Hexagonal), (4, Modulus::Square)] {
                if around.len().is_multiple_of(order) {
                    let (from, to) = (around[0], around[around.len() / order]);
                    rotations.push(Rotation { from, to, modulus });
                }
            }
        }
        rotations
    }

    /// Whether taking one half-edge to another extends over the torus without contradiction. Such a
    /// map also takes the cell's own translations to each other.
    fn is_symmetry_of_torus(&self, from: usize, to: usize) -> bool {
        let mut images = vec![None; self.neighbours.len()];
        let mut pending = vec![(from, to)];
        while let Some((from, to)) = pending.pop() {
            match images[from].replace(to) {
                None => pending.extend(self.neighbours[from].into_iter().zip(self.neighbours[to])),
                Some(known) if known != to => return false,
                Some(_) => {}
            }
        }
        true
    }

    /// Whether it extends over the plane. It does if the same moves from both half-edges always
    /// lead to vertices and faces with equally many edges, because any closed path in the plane is made of
    /// rounds about faces. This is Hopcroft and Karp's test of two automata, by union-find.
    fn is_symmetry_of_plane(&self, from: usize, to: usize) -> bool {
        let mut parents: Vec<_> = (0..self.neighbours.len()).collect();
        let mut pending = vec![(from, to)];
        while let Some((from, to)) = pending.pop() {
            if self.degrees[from] != self.degrees[to] {
                return false;
            }
            let (from_root, to_root) = (root(&mut parents, from), root(&mut parents, to));
            if from_root != to_root {
                parents[from_root] = to_root;
                pending.extend(self.neighbours[from].into_iter().zip(self.neighbours[to]));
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
