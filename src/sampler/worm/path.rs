//! Closed loops and one open path, with the operations that turn one into the other.
//!
//! The path is a stack of vertices, and the state of each is its place in the stack. So whether
//! the head has met its own path or a loop, which decides the factor N, is a single look-up.

use std::ops::Range;

use crate::{
    lattice::Torus,
    model::{Dilution, Sample},
    sampler::{
        spins::FaceSpins,
        walls::{Cover, Dart, LoopCounts, LoopGraph, VACANT},
    },
};

/// Marks the state of a vertex on the path. The other bits are its place there.
const ON_PATH: u32 = 1 << 30;

/// What the head finds at the next vertex.
#[derive(Clone, Copy)]
pub enum Obstacle {
    /// Nothing.
    None,
    /// The tail, from outside.
    Tail,
    /// The path, at this place.
    Path(usize),
    /// A loop.
    Loop,
}

/// t of the loops together with a part of the path.
#[derive(Default)]
pub struct CoverTrace {
    /// With so many of its first vertices.
    pub by_length: Vec<u32>,
    /// With only the edge between its first two.
    pub with_one_edge: u32,
}

/// Both ends of the path are in the middle of edges, so no vertex ever has one or three strands.
pub struct Path {
    pub walls: LoopGraph,
    /// The closed loops, without the path.
    pub counts: LoopCounts,
    /// Whether the model has vacancies.
    pub is_diluted: bool,
    /// If so, the faces that the loops and the path touch.
    pub cover: Cover,
    /// Whether the `trace` of that is needed, to measure G.
    pub is_traced: bool,
    pub trace: CoverTrace,
    /// The vertices handled in reconnections, which take about half the time at J_c.
    pub relinked: usize,
    /// The first `length` are its vertices, each with the edge by which the path enters it.
    links: Vec<Dart>,
    length: usize,
    /// The edge by which the path leaves its last vertex: where the head is.
    exit: u32,
}

impl Path {
    pub fn new(torus: Torus) -> Self {
        Self {
            walls: LoopGraph::new(torus),
            counts: LoopCounts::new(torus),
            is_diluted: false,
            cover: Cover::default(),
            is_traced: false,
            trace: CoverTrace::default(),
            relinked: 0,
            links: vec![Dart::new(0, 0); 2 * torus.faces() as usize],
            length: 0,
            exit: 0,
        }
    }

    /// Starts over from the walls of `spins`, with no path.
    pub fn reset(&mut self, spins: &FaceSpins) {
        self.length = 0;
        if self.is_diluted {
            self.cover.clear(&self.walls);
            self.counts = self
                .walls
                .draw_with(spins, |_, vertex, _| self.cover.add(vertex));
        } else {
            self.counts = self.walls.draw(spins);
        }
    }

    /// The counts of a closed state, which has these `spins`.
    pub fn sample(&self, spins: &FaceSpins) -> Sample {
        let touched = self.cover.touched;
        Sample {
            dilution: self.is_diluted.then_some(Dilution { touched, vacant: 0 }),
            ..self.counts.sample(spins)
        }
    }

    /// The model's two counts in a closed state.
    pub fn closed_counts(&self) -> [u32; 2] {
        let second = if self.is_diluted {
            self.cover.touched
        } else {
            self.counts.loops
        };
        [self.counts.length, second]
    }

    /// Fills in the `trace` for each length from `shortest` on.
    pub fn trace_cover(&mut self, shortest: usize) {
        // The shortest paths also stand for sets of edges that lack some of their vertices.
        let shortest = if shortest <= 2 { 0 } else { shortest };
        let (links, cover, trace) = (&self.links[..self.length], &mut self.cover, &mut self.trace);
        (trace.by_length).resize(trace.by_length.len().max(links.len() + 1), 0);
        links[shortest..]
            .iter()
            .for_each(|link| cover.remove(link.vertex()));
        if let (0, Some(&edge)) = (shortest, links.get(1)) {
            let new = cover
                .beside(edge)
                .map(|face| u32::from(!cover.is_touched(face)));
            trace.with_one_edge = cover.touched + new[0] + new[1];
        }
        for (length, link) in (shortest..).zip(&links[shortest..]) {
            trace.by_length[length] = cover.touched;
            cover.add(link.vertex());
        }
        trace.by_length[links.len()] = cover.touched;
    }

    pub fn length(&self) -> usize {
        self.length
    }

    /// Its vertices from the tail on, each with the edge by which it enters.
    pub fn links(&self) -> &[Dart] {
        &self.links[..self.length]
    }

    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// Grows along `head` by at most `most` vertices, while it `takes` them, turning as the bits of
    /// `turns` say.
    ///
    /// Returns how many it took, the far end of the head's edge, and what lies there.
    #[inline(always)]
    pub fn grow(
        &mut self,
        head: Dart,
        most: usize,
        mut turns: u64,
        mut takes: impl FnMut(&mut Cover, usize) -> bool,
    ) -> (usize, Dart, Obstacle) {
        let (before, mut place) = (self.length, self.length);
        let (mut ahead, mut state) = self.walls.follow(head);
        while state == VACANT && place != before + most && takes(&mut self.cover, ahead.vertex()) {
            self.put(place, ahead);
            (ahead, state) = self.walls.pass(ahead, turns & 1 == 1);
            (place, turns) = (place + 1, turns >> 1);
        }
        self.length = place;
        self.exit = self.walls.far_edge(ahead);
        (self.length - before, ahead, self.obstacle(ahead, state))
    }

    /// What lies at the vertex of this end of an edge.
    pub fn obstacle_at(&self, end: Dart) -> Obstacle {
        self.obstacle(end, self.walls.states[end.vertex()])
    }

    #[inline(always)]
    fn obstacle(&self, end: Dart, state: u32) -> Obstacle {
        match state {
            VACANT => Obstacle::None,
            ON_PATH if end == self.links[0] => Obstacle::Tail,
            ON_PATH.. => Obstacle::Path((state ^ ON_PATH) as usize),
            _ => Obstacle::Loop,
        }
    }

    /// Gives up at most `most` vertices, and returns how many.
    #[inline(always)]
    pub fn retreat(&mut self, most: usize) -> usize {
        let before = self.length;
        let kept = before.saturating_sub(most);
        if let Some(&first) = self.links[..before].get(kept) {
            self.exit = self.walls.far_edge(first);
        }
        for link in &self.links[kept..before] {
            self.walls.states[link.vertex()] = VACANT;
        }
        self.length = kept;
        before - kept
    }

    /// The same, for as long as it `gives_up` the last one.
    #[inline(always)]
    pub fn retreat_while(&mut self, mut gives_up: impl FnMut(&mut Cover, usize) -> bool) -> usize {
        let (before, mut kept) = (self.length, self.length);
        for link in self.links[..before].iter().rev() {
            if !gives_up(&mut self.cover, link.vertex()) {
                break;
            }
            self.walls.states[link.vertex()] = VACANT;
            kept -= 1;
        }
        if let Some(&first) = self.links[..before].get(kept) {
            self.exit = self.walls.far_edge(first);
        }
        self.length = kept;
        before - kept
    }

    /// The last vertex, with the edge that the head is on.
    #[inline(always)]
    pub fn head(&self) -> Dart {
        self.links[self.length - 1].with_edge(self.exit)
    }

    /// The last vertex, with its free edge.
    #[inline(always)]
    pub fn turn_off(&self) -> Dart {
        let last = self.links[self.length - 1];
        // The edges 0, 1 and 2 add up to 3, which gives the one that the path does not use.
        last.with_edge(3 - self.exit - last.edge())
    }

    /// Appends a loop, entering it by `entry` and leaving that vertex by `onward`, unless it has
    /// more vertices than there is `room` for.
    #[inline(always)]
    pub fn absorb(&mut self, entry: Dart, onward: Dart, room: usize) {
        let (before, mut place) = (self.length, self.length);
        let (mut entry, mut exit, mut shift) = (entry, onward, 0);
        if room == 0 {
            return;
        }
        let first = onward.along_loop(self.walls.states[onward.vertex()]);
        loop {
            self.put(place, entry);
            (place, shift) = (place + 1, shift + self.walls.shift(exit));
            let state;
            (entry, state) = self.walls.follow(exit);
            if state >= ON_PATH {
                break;
            }
            if place - before == room {
                self.lay_down(before..place, first, exit.edge());
                return;
            }
            exit = entry.along_loop(state);
        }
        self.length = place;
        self.exit = exit.edge();
        self.relinked += self.length - before;
        self.counts.remove(self.length - before, shift);
    }

    /// Joins the head to the vertex at `place`, and leaves all from there on as a loop.
    #[inline(always)]
    pub fn split(&mut self, place: usize, ahead: Dart) {
        let first = self.links[place];
        let shift = self.lay_down(place..self.length, ahead, self.exit);
        self.counts.add(self.length - place, shift);
        self.length = place;
        self.exit = self.walls.far_edge(first);
    }

    /// Makes these links part of a loop, which comes by `entry` and leaves by the edge `exit`.
    /// Returns the [displacement](LoopCounts::shift) along them.
    #[inline(always)]
    fn lay_down(&mut self, places: Range<usize>, entry: Dart, mut exit: u32) -> i64 {
        let mut shift = 0;
        self.relinked += places.len();
        self.links[places.start] = entry;
        for &link in self.links[places].iter().rev() {
            let state = link.edge() ^ exit;
            (exit, shift) = (self.walls.far_edge(link), shift + self.walls.shift(link));
            self.walls.states[link.vertex()] = state;
        }
        shift
    }

    /// Joins the head to the vertex at `place`, and runs through what follows it backwards.
    #[inline(always)]
    pub fn reverse(&mut self, place: usize) {
        let (first, links, walls) = (
            place + 1,
            &mut self.links[place + 1..self.length],
            &mut self.walls,
        );
        // The links swap places in pairs, from both ends. Run backwards, each is entered by the
        // edge that the path used to leave it by.
        let (mut entry, last) = (self.exit, links.len() - 1);
        self.exit = links[0].edge();
        self.relinked += links.len();
        for front in 0..=last / 2 {
            let back = last - front;
            let (early, late, after_early) = (links[front], links[back], links[front + 1]);
            links[back] = early.with_edge(walls.far_edge(after_early));
            links[front] = late.with_edge(entry);
            entry = walls.far_edge(late);
            walls.states[early.vertex()] = ON_PATH | (first + back) as u32;
            walls.states[late.vertex()] = ON_PATH | (first + front) as u32;
        }
    }

    #[inline(always)]
    fn put(&mut self, place: usize, entry: Dart) {
        self.walls.states[entry.vertex()] = ON_PATH | place as u32;
        self.links[place] = entry;
    }
}
