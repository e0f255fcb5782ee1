//! One state with its domains and loops labelled, and the functions that follow from those labels.

use itertools::izip;

use crate::{
    geometry::Domains,
    lattice::{Configuration, Torus},
    model::Argument,
    sampler::{
        spins::FaceSpins,
        walls::{LoopCounts, LoopGraph},
    },
};

/// The low bits of a vertex's mark, which hold its state in the [`LoopGraph`].
const STATE_BITS: u32 = 2;

pub struct Snapshot {
    pub spins: FaceSpins,
    pub walls: LoopGraph,
    pub counts: LoopCounts,
    /// For each vertex on a loop, the loop's number from 1 on, above the vertex's state. Else 0.
    marks: Vec<u32>,
    lengths: Vec<u32>,
    /// They are labelled only in the even sector.
    domains: Domains,
    /// The loops and the domains in each bin of sizes.
    loop_bins: Vec<u32>,
    domain_bins: Vec<u32>,
}

impl Snapshot {
    pub fn new(torus: Torus) -> Self {
        let walls = LoopGraph::new(torus);
        let bins = |argument: Argument| vec![0; argument.values(torus).len()];
        Self {
            spins: FaceSpins::new(torus),
            counts: LoopCounts::new(torus),
            marks: vec![0; walls.states.len()],
            walls,
            lengths: Vec::new(),
            domains: Domains::new(torus),
            loop_bins: bins(Argument::LoopLength),
            domain_bins: bins(Argument::DomainSize),
        }
    }

    pub fn take(&mut self, configuration: &Configuration) {
        self.spins.load(configuration);
        self.marks.fill(0);
        self.lengths.clear();
        self.counts = self.walls.draw_with(&self.spins, |number, vertex, state| {
            self.marks[vertex] = (number + 1) << STATE_BITS | state;
            match self.lengths.get_mut(number as usize) {
                Some(length) => *length += 1,
                None => self.lengths.push(1),
            }
        });
    }

    /// Labels the domains of an even state, and sorts them and the loops by size.
    pub fn count_sizes(&mut self) {
        self.loop_bins.fill(0);
        for length in &self.lengths {
            self.loop_bins[length.ilog2() as usize] += 1;
        }
        self.domain_bins.fill(0);
        self.domains.label(&self.spins.down, |domain| {
            self.domain_bins[domain.size.ilog2() as usize] += 1;
        });
    }

    /// The number of the loop through a vertex, from 1 on; 0 for none.
    pub fn loop_at(&self, vertex: usize) -> usize {
        (self.marks[vertex] >> STATE_BITS) as usize
    }

    pub fn spin(&self, r: usize) -> f64 {
        1.0 - 2.0 * self.mean_over_faces(&self.spins.down, r, |a, b, _| u32::from(a != b))
    }

    pub fn same_domain(&self, r: usize) -> f64 {
        self.mean_over_faces(self.domains.labels(), r, |a, b, _| u32::from(a == b))
    }

    pub fn same_domain_3(&self, r: usize) -> f64 {
        self.mean_over_faces(self.domains.labels(), r, |a, b, c| {
            u32::from((a == b) & (b == c))
        })
    }

    /// A loop uses two of the three edges of a vertex. If it passes the vertex's copy too, it uses
    /// the copies of one of those edges, or of both if the two states are equal.
    pub fn same_loop(&self, r: usize) -> f64 {
        let shared_edges = |a: u32, b: u32| {
            let on_one_loop = (a != 0) & (a >> STATE_BITS == b >> STATE_BITS);
            u32::from(on_one_loop) + u32::from(on_one_loop & (a == b))
        };
        self.mean_over_vertices(&self.marks, r, shared_edges) / 3.0
    }

    pub fn loop_lengths(&self) -> impl Iterator<Item = f64> {
        self.per_face(&self.loop_bins)
    }

    pub fn domain_sizes(&self) -> impl Iterator<Item = f64> {
        self.per_face(&self.domain_bins)
    }

    fn per_face(&self, bins: &[u32]) -> impl Iterator<Item = f64> {
        let faces = self.spins.down.len() as f64;
        bins.iter().map(move |&count| f64::from(count) / faces)
    }

    /// The mean of a `term` in the values of a face, of its copy at (r, 0) and of that at (r, r).
    fn mean_over_faces<T: Copy>(
        &self,
        values: &[T],
        r: usize,
        term: impl Fn(T, T, T) -> u32,
    ) -> f64 {
        let size = self.walls.torus().size as usize;
        let width = values.len() / size;
        let row = |y: usize| &values[y % size * width..][..width];
        let sums = (0..size).map(|y| sum_shifted(row(y), row(y + r), r * width / size, &term));
        sums.sum::<u64>() as f64 / values.len() as f64
    }

    /// The same for a vertex and its copy at (r, 0). The `term` of two zeros must be 0.
    pub fn mean_over_vertices(
        &self,
        values: &[u32],
        r: usize,
        term: impl Fn(u32, u32) -> u32,
    ) -> f64 {
        let shift = r * self.walls.per_cell();
        let rows = self.walls.rows().map(|row| &values[row]);
        let sums = rows.map(|row| sum_shifted(row, row, shift, |a, b, _| term(a, b)));
        sums.sum::<u64>() as f64 / (2 * self.spins.down.len()) as f64
    }
}

/// Σ term(row[x], row[x + shift], other[x + shift]), where the rows close on themselves.
#[inline(always)]
fn sum_shifted<T: Copy>(
    row: &[T],
    other: &[T],
    shift: usize,
    term: impl Fn(T, T, T) -> u32,
) -> u64 {
    // No row is long enough to overflow. Saying so lets every build use vector instructions.
    let sum = |a: &[T], b: &[T], c: &[T]| {
        izip!(a, b, c).fold(0u32, |sum, (&a, &b, &c)| sum.wrapping_add(term(a, b, c)))
    };
    let wrapped = &row[row.len() - shift..];
    u64::from(sum(row, &row[shift..], &other[shift..]) + sum(wrapped, row, other))
}
