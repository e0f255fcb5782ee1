//! Joins the vertices of a cell by their edges, and the edges into the outlines of faces.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::parts::{Corner, Side};

/// A face, and its neighbour as seen from it. Every copy of an edge has the same two.
pub type Faces = (u32, Corner);

/// A cell's vertices, and how they are joined.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PlaneGraph {
    /// The faces around each vertex, in the sense that turns x into y.
    pub vertices: Vec<Vec<Corner>>,
    /// For each side of each vertex, the same edge as a side of the vertex at its other end.
    pub across: Vec<Vec<Side>>,
    /// For each face, the sides that are met on going around it from its first vertex.
    pub outlines: Vec<Vec<Side>>,
    /// The neighbour across each of those.
    pub rings: Vec<Vec<Corner>>,
}

impl PlaneGraph {
    /// The vertices have one sense, and every edge two of them.
    pub fn new(vertices: Vec<Vec<Corner>>) -> Self {
        let across = across(&vertices);
        let outlines = outlines(&vertices, &across);
        let neighbour = |side: &Side| faces_of(&vertices[side.vertex as usize], side.side.into()).1;
        let rings = outlines
            .iter()
            .map(|sides| sides.iter().map(neighbour).collect());
        Self {
            rings: rings.collect(),
            vertices,
            across,
            outlines,
        }
    }
}

/// The faces on a side of a vertex, in the vertex's sense of rotation.
pub fn faces_of(vertex: &[Corner], side: usize) -> Faces {
    let (first, second) = (vertex[side], vertex[(side + 1) % vertex.len()]);
    (first.face, second.seen_from(first))
}

/// The same edge, seen from its other face.
fn reversed((face, neighbour): Faces) -> Faces {
    (neighbour.face, Corner::new(face, 0, 0).seen_from(neighbour))
}

/// The name of an edge, whichever way its vertex turns.
pub fn name(vertex: &[Corner], side: usize) -> Faces {
    let faces = faces_of(vertex, side);
    faces.min(reversed(faces))
}

/// Each side of each vertex, as (vertex, side).
pub fn sides(vertices: &[Vec<Corner>]) -> impl Iterator<Item = (usize, usize)> {
    let numbered = vertices.iter().enumerate();
    numbered.flat_map(|(vertex, corners)| (0..corners.len()).map(move |side| (vertex, side)))
}

/// The vertex, begun at its face in the lowest cell and written from that cell.
pub fn anchored(mut vertex: Vec<Corner>) -> Vec<Corner> {
    let lowest = vertex.iter().position_min_by_key(|c| (c.dx, c.dy, c.face));
    vertex.rotate_left(lowest.unwrap_or(0));
    vertex
        .iter()
        .map(|corner| corner.seen_from(vertex[0]))
        .collect()
}

fn across(vertices: &[Vec<Corner>]) -> Vec<Vec<Side>> {
    let by_faces: BTreeMap<_, _> = sides(vertices)
        .map(|(vertex, side)| (faces_of(&vertices[vertex], side), (vertex, side)))
        .collect();
    let other_end = |corners: &[Corner], near: usize| {
        let (vertex, side) = by_faces[&reversed(faces_of(corners, near))];
        let far = &vertices[vertex];
        let shift = corners[near].seen_from(far[(side + 1) % far.len()]);
        Side {
            vertex: vertex as u32,
            side: side as u8,
            dx: shift.dx,
            dy: shift.dy,
        }
    };
    let ends = |corners: &Vec<_>| {
        (0..corners.len())
            .map(|side| other_end(corners, side))
            .collect()
    };
    vertices.iter().map(ends).collect()
}

fn outlines(vertices: &[Vec<Corner>], across: &[Vec<Side>]) -> Vec<Vec<Side>> {
    let faces = vertices.iter().flatten().map(|corner| corner.face + 1);
    let mut outlines = vec![Vec::new(); faces.max().unwrap_or(0) as usize];
    for start in sides(vertices) {
        let outline = &mut outlines[vertices[start.0][start.1].face as usize];
        let mut next = outline.is_empty().then_some(start);
        while let Some((vertex, side)) = next {
            let Corner { dx, dy, .. } = vertices[vertex][side];
            outline.push(Side {
                vertex: vertex as u32,
                side: side as u8,
                dx: -dx,
                dy: -dy,
            });
            let ends = &across[vertex];
            let onward = ends[(side + ends.len() - 1) % ends.len()];
            next = Some((onward.vertex as usize, onward.side.into())).filter(|&at| at != start);
        }
    }
    outlines
}
