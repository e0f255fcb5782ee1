//! Draws the walls between unequal spins on the vertices, and follows them around their loops.
//!
//! Unlike the samplers' walks, this one knows where in the plane it is and which way it turns.

use std::ops::Range;

use itertools::iproduct;

use crate::lattice::{Side, Torus};

/// What one walk around a loop finds.
pub struct TracedLoop {
    pub length: u32,
    /// Its turns to the left, less those to the right.
    pub turning: i32,
    /// A face on its left and one on its right.
    pub faces: [u32; 2],
    /// How often it goes around the torus in x and in y.
    pub winding: [i32; 2],
}

/// The way along an edge to the next vertex. Sides are bits, as in [`LoopTracer::sides`].
#[derive(Clone, Copy, Default)]
struct EdgeStep {
    /// The change of the vertex's place, unless the step leaves the torus.
    shift: i32,
    vertex: u32,
    dx: i16,
    dy: i16,
    entry: u8,
    /// The side that leads on to the left.
    left: u8,
}

pub struct LoopTracer {
    torus: Torus,
    /// Bit k is set if side k of a vertex is a wall not yet followed. Each row of the torus has
    /// the first vertices of all its cells, then the second ones, and so on.
    sides: Vec<u8>,
    /// The places that may still hold walls.
    unsearched: Range<usize>,
    /// For each vertex of the cell, by the bit of the side that leaves it.
    steps: Vec<[EdgeStep; 8]>,
    /// The spins of one face in each cell of a row.
    row: Vec<u8>,
}

impl LoopTracer {
    pub fn new(torus: Torus) -> Self {
        let (across, size) = (torus.lattice.cell().across(), torus.size as i32);
        let step = |from: usize, to: Side| EdgeStep {
            shift: (to.dy * across.len() as i32 + to.vertex as i32 - from as i32) * size + to.dx,
            vertex: to.vertex,
            dx: to.dx as i16,
            dy: to.dy as i16,
            entry: 1 << to.side,
            left: 1 << ((to.side + 2) % 3),
        };
        let mut steps = vec![[EdgeStep::default(); 8]; across.len()];
        for (vertex, side) in iproduct!(0..across.len(), 0..3) {
            steps[vertex][1 << side] = step(vertex, across[vertex][side]);
        }
        Self {
            torus,
            sides: vec![0; 2 * torus.faces() as usize],
            unsearched: 0..0,
            steps,
            row: vec![0; torus.size as usize],
        }
    }

    pub fn draw(&mut self, spins: &[u8]) {
        /// The two sides of a vertex that each of its corners lies on.
        const BESIDE: [u8; 3] = [0b101, 0b011, 0b110];
        let (cell, size) = (self.torus.lattice.cell(), self.torus.size as i32);
        let faces = cell.faces() as usize;
        assert_eq!(2 * spins.len(), self.sides.len(), "one spin for each face");
        self.sides.fill(0);
        self.unsearched = 0..self.sides.len();
        let rows = self.sides.chunks_exact_mut(size as usize);
        for (sides, (y, corners)) in rows.zip(iproduct!(0..size, cell.vertices())) {
            for (corner, beside) in corners.iter().zip(BESIDE) {
                let first = self.torus.face_at((-corner.dx).into(), y.into(), *corner).0;
                let row = every_nth(&spins[first..], faces, &mut self.row);
                let (wrapped, ahead) = row.split_at(corner.dx.rem_euclid(size) as usize);
                let (front, back) = sides.split_at_mut(ahead.len());
                for (sides, spins) in [(front, ahead), (back, wrapped)] {
                    for (side, &spin) in sides.iter_mut().zip(spins) {
                        *side ^= if spin == 0 { 0 } else { beside };
                    }
                }
            }
        }
    }

    /// Follows and erases the next loop. `visit` gets each vertex, and its cell in the plane.
    #[inline]
    pub fn take_loop(&mut self, mut visit: impl FnMut(u32, i32, i32)) -> Option<TracedLoop> {
        let unsearched = &self.sides[self.unsearched.clone()];
        self.unsearched.start += unsearched.iter().position(|&sides| sides != 0)?;
        let (size, vertices) = (self.torus.size as i32, self.steps.len() as i32);
        let start = self.unsearched.start as i32;
        let (mut x, mut y) = (start % size, start / size / vertices);
        let mut vertex = (start / size % vertices) as u32;
        let side = self.sides[start as usize].trailing_zeros() as usize;
        let corners = self.torus.lattice.cell().vertices()[vertex as usize];
        let faces = [corners[(side + 1) % 3], corners[side]]
            .map(|corner| self.torus.face_at(x.into(), y.into(), corner).0 as u32);
        let (mut place, mut exit) = (start, 1 << side);
        let (mut length, mut left_turns, mut winding) = (0, 0, [0; 2]);
        loop {
            visit(vertex, x + winding[0] * size, y + winding[1] * size);
            let step = self.steps[vertex as usize][usize::from(exit & 7)];
            (vertex, place) = (step.vertex, place + step.shift);
            (x, y) = (x + i32::from(step.dx), y + i32::from(step.dy));
            if !(0..size).contains(&x) || !(0..size).contains(&y) {
                winding = [
                    winding[0] + x.div_euclid(size),
                    winding[1] + y.div_euclid(size),
                ];
                (x, y) = (x.rem_euclid(size), y.rem_euclid(size));
                place = (y * vertices + vertex as i32) * size + x;
            }
            exit = std::mem::take(&mut self.sides[place as usize]) ^ step.entry;
            length += 1;
            left_turns += i32::from(exit == step.left);
            if place == start {
                return Some(TracedLoop {
                    length,
                    turning: 2 * left_turns - length as i32,
                    faces,
                    winding,
                });
            }
        }
    }
}

/// As many of every `n`-th byte as `scratch` holds, next to each other.
fn every_nth<'a>(bytes: &'a [u8], n: usize, scratch: &'a mut [u8]) -> &'a [u8] {
    if n == 1 {
        return &bytes[..scratch.len()];
    }
    for (copy, &byte) in scratch.iter_mut().zip(bytes.iter().step_by(n)) {
        *copy = byte;
    }
    scratch
}
