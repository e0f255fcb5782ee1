//! The baseline: a plain Metropolis worm that asks a two-sided search whether an edge closes a loop.

use honeyloop::{lattice::Configuration, model::Point};
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

/// A vertex's neighbour, and which of the two seams lie between them.
#[derive(Clone, Copy, Default)]
struct Neighbours {
    vertices: [u32; 3],
    seams: [u8; 3],
}

pub struct PlainWorm {
    side: usize,
    n: f64,
    w: f64,
    generator: SplitMix64,
    neighbours: Vec<Neighbours>,
    /// For each vertex, a bit for each occupied edge: east, south and diagonal.
    occupied: Vec<u8>,
    length: i32,
    visited: Vec<u64>,
    stamp: u64,
    queues: [Vec<u32>; 2],
}

impl PlainWorm {
    /// Starts from the walls of a thermalized configuration.
    pub fn new(point: Point, start: &Configuration) -> Self {
        let side = point.size as usize;
        let vertices = 2 * side * side;
        let mut worm = Self {
            side,
            n: point.n,
            w: point.segment_weight(),
            generator: SplitMix64::seed_from_u64(1),
            neighbours: vec![Neighbours::default(); vertices],
            occupied: vec![0; vertices],
            length: 0,
            visited: vec![0; vertices],
            stamp: 0,
            queues: [vec![0; vertices], vec![0; vertices]],
        };
        let spin = |(x, y)| start.is_down(x % side, y % side, 0);
        let upper = |x: usize, y: usize| 2 * (y % side * side + x % side);
        for (y, x) in itertools::iproduct!(0..side, 0..side) {
            let corners = [(x, y), (x + 1, y), (x + 1, y + 1)].map(spin);
            let lower = [upper(x, y + side - 1), upper(x + 1, y), upper(x, y)].map(|v| v + 1);
            let seams = [u8::from(y == 0), 2 * u8::from(x == side - 1), 0];
            for edge in 0..3 {
                for (from, to) in [(upper(x, y), lower[edge]), (lower[edge], upper(x, y))] {
                    worm.neighbours[from].vertices[edge] = to as u32;
                    worm.neighbours[from].seams[edge] = seams[edge];
                }
                if corners[edge] != corners[(edge + 1) % 3] {
                    worm.toggle(upper(x, y), lower[edge], edge);
                    worm.length += 1;
                }
            }
        }
        worm
    }

    /// Moves until the next visit to a closed state of even winding.
    pub fn next_return(&mut self) {
        let (mut head, mut tail, mut winding) = (0, 0, 0);
        // By whether the edge is removed: the ratio of weights without and with a change in loops.
        let ratios = [
            (self.w, self.w * self.n),
            (1.0 / self.w, 1.0 / self.w / self.n),
        ];
        loop {
            if head == tail {
                head = (((self.generator.next_u64() >> 32) * self.occupied.len() as u64) >> 32)
                    as usize;
                tail = head;
            }
            let bits = self.generator.next_u64();
            (head, tail) =
                std::hint::select_unpredictable(bits & 1 == 1, (tail, head), (head, tail));
            let edge = (((bits >> 1 & 0x3fff_ffff) * 3) >> 30) as usize;
            let there = self.neighbours[head].vertices[edge] as usize;
            let removing = self.occupied[head] >> edge & 1 == 1;
            let (plain, cyclic) = ratios[usize::from(removing)];
            let uniform = f64::from((bits >> 32) as u32) / 2f64.powi(32);
            if removing {
                self.toggle(head, there, edge);
            }
            let accepted = match (uniform < plain, uniform < cyclic) {
                (plain, cyclic) if plain == cyclic => plain,
                (_, cyclic) => self.are_connected(head, there) == cyclic,
            };
            if accepted != removing {
                self.toggle(head, there, edge);
            }
            if accepted {
                self.length += if removing { -1 } else { 1 };
                winding ^= self.neighbours[head].seams[edge];
                head = there;
            }
            if head == tail && winding == 0 {
                return;
            }
        }
    }

    /// ℓ, c and M².
    pub fn measure(&mut self) -> [f64; 3] {
        let (mut first, mut down) = (0, 0);
        for row in self.occupied.chunks(2 * self.side) {
            let mut spin = first;
            for [upper, _] in row.as_chunks().0 {
                down += u32::from(spin);
                spin ^= upper & 1;
            }
            first ^= row[1] >> 1 & 1;
        }
        let magnetisation = self.side.pow(2) as f64 - 2.0 * f64::from(down);
        [
            self.length.into(),
            self.count_loops().into(),
            magnetisation.powi(2),
        ]
    }

    fn toggle(&mut self, from: usize, to: usize, edge: usize) {
        self.occupied[from] ^= 1 << edge;
        self.occupied[to] ^= 1 << edge;
    }

    /// Searches from both vertices in turn, at the cost of the smaller side.
    fn are_connected(&mut self, a: usize, b: usize) -> bool {
        if self.occupied[a] == 0 || self.occupied[b] == 0 {
            return false;
        }
        self.stamp += 2;
        let (mut done, mut queued, mut side) = ([0; 2], [1; 2], 0);
        (self.queues[0][0], self.queues[1][0]) = (a as u32, b as u32);
        (self.visited[a], self.visited[b]) = (self.stamp, self.stamp + 1);
        while done[side] < queued[side] {
            let here = self.queues[side][done[side]] as usize;
            done[side] += 1;
            let mut edges = self.occupied[here];
            while edges != 0 {
                let there = self.neighbours[here].vertices[edges.trailing_zeros() as usize];
                let visited = &mut self.visited[there as usize];
                if *visited == self.stamp + 1 - side as u64 {
                    return true;
                }
                if *visited < self.stamp {
                    *visited = self.stamp + side as u64;
                    self.queues[side][queued[side]] = there;
                    queued[side] += 1;
                }
                edges &= edges - 1;
            }
            side ^= 1;
        }
        false
    }

    fn count_loops(&mut self) -> u32 {
        self.stamp += 2;
        let mut loops = 0;
        for start in 0..self.occupied.len() {
            if self.occupied[start] == 0 || self.visited[start] == self.stamp {
                continue;
            }
            loops += 1;
            let (mut here, mut behind) = (start, 0);
            while self.visited[here] < self.stamp {
                self.visited[here] = self.stamp;
                let edge = (self.occupied[here] & !behind).trailing_zeros() as usize;
                (here, behind) = (self.neighbours[here].vertices[edge] as usize, 1 << edge);
            }
        }
        loops
    }
}
