//! Decides whether typed vertices make a plane lattice, and gives them their one spelling.

use std::{collections::BTreeMap, fmt::Display};

use itertools::Itertools;

use super::{
    edges::{self, Faces},
    parts::{Corner, MOST_FACES, REACH, written},
};

/// Why a list of vertices is no cell. The message counts vertices from 1, and quotes them as typed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct CellFault {
    /// The index of the vertex most likely at fault, unless the fault is the whole cell's.
    pub vertex: Option<usize>,
    message: String,
}

type Checked<T = ()> = Result<T, CellFault>;

/// The vertices with faces numbered from 0, turning x into y, each written from its first face,
/// sorted.
pub fn normalized(typed: &[[Corner; 3]]) -> Checked<Vec<[Corner; 3]>> {
    check_limits(typed)?;
    let draft = Draft::new(typed);
    draft.check_no_edge_is_open()?;
    draft.check_faces()?;
    draft.check_no_edge_is_crowded()?;
    let mut vertices = draft.in_one_sense()?;
    let first_face = draft.first_face();
    for corner in vertices.as_flattened_mut() {
        corner.face -= first_face;
    }
    draft.check_rings(&vertices)?;
    if is_mirrored(&vertices)? {
        vertices.iter_mut().for_each(|vertex| vertex.reverse());
    }
    Ok(vertices.into_iter().map(anchored).sorted().collect())
}

fn refuse<T>(reason: impl Display) -> Checked<T> {
    Err(CellFault {
        vertex: None,
        message: reason.to_string(),
    })
}

fn refuse_vertex<T>(typed: &[[Corner; 3]], vertex: usize, reason: impl Display) -> Checked<T> {
    let (number, corners) = (vertex + 1, written(&typed[vertex]));
    Err(CellFault {
        vertex: Some(vertex),
        message: format!("vertex {number}, {corners}: {reason}"),
    })
}

fn check_limits(typed: &[[Corner; 3]]) -> Checked {
    let (count, most, reach) = (typed.len(), MOST_FACES, REACH);
    if count == 0 {
        return refuse("the cell has no vertices");
    }
    if count > 2 * most {
        return refuse(format!(
            "the cell has {count} vertices; the limit is {}, which make {most} faces",
            2 * most
        ));
    }
    for (vertex, side) in edges::sides(count) {
        let (a, b) = (typed[vertex][side], typed[vertex][(side + 1) % 3]);
        if a == b {
            let reason = format!("it has face {a} twice; three different faces meet at a vertex");
            return refuse_vertex(typed, vertex, reason);
        }
        if a.dx.abs_diff(b.dx).max(a.dy.abs_diff(b.dy)) > reach {
            let reason = format!("{a} and {b} are more than the limit of {reach} cells apart");
            return refuse_vertex(typed, vertex, reason);
        }
    }
    Ok(())
}

/// The vertex, begun at its face in the lowest cell and written from that cell.
fn anchored(mut vertex: [Corner; 3]) -> [Corner; 3] {
    let lowest = vertex.iter().position_min_by_key(|c| (c.dx, c.dy, c.face));
    vertex.rotate_left(lowest.unwrap_or(0));
    vertex.map(|corner| corner.seen_from(vertex[0]))
}

/// Whether a closed surface's vertices turn y into x. Refuses all but the torus of a plane lattice.
fn is_mirrored(vertices: &[[Corner; 3]]) -> Checked<bool> {
    let faces = vertices.as_flattened().iter().map(|c| c.face).unique();
    let (faces, count) = (faces.count(), vertices.len());
    if count != 2 * faces {
        let surface = if count < 2 * faces {
            "a sphere"
        } else {
            "a surface with several handles"
        };
        return refuse(format!(
            "{count} vertices and {faces} faces make {surface}; a plane lattice has two vertices for each face"
        ));
    }
    // The triangles between the faces cover the cell once, wherever in it the faces are put.
    let doubled_area = |&[a, b, c]: &[Corner; 3]| {
        let (b, c) = (b.seen_from(a), c.seen_from(a));
        b.dx * c.dy - b.dy * c.dx
    };
    let cover = vertices.iter().map(doubled_area).sum::<i32>() / 2;
    match cover.abs() {
        1 => Ok(cover < 0),
        0 => refuse(
            "the offsets join the cells in one direction at most, so the lattice is in several pieces",
        ),
        pieces => refuse(format!(
            "the offsets skip cells, so the lattice is in {pieces} pieces that lie over each other"
        )),
    }
}

/// Typed vertices, with the sides that claim each edge.
struct Draft<'a> {
    typed: &'a [[Corner; 3]],
    claims: BTreeMap<Faces, Vec<(usize, usize)>>,
}

impl<'a> Draft<'a> {
    fn new(typed: &'a [[Corner; 3]]) -> Self {
        let mut claims = BTreeMap::<_, Vec<_>>::new();
        for (vertex, side) in edges::sides(typed.len()) {
            let edge = Self::edge(&typed[vertex], side);
            claims.entry(edge).or_default().push((vertex, side));
        }
        Self { typed, claims }
    }

    /// The name of an edge, whichever way its vertex turns.
    fn edge(vertex: &[Corner; 3], side: usize) -> Faces {
        let faces = edges::faces_of(vertex, side);
        faces.min(edges::reversed(faces))
    }

    fn ends(&self, vertex: usize, side: usize) -> &[(usize, usize)] {
        &self.claims[&Self::edge(&self.typed[vertex], side)]
    }

    fn refuse_edge(&self, vertex: usize, side: usize, fault: impl Display) -> Checked {
        let (a, b) = (self.typed[vertex][side], self.typed[vertex][(side + 1) % 3]);
        let reason = format!("the edge between faces {a} and {b} {fault}");
        refuse_vertex(self.typed, vertex, reason)
    }

    fn check_no_edge_is_open(&self) -> Checked {
        let ends = |vertex, side| self.ends(vertex, side).len();
        // A mistyped face spoils two edges of its vertex, and only one of each neighbour.
        let spoilt = |vertex| (0..3).filter(|&side| ends(vertex, side) != 2).count();
        let open = edges::sides(self.typed.len()).filter(|&(vertex, side)| ends(vertex, side) == 1);
        match open.min_by_key(|&(vertex, _)| 3 - spoilt(vertex)) {
            Some((vertex, side)) => self.refuse_edge(vertex, side, "has no second vertex"),
            None => Ok(()),
        }
    }

    fn check_faces(&self) -> Checked {
        let vertices_of = edges::sides(self.typed.len())
            .map(|(vertex, corner)| (self.typed[vertex][corner].face, vertex))
            .into_group_map();
        for (expected, (&face, vertices)) in (self.first_face()..).zip(vertices_of.iter().sorted())
        {
            let reason = if face != expected {
                format!(
                    "it has face {face}, but no vertex has face {expected}; number the faces from 0 or 1 without gaps"
                )
            } else if vertices.len() < 3 {
                format!("face {face} has fewer than three sides")
            } else {
                continue;
            };
            return refuse_vertex(self.typed, vertices[0], reason);
        }
        Ok(())
    }

    fn check_no_edge_is_crowded(&self) -> Checked {
        let mut seen = BTreeMap::new();
        for (vertex, &corners) in self.typed.iter().enumerate() {
            let mut corners = anchored(corners);
            corners.sort();
            if let Some(earlier) = seen.insert(corners, vertex) {
                let reason = format!("it repeats vertex {}; list each vertex once", earlier + 1);
                return refuse_vertex(self.typed, vertex, reason);
            }
        }
        let Some(ends) = self.claims.values().find(|ends| ends.len() > 2) else {
            return Ok(());
        };
        let numbers = ends.iter().map(|(vertex, _)| vertex + 1).take(6).join(", ");
        let fault = format!(
            "has {} ends, at vertices {numbers}; an edge has two, and two faces may share only one edge",
            ends.len()
        );
        self.refuse_edge(ends[0].0, ends[0].1, fault)
    }

    /// Spreads the sense of the first vertex along the edges, whose two ends see them reversed.
    fn in_one_sense(&self) -> Checked<Vec<[Corner; 3]>> {
        let faces_at = |vertex: usize, side| edges::faces_of(&self.typed[vertex], side);
        let mut is_reversed = vec![None; self.typed.len()];
        let mut pending = vec![(0, false)];
        while let Some((vertex, reverse)) = pending.pop() {
            match is_reversed[vertex].replace(reverse) {
                None => {}
                Some(known) if known == reverse => continue,
                Some(_) => {
                    let reason =
                        "no sense of rotation fits all its neighbours, so the surface is one-sided";
                    return refuse_vertex(self.typed, vertex, reason);
                }
            }
            for side in 0..3 {
                let others = self.ends(vertex, side).iter();
                for &(other, its_side) in others.filter(|&&end| end != (vertex, side)) {
                    let opposed = faces_at(other, its_side) == faces_at(vertex, side);
                    pending.push((other, reverse != opposed));
                }
            }
        }
        let turned = |(vertex, &[a, b, c]): (usize, &[Corner; 3])| match is_reversed[vertex] {
            Some(false) => Ok(anchored([a, b, c])),
            Some(true) => Ok(anchored([c, b, a])),
            None => {
                let reason =
                    "no path leads to it from vertex 1, so the lattice is in several pieces";
                refuse_vertex(self.typed, vertex, reason)
            }
        };
        self.typed.iter().enumerate().map(turned).collect()
    }

    fn check_rings(&self, vertices: &[[Corner; 3]]) -> Checked {
        let mut is_met = vec![[false; 3]; vertices.len()];
        for side in edges::outlines(vertices, &edges::across(vertices)).concat() {
            is_met[side.vertex as usize][usize::from(side.side)] = true;
        }
        match edges::sides(vertices.len()).find(|&(vertex, corner)| !is_met[vertex][corner]) {
            Some((vertex, corner)) => {
                let face = vertices[vertex][corner].face + self.first_face();
                let reason = format!("the vertices of face {face} do not close into one ring");
                refuse_vertex(self.typed, vertex, reason)
            }
            None => Ok(()),
        }
    }

    /// Faces may be numbered from 1.
    fn first_face(&self) -> u32 {
        u32::from(self.typed.as_flattened().iter().all(|c| c.face != 0))
    }
}
