//! Joins the vertices of a cell by their edges, and the edges into the outlines of faces.

use std::collections::BTreeMap;

use super::parts::{Corner, Side};

/// A face, and its neighbour as seen from it. Every copy of an edge has the same two.
pub type Faces = (u32, Corner);

/// The faces on a side of a vertex, in the vertex's sense of rotation.
pub fn faces_of(vertex: &[Corner; 3], side: usize) -> Faces {
    let (first, second) = (vertex[side], vertex[(side + 1) % 3]);
    (first.face, second.seen_from(first))
}

/// The same edge, seen from its other face.
pub fn reversed((face, neighbour): Faces) -> Faces {
    (neighbour.face, Corner::new(face, 0, 0).seen_from(neighbour))
}

/// Each side of each vertex, as (vertex, side).
pub fn sides(vertices: usize) -> impl Iterator<Item = (usize, usize)> {
    itertools::iproduct!(0..vertices, 0..3)
}

/// The other end of every side. The vertices have one sense, and every edge two of them.
pub fn across(vertices: &[[Corner; 3]]) -> Vec<[Side; 3]> {
    let by_faces: BTreeMap<_, _> = sides(vertices.len())
        .map(|(vertex, side)| (faces_of(&vertices[vertex], side), (vertex, side)))
        .collect();
    let other_end = |corners: &[Corner; 3], near: usize| {
        let (vertex, side) = by_faces[&reversed(faces_of(corners, near))];
        let shift = corners[near].seen_from(vertices[vertex][(side + 1) % 3]);
        Side {
            vertex: vertex as u32,
            side: side as u8,
            dx: shift.dx,
            dy: shift.dy,
        }
    };
    let ends = |corners| [0, 1, 2].map(|side| other_end(corners, side));
    vertices.iter().map(ends).collect()
}

/// For each face, the sides that are met on going around it from its first vertex.
pub fn outlines(vertices: &[[Corner; 3]], across: &[[Side; 3]]) -> Vec<Vec<Side>> {
    let faces = vertices.as_flattened().iter().map(|corner| corner.face + 1);
    let mut outlines = vec![Vec::new(); faces.max().unwrap_or(0) as usize];
    for start in sides(vertices.len()) {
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
            let onward = across[vertex][(side + 2) % 3];
            next = Some((onward.vertex as usize, onward.side.into())).filter(|&at| at != start);
        }
    }
    outlines
}
