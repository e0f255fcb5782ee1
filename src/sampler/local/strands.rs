//! Tells how the strands around a face are joined, in a time that hardly grows with the loops.
//!
//! A *strand* is the piece of a loop that leaves a face by one of its outward edges, the *spokes*.
//! An *arc* is a piece that runs along the face, between two spokes.
//!
//! Each loop is a doubly linked ring of its vertices. A sweep keeps only those in the rings that
//! lie between swept and unswept faces, about three rows of them, so one link spans all that a
//! loop does on either side. The others are unlinked beforehand, in reverse order. They remember
//! their neighbours, as in Knuth's dancing links, and go back in as the sweep comes to them.

use std::hint::select_unpredictable;

use itertools::iproduct;

use crate::{lattice::Torus, sampler::walls::Dart};

/// The edges of a vertex in each state. A vacant one has a spare edge, which links to itself.
const EDGES: [[u32; 2]; 4] = [[3, 3], [0, 1], [0, 2], [1, 2]];

/// The return of a strand that is still being followed.
const UNKNOWN: usize = usize::MAX;

/// A vertex of a face.
#[derive(Clone, Copy)]
struct Junction {
    /// Its edge that leads away from the face. The next edge leads on around the face.
    spoke: Dart,
    /// Whether this is the first of its three faces, and whether the last.
    is_first: bool,
    is_last: bool,
}

impl Junction {
    /// The state of the vertex if a loop runs along the face there. A flip of the face XORs the
    /// state with this.
    #[inline(always)]
    fn along_face(self) -> u8 {
        3 ^ self.spoke.edge() as u8
    }
}

/// The edge that is so many turns after this one, at the same vertex.
#[inline(always)]
fn turned(dart: Dart, turns: u32) -> Dart {
    dart.with_edge((dart.edge() + turns) % 3)
}

pub struct Strands {
    /// Those of each face in turn, going around it.
    junctions: Vec<Junction>,
    /// Where each face's junctions begin, and where the last one's end.
    starts: Vec<u32>,
    /// For each vertex, the XOR of the two edges that a loop takes there; 0 without a loop.
    states: Vec<u8>,
    /// For each dart, the one by which its strand enters the next vertex that is in the rings.
    links: Vec<Dart>,
    /// Whether the links are not those of the whole lattice.
    needs_linking: bool,
    /// For each vertex, 1 + the number of the strand that leaves the face in hand there, or 0.
    marks: Vec<u16>,
    /// For each strand, the dart by which it last left a vertex.
    exits: Vec<Dart>,
    /// For strand 2i, the j of the strand 2j + 1 by which it comes back.
    returns: Vec<usize>,
}

impl Strands {
    pub fn new(torus: Torus) -> Self {
        let (cell, size) = (torus.lattice.cell(), i64::from(torus.size));
        let (per_cell, faces) = (cell.vertices().len(), torus.faces() as usize);
        let (mut junctions, mut starts) = (Vec::with_capacity(6 * faces), vec![0]);
        let mut visits = vec![0u8; 2 * faces];
        for (y, x, face) in iproduct!(0..size, 0..size, 0..cell.faces()) {
            for side in cell.outline(face) {
                let (at, _) = torus.cell_at(x + i64::from(side.dx), y + i64::from(side.dy));
                let vertex = at * per_cell + side.vertex as usize;
                visits[vertex] += 1;
                junctions.push(Junction {
                    spoke: Dart::new(vertex, (u32::from(side.side) + 1) % 3),
                    is_first: visits[vertex] == 1,
                    is_last: visits[vertex] == 3,
                });
            }
            starts.push(junctions.len() as u32);
        }
        let most_junctions = (0..cell.faces()).map(|face| cell.ring(face).len()).max();
        let darts = iproduct!(0..2 * faces, 0..4).map(|(vertex, edge)| Dart::new(vertex, edge));
        Self {
            junctions,
            starts,
            states: visits,
            links: darts.collect(),
            needs_linking: true,
            marks: vec![0; 2 * faces],
            exits: vec![Dart::new(0, 0); most_junctions.unwrap_or(0)],
            returns: Vec::with_capacity(most_junctions.unwrap_or(0)),
        }
    }

    /// Takes over the walls of periodic spins.
    pub fn draw(&mut self, spins: &[u8]) {
        self.states.fill(0);
        for (face, &spin) in spins.iter().enumerate() {
            for junction in around(&self.junctions, &self.starts, face) {
                self.states[junction.spoke.vertex()] ^= spin * junction.along_face();
            }
        }
    }

    /// Prepares a sweep: links all vertices, and for `shortcuts` unlinks them from last to first.
    pub fn rewind(&mut self, shortcuts: bool) {
        if std::mem::replace(&mut self.needs_linking, shortcuts) {
            for face in 0..self.starts.len() - 1 {
                let junctions = around(&self.junctions, &self.starts, face);
                let mut before = junctions[junctions.len() - 1];
                for &junction in junctions {
                    self.links[turned(before.spoke, 1).index()] = turned(junction.spoke, 2);
                    before = junction;
                }
            }
        }
        if shortcuts {
            for junction in self
                .junctions
                .iter()
                .rev()
                .filter(|junction| junction.is_first)
            {
                unlink(&mut self.links, ends(&self.states, junction.spoke));
            }
        }
    }

    /// Puts the vertices of the next face into the rings.
    #[inline(always)]
    pub fn arrive_at(&mut self, face: usize) {
        for junction in around(&self.junctions, &self.starts, face) {
            if junction.is_first {
                for end in ends(&self.states, junction.spoke) {
                    let neighbour = self.links[end.index()];
                    self.links[neighbour.index()] = end;
                }
            }
        }
    }

    /// A flip changes no link, since both ends of each edge of the face are in the rings.
    #[inline(always)]
    pub fn flip(&mut self, face: usize) {
        for junction in around(&self.junctions, &self.starts, face) {
            self.states[junction.spoke.vertex()] ^= junction.along_face();
        }
    }

    /// Unlinks the vertices that the sweep is done with.
    #[inline(always)]
    pub fn leave(&mut self, face: usize) {
        let junctions = around(&self.junctions, &self.starts, face);
        for junction in junctions.iter().filter(|junction| junction.is_last) {
            unlink(&mut self.links, ends(&self.states, junction.spoke));
        }
    }

    /// What a flip would add to ℓ, and the number of arcs in which loops touch the face.
    #[inline(always)]
    pub fn effect_of_flip(&self, face: usize) -> (i32, i32) {
        let (mut vacant, mut along) = (0, 0);
        let junctions = around(&self.junctions, &self.starts, face);
        for junction in junctions {
            let state = self.states[junction.spoke.vertex()];
            vacant += i32::from(state == 0);
            along += i32::from(state == junction.along_face());
        }
        (
            vacant - along,
            (junctions.len() as i32 - vacant - along) / 2,
        )
    }

    /// What a flip would add to c, at a face that loops touch in two arcs or more.
    pub fn loops_gained(&mut self, face: usize) -> i32 {
        let junctions = around(&self.junctions, &self.starts, face);
        let mut strands = 0;
        for junction in junctions {
            let is_strand = junction
                .spoke
                .is_wall(self.states[junction.spoke.vertex()].into());
            self.exits[strands] = junction.spoke;
            strands += usize::from(is_strand);
            self.marks[junction.spoke.vertex()] = strands as u16 * u16::from(is_strand);
        }
        let first = self.exits[0];
        let arc_follows_first = turned(first, 1).is_wall(self.states[first.vertex()].into());
        self.follow_all_but_the_longest(strands / 2);
        for junction in around(&self.junctions, &self.starts, face) {
            self.marks[junction.spoke.vertex()] = 0;
        }
        // The arcs join each odd strand either to the one before it or to the one after it, and a
        // flip turns the one pairing into the other.
        let gained = self.cycles(1) - self.cycles(0);
        if arc_follows_first { gained } else { -gained }
    }

    /// Follows the strands in turn, a few steps each. The last one can only end where no other has.
    #[inline(always)]
    fn follow_all_but_the_longest(&mut self, arcs: usize) {
        const STEPS_PER_TURN: usize = 8;
        // A loop has the down spins on one side all along, so even strands return as odd ones.
        self.returns.clear();
        self.returns.resize(arcs, UNKNOWN);
        // `unclaimed` is the sum of the returns 0, 1, … that are not yet taken. In the end that is
        // the
        // return of the last strand.
        let (mut open, mut unclaimed, mut turn) = (arcs, arcs * (arcs - 1) / 2, 0);
        while open > 1 {
            if self.returns[turn] == UNKNOWN {
                let mut exit = self.exits[2 * turn];
                for _ in 0..STEPS_PER_TURN {
                    let entry = self.links[exit.index()];
                    if let Some(strand) = self.marks[entry.vertex()].checked_sub(1) {
                        self.returns[turn] = usize::from(strand) / 2;
                        (open, unclaimed) = (open - 1, unclaimed - self.returns[turn]);
                        break;
                    }
                    exit = entry.along_loop(self.states[entry.vertex()].into());
                }
                self.exits[2 * turn] = exit;
            }
            turn = if turn + 1 == arcs { 0 } else { turn + 1 };
        }
        for end in &mut self.returns {
            *end = select_unpredictable(*end == UNKNOWN, unclaimed, *end);
        }
    }

    /// The loops that the strands make if an arc leads from strand 2j + 1 to 2(j + `shift`).
    fn cycles(&self, shift: usize) -> i32 {
        let arcs = self.returns.len();
        let next = |&strand: &usize| {
            let next = self.returns[strand] + shift;
            Some(if next == arcs { 0 } else { next })
        };
        // The returns and the arcs make a permutation. Each of its cycles is counted at its lowest
        // member.
        let is_first = |&start: &usize| {
            std::iter::successors(next(&start), next).find(|&strand| strand <= start) == Some(start)
        };
        (0..arcs).filter(is_first).count() as i32
    }
}

#[inline(always)]
fn around<'a>(junctions: &'a [Junction], starts: &[u32], face: usize) -> &'a [Junction] {
    &junctions[starts[face] as usize..starts[face + 1] as usize]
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
