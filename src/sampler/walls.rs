//! The loops of a torus, vertex by vertex.
//!
//! The vertices of a cell lie side by side, padded to a power of two, so that the low bits of a
//! number tell which one it is. A frame of portals closes the torus, so that a step is one addition.

use itertools::{Itertools, iproduct};

use super::{census::Census, spins::Spins};
use crate::lattice::{Corner, Side, Torus, changes_sign};

/// The state of a vertex that no loop passes. On a loop, it is the XOR of its two edges there.
pub const VACANT: u32 = 0;
/// Marks a vertex of the frame. The other bits name the vertex that it stands for.
const PORTAL: u32 = 1 << 31;

/// A vertex and one of its edges 0, 1 and 2.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dart(u32);

impl Dart {
    #[inline(always)]
    pub fn new(vertex: usize, edge: u32) -> Self {
        Self((vertex as u32) << 2 | edge)
    }

    #[inline(always)]
    pub fn vertex(self) -> usize {
        (self.0 >> 2) as usize
    }

    #[inline(always)]
    pub fn edge(self) -> u32 {
        self.0 & 3
    }

    #[inline(always)]
    pub fn with_edge(self, edge: u32) -> Self {
        Self(self.0 & !3 | edge)
    }

    /// Whether a loop runs along the edge, given the state of the vertex.
    #[inline(always)]
    pub fn is_wall(self, state: u32) -> bool {
        // Four bits for each edge: edge 0 is on the loops of states 1 and 2, and so on.
        0b1100_1010_0110 >> (4 * self.edge() + state) & 1 == 1
    }

    /// The other edge of a loop that runs along this one, given the state of the vertex.
    #[inline(always)]
    pub fn along_loop(self, state: u32) -> Self {
        Self(self.0 ^ state)
    }
}

/// What all darts in the same place of their cells share.
#[derive(Clone, Copy, Default)]
struct Steps {
    /// To be added for the other end of the edge.
    across: u32,
    /// To be added for the far end of each of the vertex's other edges.
    onward: [u32; 2],
    /// The edge's [`Census::shift`].
    shift: i32,
}

pub struct Walls {
    torus: Torus,
    /// The width of the frame, in cells.
    margin: usize,
    per_cell: usize,
    steps: Vec<Steps>,
    /// For each vertex of a cell, the side of it that each of its edges is.
    sides: Vec<[usize; 3]>,
    pub states: Vec<u32>,
}

impl Walls {
    pub fn new(torus: Torus) -> Self {
        let (cell, size) = (torus.lattice.cell(), torus.size as i32);
        let shortest = |cells: i32| (cells + size / 2).rem_euclid(size) - size / 2;
        let reach = |side: &Side| shortest(side.dx).abs().max(shortest(side.dy).abs());
        let margin = cell.across().as_flattened().iter().map(reach).max();
        let per_cell = cell.vertices().len().next_power_of_two();
        let mut walls = Self {
            torus,
            margin: margin.unwrap_or(0) as usize,
            per_cell,
            steps: vec![Steps::default(); 4 * per_cell],
            sides: cell.vertices().iter().map(sides_in_order).collect(),
            states: Vec::new(),
        };
        for (vertex, ends) in cell.across().iter().enumerate() {
            let ends = walls.sides[vertex].map(|side| ends[side]);
            let far = ends.map(|end| {
                let cells = shortest(end.dy) * walls.stride() as i32 + shortest(end.dx);
                let first = (cells * per_cell as i32).cast_unsigned() << 2;
                first.wrapping_add(walls.dart_in_cell(end).0)
            });
            for edge in 0..3 {
                let own = Dart::new(vertex, edge as u32).0;
                walls.steps[own as usize] = Steps {
                    across: far[edge].wrapping_sub(own),
                    onward: [1, 2].map(|turn| far[(edge + turn) % 3].wrapping_sub(own)),
                    shift: Census::shift(ends[edge]),
                };
            }
        }
        let framed = -(walls.margin as i64)..i64::from(size) + walls.margin as i64;
        walls.states.reserve_exact(walls.stride().pow(2) * per_cell);
        for (y, x) in iproduct!(framed.clone(), framed) {
            let (first, own) = (walls.first_around(x, y), walls.states.len());
            let state = |vertex| {
                if first == own {
                    VACANT
                } else {
                    PORTAL | vertex as u32
                }
            };
            walls.states.extend((first..first + per_cell).map(state));
        }
        walls
    }

    pub fn torus(&self) -> Torus {
        self.torus
    }

    fn stride(&self) -> usize {
        self.torus.size as usize + 2 * self.margin
    }

    /// The first vertex of cell (x, y).
    #[inline(always)]
    fn first(&self, x: usize, y: usize) -> usize {
        ((y + self.margin) * self.stride() + x + self.margin) * self.per_cell
    }

    /// The same, counted around the torus.
    fn first_around(&self, x: i64, y: i64) -> usize {
        let [x, y] = [x, y].map(|part| part.rem_euclid(self.torus.size.into()) as usize);
        self.first(x, y)
    }

    fn dart_in_cell(&self, side: Side) -> Dart {
        let sides = self.sides[side.vertex as usize];
        let edge = sides.iter().position(|&own| own == usize::from(side.side));
        Dart::new(side.vertex as usize, edge.expect("it is a side") as u32)
    }

    /// A side of a vertex, as seen from cell (x, y).
    pub fn dart(&self, x: i64, y: i64, side: Side) -> Dart {
        let first = self.first_around(x + i64::from(side.dx), y + i64::from(side.dy));
        Dart(Dart::new(first, 0).0 + self.dart_in_cell(side).0)
    }

    /// One end of each edge of a cell, for [`Self::moved_to`].
    pub fn edges_of_a_cell(&self) -> Vec<Dart> {
        let darts =
            iproduct!(0..self.sides.len(), 0..3).map(|(vertex, edge)| Dart::new(vertex, edge));
        let far =
            |dart: Dart| dart.0.wrapping_add(self.steps(dart).across) % self.steps.len() as u32;
        darts.filter(|&dart| dart.0 > far(dart)).collect_vec()
    }

    /// The copy in cell (x, y) of one of [`Self::edges_of_a_cell`].
    #[inline(always)]
    pub fn moved_to(&self, x: usize, y: usize, dart: Dart) -> Dart {
        Dart(Dart::new(self.first(x, y), 0).0 + dart.0)
    }

    #[inline(always)]
    fn steps(&self, dart: Dart) -> &Steps {
        &self.steps[dart.0 as usize & (self.steps.len() - 1)]
    }

    /// The other end of an edge, and the state of the vertex there.
    #[inline(always)]
    pub fn follow(&self, dart: Dart) -> (Dart, u32) {
        self.arrive(Dart(dart.0.wrapping_add(self.steps(dart).across)))
    }

    /// [Follows](Self::follow) the first or the second of the edges after `entry`.
    #[inline(always)]
    pub fn pass(&self, entry: Dart, second: bool) -> (Dart, u32) {
        let onward = self.steps(entry).onward[usize::from(second)];
        self.arrive(Dart(entry.0.wrapping_add(onward)))
    }

    #[inline(always)]
    fn arrive(&self, dart: Dart) -> (Dart, u32) {
        let state = self.states[dart.vertex()];
        if state & PORTAL == 0 {
            return (dart, state);
        }
        std::hint::cold_path();
        let vertex = (state ^ PORTAL) as usize;
        (Dart::new(vertex, dart.edge()), self.states[vertex])
    }

    /// The number that an edge has at its other end.
    #[inline(always)]
    pub fn far_edge(&self, dart: Dart) -> u32 {
        dart.0.wrapping_add(self.steps(dart).across) & 3
    }

    /// The [`Census::shift`] to the other end.
    #[inline(always)]
    pub fn shift(&self, dart: Dart) -> i64 {
        self.steps(dart).shift.into()
    }

    /// Draws the walls of `spins`, and counts them.
    pub fn draw(&mut self, spins: &Spins) -> Census {
        const UNCOUNTED: u32 = 4;
        self.draw_walls(spins, UNCOUNTED);
        let (size, mut census) = (self.torus.size as usize, Census::new(self.torus));
        for y in 0..size {
            for vertex in self.first(0, y)..self.first(size, y) {
                let mut state = self.states[vertex];
                if state & UNCOUNTED == 0 {
                    continue;
                }
                // Edge 1 is on the loop if edge 0 is not.
                let mut entry = Dart::new(vertex, u32::from(state == UNCOUNTED | 3));
                let (mut length, mut shift) = (0, 0);
                while state & UNCOUNTED != 0 {
                    self.states[entry.vertex()] = state ^ UNCOUNTED;
                    let exit = entry.along_loop(state ^ UNCOUNTED);
                    (length, shift) = (length + 1, shift + self.shift(exit));
                    (entry, state) = self.follow(exit);
                }
                census.add(length, shift);
            }
        }
        census
    }

    /// Sets all states, with `mark` added to those on loops.
    fn draw_walls(&mut self, spins: &Spins, mark: u32) {
        let (torus, size) = (self.torus, self.torus.size as usize);
        let (vertices, faces) = (
            torus.lattice.cell().vertices(),
            torus.lattice.faces() as usize,
        );
        for (y, (vertex, corners)) in iproduct!(0..size, vertices.iter().enumerate()) {
            let facing = self.sides[vertex].map(|side| corners[(side + 2) % 3]);
            let mut x = 0;
            // Between two crossings of a seam, the faces around a vertex move on as it does.
            while x < size {
                let to_seam = |corner: Corner| {
                    size - (x as i64 + i64::from(corner.dx)).rem_euclid(size as i64) as usize
                };
                let length = facing.map(to_seam).into_iter().fold(size - x, usize::min);
                let [(a, to_a), (b, to_b), (c, to_c)] =
                    facing.map(|corner| torus.face_at(x as i64, y as i64, corner));
                let [one, two] =
                    [to_c, to_b].map(|to| u8::from(changes_sign(spins.seams, to_a ^ to)));
                let (first, down) = (self.first(x, y) + vertex, &spins.down[..]);
                for step in 0..length {
                    let [a, b, c] = [a, b, c].map(|face| down[face + step * faces]);
                    let state = u32::from(a ^ c ^ one | (a ^ b ^ two) << 1);
                    self.states[first + step * self.per_cell] =
                        state | (mark * u32::from(state != 0));
                }
                x += length;
            }
        }
    }
}

/// Any order of a vertex's sides would do. On the honeycomb, this is the one of stored runs.
fn sides_in_order(corners: &[Corner; 3]) -> [usize; 3] {
    let mut sides = [0, 1, 2];
    sides.sort_by_key(|&side| {
        let apart = corners[side].seen_from(corners[(side + 1) % 3]);
        (apart.dy.abs(), apart.dx.abs())
    });
    sides
}
