//! Closed loops and one open path, with the operations that turn one into the other.
//!
//! The path is a stack of vertices, and each of its cells holds its place in the stack. So whether
//! the head has met its own path or a loop, which decides the factor N, is a single look-up.

use crate::sampler::{
    honeycomb::{Census, Honeycomb, VACANT, left_turn, other_edge},
    spins::Spins,
};

/// Marks a cell on the path. The other bits are its place there.
const ON_PATH: u32 = 1 << 30;

/// A vertex of the path, and the edge by which the path enters it.
#[derive(Clone, Copy)]
struct Link(u32);

impl Link {
    fn new(vertex: u32, entry: u32) -> Self {
        Self(vertex << 2 | entry)
    }

    fn vertex(self) -> u32 {
        self.0 >> 2
    }

    fn entry(self) -> u32 {
        self.0 & 3
    }
}

/// What the head finds at the next vertex.
pub enum Obstacle {
    /// Nothing.
    None,
    /// The tail, from outside.
    Tail,
    /// The path, at this place.
    Path(usize),
    /// A loop, at this vertex.
    Loop(u32),
}

/// Both ends of the path are in the middle of edges, so no vertex ever has one or three strands.
pub struct Path {
    pub lattice: Honeycomb,
    /// The closed loops, without the path.
    pub census: Census,
    /// The vertices handled in reconnections, which take about half the time at J_c.
    pub relinked: usize,
    links: Vec<Link>,
    /// The edge by which the path leaves its last vertex: where the head is.
    exit: u32,
}

impl Path {
    pub fn new(size: u32) -> Self {
        Self {
            lattice: Honeycomb::new(size),
            census: Census::default(),
            relinked: 0,
            links: Vec::with_capacity(2 * (size as usize).pow(2)),
            exit: 0,
        }
    }

    /// Starts over from the walls of `spins`, with no path.
    pub fn reset(&mut self, spins: &Spins) {
        self.links.clear();
        self.census = self.lattice.draw(spins);
    }

    pub fn is_empty(&self) -> bool {
        self.links.is_empty()
    }

    /// Puts the head of an empty path on this edge.
    pub fn start(&mut self, edge: u32) {
        self.exit = edge;
    }

    /// Grows from `vertex` by at most `most` vertices, turning as the bits of `turns` say.
    ///
    /// Returns how many it took, and what lies ahead.
    #[inline(always)]
    pub fn grow(&mut self, mut vertex: u32, most: usize, mut turns: u64) -> (usize, Obstacle) {
        let (before, mut exit) = (self.links.len(), self.exit);
        let cell = loop {
            let cell;
            (vertex, cell) = self.lattice.follow(vertex, exit);
            if cell != VACANT || self.links.len() == before + most {
                break cell;
            }
            self.push(vertex, exit);
            // The two bits at 2k hold (k + 1) mod 3.
            exit = 0b01_00_10_01 >> (2 * (exit + (turns & 1) as u32)) & 3;
            turns >>= 1;
        };
        self.exit = exit;
        let obstacle = match cell {
            VACANT => Obstacle::None,
            ON_PATH if exit == self.links[0].entry() => Obstacle::Tail,
            ON_PATH.. => Obstacle::Path((cell ^ ON_PATH) as usize),
            _ => Obstacle::Loop(vertex),
        };
        (self.links.len() - before, obstacle)
    }

    /// Gives up at most `most` vertices, and returns how many.
    #[inline(always)]
    pub fn retreat(&mut self, most: usize) -> usize {
        let before = self.links.len();
        let kept = before.saturating_sub(most);
        for link in self.links[kept..].iter().rev() {
            self.lattice.cells[link.vertex() as usize] = VACANT;
            self.exit = link.entry();
        }
        self.links.truncate(kept);
        before - kept
    }

    /// Moves the head to the free edge of the last vertex.
    #[inline(always)]
    pub fn turn_off(&mut self) {
        self.exit = 3 - self.exit - self.links[self.links.len() - 1].entry();
    }

    /// The last vertex.
    #[inline(always)]
    pub fn end(&self) -> u32 {
        self.links[self.links.len() - 1].vertex()
    }

    /// Appends the loop through `first`, leaving that vertex by its edge `onward`.
    #[inline(always)]
    pub fn absorb(&mut self, first: u32, onward: u32) {
        let before = self.links.len();
        self.push(first, self.exit);
        let (mut vertex, mut edge, mut left_turns) = (first, onward, 0);
        loop {
            let cell;
            (vertex, cell) = self.lattice.follow(vertex, edge);
            if vertex == first {
                break;
            }
            self.push(vertex, edge);
            let next = other_edge(cell, edge);
            left_turns += left_turn(edge, next);
            edge = next;
        }
        self.exit = edge;
        left_turns += left_turn(edge, onward);
        self.relinked += self.links.len() - before;
        self.census.remove(self.links.len() - before, left_turns);
    }

    /// Joins the head to the vertex at `place`, and leaves all from there on as a loop.
    #[inline(always)]
    pub fn split(&mut self, place: usize) {
        let first = self.links[place];
        self.links[place] = Link::new(first.vertex(), self.exit);
        let (mut exit, mut left_turns) = (self.exit, 0);
        for link in self.links[place..].iter().rev() {
            self.lattice.cells[link.vertex() as usize] = 1 << link.entry() | 1 << exit;
            left_turns += left_turn(link.entry(), exit);
            exit = link.entry();
        }
        self.relinked += self.links.len() - place;
        self.census.add(self.links.len() - place, left_turns);
        self.links.truncate(place);
        self.exit = first.entry();
    }

    /// Joins the head to the vertex at `place`, and runs through what follows it backwards.
    #[inline(always)]
    pub fn reverse(&mut self, place: usize) {
        let (first, links) = (place + 1, &mut self.links[place + 1..]);
        // The links that swap places each take their entry from the one that followed them.
        let (mut entry, last) = (self.exit, links.len() - 1);
        self.exit = links[0].entry();
        self.relinked += links.len();
        for front in 0..=last / 2 {
            let back = last - front;
            let (early, late, after_early) = (links[front], links[back], links[front + 1]);
            links[back] = Link::new(early.vertex(), after_early.entry());
            links[front] = Link::new(late.vertex(), entry);
            entry = late.entry();
            self.lattice.cells[early.vertex() as usize] = ON_PATH | (first + back) as u32;
            self.lattice.cells[late.vertex() as usize] = ON_PATH | (first + front) as u32;
        }
    }

    #[inline(always)]
    fn push(&mut self, vertex: u32, entry: u32) {
        self.lattice.cells[vertex as usize] = ON_PATH | self.links.len() as u32;
        self.links.push(Link::new(vertex, entry));
    }
}
