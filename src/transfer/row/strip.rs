//! Divides the plane lattice into rows of cells, so that a cut between two rows crosses few edges.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::lattice::{Cell, Corner, Side};

/// No cylinder whose cut has more edges than this for each cell would fit any memory.
const LONGEST_WALK: usize = 24;

/// One row of a lattice's cells, along the direction in which the cylinder closes.
///
/// An edge of the cut is given as a side of the vertex ahead of the cut. Offsets are in the strip's
/// own axes: x runs round the cylinder, and y along it.
#[derive(Clone, Debug)]
pub struct Strip {
    /// The strip's x axis, in the axes of the cell.
    pub axis: [i32; 2],
    vertices: Vec<[Corner; 3]>,
    across: Vec<[Side; 3]>,
    /// The row of each vertex of cell (0, 0). The cut runs between rows −1 and 0.
    rows: Vec<i32>,
    /// The edges of the cut over the length of one cell, from left to right.
    cut: Vec<Side>,
}

impl Strip {
    /// The strip along the cell's x axis, unless its cut is hopelessly long.
    pub fn along_x(cell: &Cell) -> Option<Self> {
        Self::along(cell, [1, 0])
    }

    /// The strip in the direction that has the shortest cut.
    pub fn narrowest(cell: &Cell) -> Option<Self> {
        let walk = shortest_walk(cell.vertices(), |_| true)?;
        let [dx, dy] = walk.offset;
        Self::along(cell, [dx, dy].max([-dx, -dy]))
    }

    /// `axis` must be a step between cells that is no multiple of a shorter one.
    pub fn along(cell: &Cell, axis: [i32; 2]) -> Option<Self> {
        let second = second_axis(axis);
        let converted =
            |dx: i32, dy: i32| (dx * second[1] - dy * second[0], dy * axis[0] - dx * axis[1]);
        let mut vertices = cell.vertices().to_vec();
        for corner in vertices.as_flattened_mut() {
            (corner.dx, corner.dy) = converted(corner.dx, corner.dy);
        }
        let mut across = cell.across().to_vec();
        for side in across.as_flattened_mut() {
            (side.dx, side.dy) = converted(side.dx, side.dy);
        }
        let walk = shortest_walk(&vertices, |offset| offset == [1, 0])?;
        let mut strip = Self {
            axis,
            rows: rows(&across, &walk.edges),
            vertices,
            across,
            cut: Vec::new(),
        };
        strip.cut = strip.traced_cut();
        Some(strip)
    }

    /// The edges that the cut crosses for each cell of the cylinder's width.
    pub fn edges(&self) -> usize {
        self.cut.len()
    }

    /// The vertices of one cell.
    pub fn vertices(&self) -> usize {
        self.vertices.len()
    }

    pub(super) fn cut(&self) -> &[Side] {
        &self.cut
    }

    /// The row of the vertex that this is a side of.
    pub(super) fn row(&self, side: Side) -> i32 {
        self.rows[side.vertex as usize] + side.dy
    }

    /// The face at which a side begins, in the vertex's sense of rotation.
    pub(super) fn face(&self, side: Side) -> Corner {
        let corner = self.vertices[side.vertex as usize][usize::from(side.side)];
        Corner::new(corner.face, corner.dx + side.dx, corner.dy + side.dy)
    }

    /// The same edge, as a side of the vertex at its other end.
    pub(super) fn other_end(&self, side: Side) -> Side {
        let end = self.across[side.vertex as usize][usize::from(side.side)];
        shifted(end, side.dx, side.dy)
    }

    /// Follows the border between rows −1 and 0 for the length of one cell.
    ///
    /// That crosses the same edges as the shortest walk. But where the walk would cross its own
    /// copy in the next row, the border takes them in an order in which it does not.
    fn traced_cut(&self) -> Vec<Side> {
        let is_cut = |side| self.row(side) >= 0 && self.row(self.other_end(side)) < 0;
        let sides = itertools::iproduct!(0..self.vertices.len(), 0..3);
        let mut in_row_zero = sides.map(|(vertex, side)| Side {
            vertex: vertex as u32,
            side,
            dx: 0,
            dy: -self.rows[vertex],
        });
        let first = (in_row_zero.find(|&side| is_cut(side))).expect("the rows are joined by edges");
        let (mut cut, mut edge) = (Vec::new(), first);
        while edge != shifted(first, 1, 0) {
            cut.push(edge);
            // Go round the face at the right end of this edge, until the next edge of the cut.
            edge = turned(edge, 1);
            while !is_cut(edge) {
                edge = turned(self.other_end(edge), 1);
            }
        }
        cut
    }
}

/// The side of the same vertex that comes `steps` later.
pub(super) fn turned(side: Side, steps: u8) -> Side {
    Side {
        side: (side.side + steps) % 3,
        ..side
    }
}

/// The same side of the vertex that is so many cells away.
pub(super) fn shifted(side: Side, dx: i32, dy: i32) -> Side {
    Side {
        dx: side.dx + dx,
        dy: side.dy + dy,
        ..side
    }
}

/// A step that spans one cell with `axis`, in the sense that turns x into y (Euclid's algorithm).
fn second_axis([x, y]: [i32; 2]) -> [i32; 2] {
    if y == 0 {
        return [0, x];
    }
    let [u, v] = second_axis([y, x % y]);
    [-v - x / y * u, -u]
}

/// A path from face to face that ends on a copy of its start.
struct FaceWalk {
    /// From the cell of its start to that of its end.
    offset: [i32; 2],
    /// The edges that it crosses, as (vertex, side) of the vertex on its left.
    edges: Vec<(usize, usize)>,
}

/// The shortest walk whose offset is wanted, by a breadth-first search from each face.
fn shortest_walk(vertices: &[[Corner; 3]], is_wanted: fn([i32; 2]) -> bool) -> Option<FaceWalk> {
    let mut sides_of_faces = vec![Vec::new(); vertices.len() / 2];
    for (vertex, side) in itertools::iproduct!(0..vertices.len(), 0..3) {
        sides_of_faces[vertices[vertex][side].face as usize].push((vertex, side));
    }
    let mut best: Option<FaceWalk> = None;
    for face in 0..sides_of_faces.len() as u32 {
        let longest = (best.as_ref()).map_or(LONGEST_WALK, |walk| walk.edges.len() - 1);
        let start = Corner::new(face, 0, 0);
        let mut came_from = FxHashMap::default();
        let mut queue = VecDeque::from([(start, 0)]);
        while let Some((here, length)) = queue.pop_front() {
            if here.face == face && here != start && is_wanted([here.dx, here.dy]) {
                let (offset, mut edges, mut at) = ([here.dx, here.dy], Vec::new(), here);
                while let Some(&(before, edge)) = came_from.get(&at) {
                    edges.push(edge);
                    at = before;
                }
                best = Some(FaceWalk { offset, edges });
                break;
            }
            for &(vertex, side) in &sides_of_faces[here.face as usize] {
                let step = vertices[vertex][(side + 1) % 3].seen_from(vertices[vertex][side]);
                let next = Corner::new(step.face, here.dx + step.dx, here.dy + step.dy);
                // A walk through an earlier face was already tried from there.
                if length < longest
                    && next.face >= face
                    && next != start
                    && !came_from.contains_key(&next)
                {
                    came_from.insert(next, (here, (vertex, side)));
                    queue.push_back((next, length + 1));
                }
            }
        }
    }
    best
}

/// The row of each vertex of cell (0, 0). It rises by one across each edge of the walk's copies.
fn rows(across: &[[Side; 3]], walk: &[(usize, usize)]) -> Vec<i32> {
    let mut rises = vec![[0; 3]; across.len()];
    for &(vertex, side) in walk {
        let end = across[vertex][side];
        rises[vertex][side] -= 1;
        rises[end.vertex as usize][usize::from(end.side)] += 1;
    }
    let mut rows = vec![None; across.len()];
    let mut pending = vec![(0, 0)];
    while let Some((vertex, row)) = pending.pop() {
        if rows[vertex].replace(row).is_none() {
            for (end, rise) in across[vertex].iter().zip(rises[vertex]) {
                pending.push((end.vertex as usize, row + rise - end.dy));
            }
        }
    }
    rows.into_iter().flatten().collect()
}
