//! The loops on the honeycomb lattice, vertex by vertex.
//!
//! Each site has two vertices side by side: its lower triangle, then its upper one. An edge is
//! named at both ends after the edge between spins that it crosses: 0 east, 1 south, 2 diagonal.
//! A frame of portals around the vertices closes the torus, so that a step is one addition.

use super::spins::Spins;
use crate::model::Sample;

/// The cell of a vertex that no loop passes. On a loop, it has a bit for each of its two edges.
pub const VACANT: u32 = 0;
/// Marks a cell of the frame. The other bits name the vertex that it stands for.
const PORTAL: u32 = 1 << 31;

/// Counts of closed loops.
#[derive(Clone, Copy, Default)]
pub struct Census {
    pub length: u32,
    pub loops: u32,
    pub winding_loops: u32,
}

impl Census {
    /// Counts a loop. One that does not wind has six more turns to one side than to the other.
    #[inline(always)]
    pub fn add(&mut self, length: usize, left_turns: usize) {
        self.length += length as u32;
        self.loops += 1;
        self.winding_loops += u32::from(2 * left_turns == length);
    }

    /// The inverse of [`Self::add`].
    #[inline(always)]
    pub fn remove(&mut self, length: usize, left_turns: usize) {
        self.length -= length as u32;
        self.loops -= 1;
        self.winding_loops -= u32::from(2 * left_turns == length);
    }

    pub fn sample(self, spins: &Spins) -> Sample {
        Sample {
            length: self.length,
            loops: self.loops,
            magnetisation: spins.magnetisation(),
            wraps: self.winding_loops > 0,
            ..Sample::default()
        }
    }
}

/// 1 if a walk that enters and leaves a vertex by these edges turns left, else 0.
#[inline(always)]
pub fn left_turn(entry: u32, exit: u32) -> usize {
    // Bit 4·entry + exit is set for 0 → 1, 1 → 2 and 2 → 0.
    0x142 >> (4 * entry + exit) & 1
}

/// The edge by which a loop with this cell goes on.
#[inline(always)]
pub fn other_edge(cell: u32, entry: u32) -> u32 {
    (cell ^ 1 << entry) >> 1 & 3
}

pub struct Honeycomb {
    side: usize,
    /// What each edge adds to an upper vertex, whose number is even, and then to a lower one.
    offsets: [u32; 8],
    pub cells: Vec<u32>,
}

impl Honeycomb {
    pub fn new(size: u32) -> Self {
        let side = size as usize;
        let (columns, stride) = (2 * side, 2 * side + 2);
        let mut cells = vec![VACANT; stride * (side + 2)];
        let top_and_bottom = itertools::iproduct!([0, side + 1], 0..stride);
        for (row, column) in top_and_bottom.chain(itertools::iproduct!(1..=side, [0, stride - 1])) {
            let inside = |framed: usize, period: usize| (framed + period - 1) % period + 1;
            let vertex = inside(row, side) * stride + inside(column, columns);
            cells[row * stride + column] = PORTAL | vertex as u32;
        }
        let across = stride as i32 + 1;
        let offsets = [-across, 1, -1, 0, across, -1, 1, 0].map(i32::cast_unsigned);
        Self {
            side,
            offsets,
            cells,
        }
    }

    pub fn side(&self) -> usize {
        self.side
    }

    /// The lower vertex of site (x, y).
    #[inline(always)]
    pub fn vertex(&self, x: usize, y: usize) -> u32 {
        ((y + 1) * (2 * self.side + 2) + 2 * x + 1) as u32
    }

    /// The vertex at the other end of an edge, and its cell.
    #[inline(always)]
    pub fn follow(&self, vertex: u32, edge: u32) -> (u32, u32) {
        let next = vertex.wrapping_add(self.offsets[((vertex << 2 | edge) & 7) as usize]);
        let cell = self.cells[next as usize];
        if cell & PORTAL == 0 {
            return (next, cell);
        }
        std::hint::cold_path();
        (cell ^ PORTAL, self.cells[(cell ^ PORTAL) as usize])
    }

    /// Draws the walls of `spins`, and counts them.
    pub fn draw(&mut self, spins: &Spins) -> Census {
        const UNCOUNTED: u32 = 8;
        self.draw_walls(spins, UNCOUNTED);
        let mut census = Census::default();
        for y in 0..self.side {
            for x in 0..self.side {
                let mut vertex = self.vertex(x, y);
                let mut cell = self.cells[vertex as usize];
                if cell & UNCOUNTED == 0 {
                    continue;
                }
                let (mut entry, mut length, mut left_turns) = (cell.trailing_zeros(), 0, 0);
                while cell & UNCOUNTED != 0 {
                    self.cells[vertex as usize] = cell ^ UNCOUNTED;
                    let exit = other_edge(cell ^ UNCOUNTED, entry);
                    length += 1;
                    left_turns += left_turn(entry, exit);
                    ((vertex, cell), entry) = (self.follow(vertex, exit), exit);
                }
                census.add(length, left_turns);
            }
        }
        census
    }

    /// Sets all cells, with `mark` added to those on loops.
    fn draw_walls(&mut self, spins: &Spins, mark: u32) {
        let cell = |east: u8, south: u8| {
            let edges = u32::from(east | south << 1 | (east ^ south) << 2);
            if edges == 0 { VACANT } else { edges | mark }
        };
        let last = self.side - 1;
        for y in 0..self.side {
            let (row, below) = (spins.row(y), spins.row(y + 1));
            let in_y = spins.seams >> 1 & u8::from(y == last);
            let pair = |x: usize, right: usize, in_x: u8| {
                let lower = cell(below[x] ^ below[right] ^ in_x, row[x] ^ below[x] ^ in_y);
                [
                    lower,
                    cell(row[x] ^ row[right] ^ in_x, row[right] ^ below[right] ^ in_y),
                ]
            };
            let first = self.vertex(0, y) as usize;
            let (pairs, _) = self.cells[first..][..2 * self.side].as_chunks_mut();
            for (x, cells) in pairs[..last].iter_mut().enumerate() {
                *cells = pair(x, x + 1, 0);
            }
            pairs[last] = pair(last, 0, spins.seams & 1);
        }
    }

    /// Sets the spins and seams from their walls. The first spin stays.
    pub fn read(&self, spins: &mut Spins) {
        let side = self.side;
        let pairs = |y| {
            self.cells[self.vertex(0, y) as usize..][..2 * side]
                .as_chunks()
                .0
        };
        for (x, [_, upper]) in pairs(0)[..side - 1].iter().enumerate() {
            spins.sites[x + 1] = spins.sites[x] ^ (upper & 1) as u8;
        }
        for y in 0..side - 1 {
            let (row, below) = spins.sites[y * side..].split_at_mut(side);
            for ((below, above), [lower, _]) in below.iter_mut().zip(&*row).zip(pairs(y)) {
                *below = above ^ (lower >> 1 & 1) as u8;
            }
        }
        let (first, last) = (spins.sites[0], side - 1);
        let in_x = first ^ spins.sites[last] ^ (pairs(0)[last][1] & 1) as u8;
        let in_y = first ^ spins.sites[last * side] ^ (pairs(last)[0][0] >> 1 & 1) as u8;
        spins.seams = in_x | in_y << 1;
    }
}
