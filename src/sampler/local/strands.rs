//! Tells how the strands around a face are joined, in a time that hardly grows with the loops.
//!
//! Each loop is a doubly linked ring of its vertices. A sweep keeps only those in the rings that
//! lie between swept and unswept faces, about three rows of them, so one link spans all that a loop
//! does on either side. The others are unlinked beforehand, in reverse order. They remember their
//! neighbours, as in Knuth's dancing links, and go back in as the sweep comes to them.

use itertools::iproduct;

use crate::{lattice::Torus, sampler::walls::Dart};

/// The edges of a vertex in each state. A vacant one has a spare edge, which links to itself.
const EDGES: [[u32; 2]; 4] = [[3, 3], [0, 1], [0, 2], [1, 2]];

/// A vertex of a face.
#[derive(Clone, Copy)]
struct Corner {
    /// Its edge that leads away from the face. The next edge leads on around the face.
    spoke: Dart,
    /// Whether this is the first of its three faces, and whether the last.
    is_first: bool,
    is_last: bool,
}

impl Corner {
    /// The state of the vertex if a loop runs along the face there, and so what a flip does to it.
    #[inline(always)]
    fn along_face(self) -> u8 {
        3 ^ self.spoke.edge() as u8
    }

    fn edge_after_spoke(self, turns: u32) -> Dart {
        self.spoke.with_edge((self.spoke.edge() + turns) % 3)
    }
}

pub struct Strands {
    /// Those of each face in turn, going around it.
    corners: Vec<Corner>,
    /// Where each face's corners begin, and where the last one's end.
    starts: Vec<u32>,
    /// For each vertex, the XOR of the two edges that a loop takes there; 0 without a loop.
    states: Vec<u8>,
    /// For each dart, the one by which its strand enters the next vertex that is in the rings.
    links: Vec<Dart>,
    /// For each vertex, 1 + the number of the strand that leaves the face in hand there, or 0.
    marks: Vec<u16>,
    /// The strands being followed, each with the dart by which it last left a vertex.
    walkers: Vec<(usize, Dart)>,
    /// For strand 2i, the j of the strand 2j + 1 by which it comes back.
    returns: Vec<usize>,
}

impl Strands {
    pub fn new(torus: Torus) -> Self {
        let (cell, size) = (torus.lattice.cell(), i64::from(torus.size));
        let (per_cell, faces) = (cell.vertices().len(), torus.faces() as usize);
        let (mut corners, mut starts) = (Vec::with_capacity(6 * faces), vec![0]);
        let mut visits = vec![0u8; 2 * faces];
        for (y, x, face) in iproduct!(0..size, 0..size, 0..cell.faces()) {
            for side in cell.outline(face) {
                let (at, _) = torus.cell_at(x + i64::from(side.dx), y + i64::from(side.dy));
                let vertex = at * per_cell + side.vertex as usize;
                visits[vertex] += 1;
                corners.push(Corner {
                    spoke: Dart::new(vertex, (u32::from(side.side) + 1) % 3),
                    is_first: visits[vertex] == 1,
                    is_last: visits[vertex] == 3,
                });
            }
            starts.push(corners.len() as u32);
        }
        let most_corners = (0..cell.faces()).map(|face| cell.ring(face).len()).max();
        let darts = iproduct!(0..2 * faces, 0..4).map(|(vertex, edge)| Dart::new(vertex, edge));
        Self {
            corners,
            starts,
            states: visits,
            links: darts.collect(),
            marks: vec![0; 2 * faces],
            walkers: Vec::with_capacity(most_corners.unwrap_or(0)),
            returns: Vec::with_capacity(most_corners.unwrap_or(0)),
        }
    }

    /// Takes over the walls of periodic spins.
    pub fn draw(&mut self, spins: &[u8]) {
        self.states.fill(0);
        for (face, &spin) in spins.iter().enumerate() {
            for corner in around(&self.corners, &self.starts, face) {
                self.states[corner.spoke.vertex()] ^= spin * corner.along_face();
            }
        }
    }

    /// Prepares a sweep: links all vertices, and then unlinks them from the last to the first.
    pub fn rewind(&mut self) {
        for face in 0..self.starts.len() - 1 {
            let corners = around(&self.corners, &self.starts, face);
            let mut before = corners[corners.len() - 1];
            for &corner in corners {
                self.links[before.edge_after_spoke(1).index()] = corner.edge_after_spoke(2);
                before = corner;
            }
        }
        for corner in self.corners.iter().rev().filter(|corner| corner.is_first) {
            unlink(&mut self.links, ends(&self.states, corner.spoke));
        }
    }

    /// Puts the vertices of the next face into the rings.
    #[inline(always)]
    pub fn arrive_at(&mut self, face: usize) {
        for corner in around(&self.corners, &self.starts, face) {
            if corner.is_first {
                for end in ends(&self.states, corner.spoke) {
                    let neighbour = self.links[end.index()];
                    self.links[neighbour.index()] = end;
                }
            }
        }
    }

    /// Flips the face or not, and unlinks the vertices that the sweep is done with.
    ///
    /// A flip changes no link, since both ends of each edge of the face are in the rings.
    #[inline(always)]
    pub fn leave(&mut self, face: usize, flips: bool) {
        let corners = around(&self.corners, &self.starts, face);
        for corner in corners {
            self.states[corner.spoke.vertex()] ^= u8::from(flips) * corner.along_face();
        }
        for corner in corners.iter().filter(|corner| corner.is_last) {
            unlink(&mut self.links, ends(&self.states, corner.spoke));
        }
    }

    /// What a flip would add to ℓ, and the number of arcs in which loops touch the face.
    #[inline(always)]
    pub fn outlook(&self, face: usize) -> (i32, i32) {
        let (mut vacant, mut along) = (0, 0);
        let corners = around(&self.corners, &self.starts, face);
        for corner in corners {
            let state = self.states[corner.spoke.vertex()];
            vacant += i32::from(state == 0);
            along += i32::from(state == corner.along_face());
        }
        (vacant - along, (corners.len() as i32 - vacant - along) / 2)
    }

    /// What a flip would add to c, at a face that loops touch in two arcs or more.
    pub fn loops_gained(&mut self, face: usize) -> i32 {
        let corners = around(&self.corners, &self.starts, face);
        let (mut strands, mut arc_follows_first) = (0, false);
        self.walkers.clear();
        for corner in corners {
            let state = u32::from(self.states[corner.spoke.vertex()]);
            if corner.spoke.is_wall(state) {
                if strands == 0 {
                    arc_follows_first = corner.edge_after_spoke(1).is_wall(state);
                }
                // A loop has the down spins on one side all along, so even strands return as odd ones.
                if strands % 2 == 0 {
                    self.walkers.push((strands / 2, corner.spoke));
                }
                strands += 1;
                self.marks[corner.spoke.vertex()] = strands as u16;
            }
        }
        self.follow_all_but_the_longest();
        for corner in around(&self.corners, &self.starts, face) {
            self.marks[corner.spoke.vertex()] = 0;
        }
        // The arcs join each odd strand to the one before it, or else to the one after it.
        let gained = self.cycles(1) - self.cycles(0);
        if arc_follows_first { gained } else { -gained }
    }

    /// Steps along the strands in turn. The last one can only end where no other has.
    fn follow_all_but_the_longest(&mut self) {
        let arcs = self.walkers.len();
        self.returns.resize(arcs, 0);
        let (mut unclaimed, mut turn) = (arcs * (arcs - 1) / 2, 0);
        while self.walkers.len() > 1 {
            let (strand, exit) = &mut self.walkers[turn];
            let entry = self.links[exit.index()];
            match self.marks[entry.vertex()] {
                0 => {
                    *exit = entry.along_loop(self.states[entry.vertex()].into());
                    turn += 1;
                }
                mark => {
                    self.returns[*strand] = usize::from(mark - 1) / 2;
                    unclaimed -= self.returns[*strand];
                    self.walkers.swap_remove(turn);
                }
            }
            if turn == self.walkers.len() {
                turn = 0;
            }
        }
        self.returns[self.walkers[0].0] = unclaimed;
    }

    /// The loops that the strands make if an arc leads from strand 2j + 1 to 2(j + `shift`).
    fn cycles(&self, shift: usize) -> i32 {
        let arcs = self.returns.len();
        let next = |&strand: &usize| {
            let next = self.returns[strand] + shift;
            Some(if next == arcs { 0 } else { next })
        };
        // A cycle is counted at its first strand.
        let is_first = |&start: &usize| {
            std::iter::successors(next(&start), next).find(|&strand| strand <= start) == Some(start)
        };
        (0..arcs).filter(is_first).count() as i32
    }
}

#[inline(always)]
fn around<'a>(corners: &'a [Corner], starts: &[u32], face: usize) -> &'a [Corner] {
    &corners[starts[face] as usize..starts[face + 1] as usize]
}

/// The two darts by which a loop passes the vertex of `dart`.
#[inline(always)]
fn ends(states: &[u8], dart: Dart) -> [Dart; 2] {
    let [a, b] = EDGES[usize::from(states[dart.vertex()] & 3)];
    [dart.with_edge(a), dart.with_edge(b)]
}

#[inline(always)]
fn unlink(links: &mut [Dart], [a, b]: [Dart; 2]) {
    let (before, after) = (links[a.index()], links[b.index()]);
    links[before.index()] = after;
    links[after.index()] = before;
}
