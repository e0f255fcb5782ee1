//! The baseline in the dense phase: heat-bath flips that see three rows of faces and two pairings.
//!
//! A sweep leaves a random row alone. While it flips row y, one pairing of the walls in row y − 1 holds
//! all that lies below, and one of those in row y + 1 all above. Between these rows a strand is
//! walked vertex by vertex. It measures ℓ, c and M.

use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The steps to the neighbours, counterclockwise.
const AROUND: [(isize, isize); 6] = [(1, 0), (1, 1), (0, 1), (-1, 0), (-1, -1), (0, -1)];
/// Stands for the face ahead of a walker that leaves the three rows.
const OUTSIDE: u32 = u32::MAX;

/// A walker is on a wall, and is named 8 × the face of spin 1 + the direction to the other face.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Way {
    ahead: u32,
    /// The next walker, by the spin ahead. At the rim: the wall's x, and whether it is in the top row.
    next: [u32; 2],
}

/// What the six neighbours of a face say.
#[repr(align(128))]
struct Ring {
    /// The chance of spin 1 in 32 bits, by the loops that it gains plus 2, and its possible range.
    chances: [u32; 5],
    least: u32,
    range: u32,
    /// The first neighbour of each arc of spins 1, and the arc of each neighbour.
    firsts: Vec<usize>,
    arc_of: [usize; 6],
}

impl Ring {
    fn new(bits: usize, n: f64, j: f64) -> Self {
        let is_set = |neighbour: usize| bits >> (neighbour % 6) & 1 == 1;
        let firsts: Vec<_> = (0..6).filter(|&k| is_set(k) && !is_set(k + 5)).collect();
        let mut arc_of = [0; 6];
        for (arc, &first) in firsts.iter().enumerate() {
            (first..)
                .take_while(|&k| is_set(k))
                .for_each(|k| arc_of[k % 6] = arc);
        }
        let odds = (-2.0 * j * (6.0 - 2.0 * f64::from(bits.count_ones()))).exp();
        let chances =
            [-2, -1, 0, 1, 2].map(|loops| (2f64.powi(32) / (1.0 + n.powi(-loops) / odds)) as u32);
        let (a, b) = match (bits, firsts.len()) {
            (0, _) => (chances[3], chances[3]),
            (63, _) => (chances[1], chances[1]),
            (_, arcs) => (chances[3 - arcs], chances[1 + arcs]),
        };
        let (least, range) = (a.min(b), a.abs_diff(b));
        Self {
            chances,
            least,
            range,
            firsts,
            arc_of,
        }
    }
}

/// The wall to the right of face (x, y) is number yL + x, for y up to L. Those of one further row
/// anchor the strands that pass the row which is left alone.
pub struct ThreeRows {
    size: usize,
    /// The first row is repeated at the end.
    spins: Vec<u8>,
    rings: Box<[Ring; 64]>,
    ways: Vec<Way>,
    below: Vec<u32>,
    above: Vec<u32>,
    /// The entries that each join has replaced in `above`, and how many there were before each strip.
    replaced: Vec<[u32; 4]>,
    marks: Vec<usize>,
    ends: Vec<u32>,
    known: Vec<u8>,
    draws: Vec<u32>,
    generator: Xoshiro256PlusPlus,
}

impl ThreeRows {
    pub fn new(size: usize, n: f64, j: f64) -> Self {
        let way = |walker: usize| {
            let (face, direction) = (walker / 8, walker % 8);
            let (x, (dx, dy)) = (face % size, AROUND[(direction + 1) % 6]);
            let (ahead, next) = match (face / size).checked_add_signed(dy) {
                None => (OUTSIDE as usize, [(x + size - 1) % size, 0]),
                Some(3) => (OUTSIDE as usize, [x, 1]),
                Some(y) => {
                    let ahead = y * size + (x + size).wrapping_add_signed(dx) % size;
                    (
                        ahead,
                        [
                            8 * face + (direction + 1) % 6,
                            8 * ahead + (direction + 5) % 6,
                        ],
                    )
                }
            };
            Way {
                ahead: ahead as u32,
                next: next.map(|next| next as u32),
            }
        };
        Self {
            size,
            spins: vec![0; size * (size + 1)],
            rings: Box::new(std::array::from_fn(|bits| Ring::new(bits, n, j))),
            ways: (0..24 * size).map(way).collect(),
            below: vec![0; size * (size + 2)],
            above: vec![0; size * (size + 2)],
            replaced: Vec::new(),
            marks: Vec::new(),
            ends: vec![0; 2 * size + 2],
            known: vec![0; size],
            draws: vec![0; size.next_multiple_of(2)],
            generator: Xoshiro256PlusPlus::seed_from_u64(1),
        }
    }

    /// Returns ℓ, c and M².
    pub fn sweep(&mut self) -> [f64; 3] {
        let (size, faces) = (self.size, self.size * self.size);
        self.spins[..faces].rotate_left(size * self.generator.random_range(0..size));
        self.spins.copy_within(..size, faces);
        for (x, anchor) in (faces + size..).take(size).enumerate() {
            (self.below[x], self.below[anchor]) = (anchor as u32, x as u32);
            (self.above[faces + x], self.above[anchor]) = (anchor as u32, (faces + x) as u32);
        }
        self.replaced.clear();
        (2..size).rev().for_each(|y| self.add_above(y));
        let mut loops = 0;
        for y in 1..size {
            self.flip_row(y);
            loops += self.add_below(y - 1);
            let mark = self.marks.pop().unwrap_or(0);
            for [a, left, b, right] in self.replaced.drain(mark..).rev() {
                (self.above[b as usize], self.above[a as usize]) = (right, left);
            }
        }
        loops += self.add_below(size - 1);
        for x in (0..size).filter(|&x| self.spins[x] != self.spins[(x + 1) % size]) {
            loops += u32::from(
                join(&mut self.below, faces + x, faces + size + x)[0] as usize == faces + size + x,
            );
        }
        let (spins, mut length) = (&self.spins[..], 0);
        let walls = |face: usize, next: usize| {
            let wall = |other: usize| u32::from(spins[face] ^ spins[other]);
            wall(next) + wall(face + size) + wall(next + size)
        };
        // The rows are taken as one, and the last face of each is then put right.
        for last in (size - 1..faces).step_by(size) {
            length += walls(last, last + 1 - size) as i32
                - if last + 1 < faces {
                    walls(last, last + 1) as i32
                } else {
                    0
                };
        }
        for step in [1, size, size + 1] {
            let pairs = spins[..faces - 1].iter().zip(&spins[step..]);
            length += pairs.map(|(a, b)| i32::from(a ^ b)).sum::<i32>();
        }
        let ones: u32 = spins[..faces].iter().map(|&spin| u32::from(spin)).sum();
        [
            length.into(),
            loops.into(),
            (2.0 * f64::from(ones) - faces as f64).powi(2),
        ]
    }

    /// Lists the walls in rows y and y + 1, in the pairs that are joined between those rows.
    fn list_ends(&mut self, y: usize) -> usize {
        let (size, ends) = (self.size, &mut self.ends[..]);
        let (lower, upper) = self.spins[y * size..][..2 * size].split_at(size);
        let wraps = usize::from(lower[0] ^ upper[0]);
        let (mut count, mut wall, mut before) = (wraps, (y * size) as u32, (upper[0], lower[0]));
        let last = before;
        let mut list = std::convert::identity(
            #[inline(always)]
            |next: (u8, u8)| {
                ends[count] = wall + size as u32;
                count += usize::from(next.0 ^ before.0);
                ends[count] = wall;
                count += usize::from(next.1 ^ before.1);
                (wall, before) = (wall + 1, next);
            },
        );
        for (&upper, &lower) in upper[1..].iter().zip(&lower[1..]) {
            list((upper, lower));
        }
        list(last);
        ends[0] = ends[(count - wraps) * wraps];
        count - wraps
    }

    /// Returns the loops that close.
    fn add_below(&mut self, y: usize) -> u32 {
        let (count, new) = (self.list_ends(y), (y + 1) * self.size);
        let mut closed = u32::from(count == 0 && self.spins[new - self.size] != self.spins[new]);
        unpair(&mut self.below, new, self.size);
        for &[left, right] in self.ends[..count].as_chunks().0 {
            closed += u32::from(join(&mut self.below, left as usize, right as usize)[0] == right);
        }
        closed
    }

    fn add_above(&mut self, y: usize) {
        let (count, above) = (self.list_ends(y), &mut self.above[..]);
        unpair(above, y * self.size, self.size);
        self.marks.push(self.replaced.len());
        self.replaced.extend(
            self.ends[..count]
                .as_chunks()
                .0
                .iter()
                .map(|&[left, right]| {
                    let [a, b] = join(above, left as usize, right as usize);
                    [a, left, b, right]
                }),
        );
    }

    fn flip_row(&mut self, y: usize) {
        let (size, first) = (self.size, y * self.size);
        for pair in self.draws.as_chunks_mut().0 {
            let bits = self.generator.next_u64();
            *pair = [bits as u32, (bits >> 32) as u32];
        }
        // All neighbours but the one on the left, which may just have been flipped.
        let bits = |spins: &[u8], before: usize, x: usize, next: usize| {
            let (lower, row, upper) = (
                &spins[first - size..][..size],
                &spins[first..][..size],
                &spins[first + size..][..size],
            );
            row[next] | upper[next] << 1 | upper[x] << 2 | lower[before] << 4 | lower[x] << 5
        };
        let (spins, known) = (&self.spins[..], &mut self.known[..size]);
        known[0] = bits(spins, size - 1, 0, 1);
        (1..size - 1).for_each(|x| known[x] = bits(spins, x - 1, x, x + 1));
        let mut spin = self.spins[first + size - 1];
        for x in 0..size {
            let known = if x + 1 < size {
                self.known[x]
            } else {
                bits(&self.spins, x - 1, x, 0)
            };
            let (ring, draw) = (
                &self.rings[usize::from(known & 63 | spin << 3)],
                self.draws[x],
            );
            let chance = match draw.wrapping_sub(ring.least) < ring.range {
                true => ring.chances[(2 + self.loops_gained(x, y, ring)) as usize],
                false => ring.least,
            };
            spin = u8::from(draw < chance);
            self.spins[first + x] = spin;
        }
    }

    /// c with spin 1, less c with spin 0.
    #[inline(never)]
    fn loops_gained(&self, x: usize, y: usize, ring: &Ring) -> i32 {
        let (size, rows) = (self.size, &self.spins[(y - 1) * self.size..]);
        let (ways, centre) = (&self.ways[..], (size + x) as u32);
        let start = |arc: usize| {
            let first = ring.firsts[arc];
            let (dx, dy) = AROUND[first];
            let column = match x.checked_add_signed(dx) {
                None => size - 1,
                Some(column) => {
                    if column == size {
                        0
                    } else {
                        column
                    }
                }
            };
            8 * ((1 + dy) as usize * size + column) + (first + 4) % 6
        };
        let step = |way: &Way| match way.ahead {
            OUTSIDE => self.come_back(way.next[0] as usize, y, way.next[1] == 1),
            ahead => {
                std::hint::select_unpredictable(rows[ahead as usize] == 0, way.next[0], way.next[1])
                    as usize
            }
        };
        let arc_at = |walker: usize| ring.arc_of[(walker % 8 + 4) % 6];
        if ring.firsts.len() == 2 {
            let (mut a, mut b) = (start(0), start(1));
            while ways[a].ahead != centre && ways[b].ahead != centre {
                (a, b) = (step(&ways[a]), step(&ways[b]));
            }
            let is_home = if ways[a].ahead == centre {
                arc_at(a) == 0
            } else {
                arc_at(b) == 1
            };
            return if is_home { -1 } else { 1 };
        }
        let (mut walkers, mut shifts, mut back) = ([start(0), start(1), start(2)], [None; 3], 0);
        while back < 2 {
            for (arc, (walker, shift)) in walkers.iter_mut().zip(&mut shifts).enumerate() {
                if ways[*walker].ahead != centre {
                    *walker = step(&ways[*walker]);
                } else if shift.is_none() {
                    (*shift, back) = (Some((arc_at(*walker) + 3 - arc) % 3), back + 1);
                }
            }
        }
        let all_shift_by =
            |shift| shifts.iter().filter(|&&found| found == Some(shift)).count() as i32 / 2;
        2 * (all_shift_by(2) - all_shift_by(0))
    }

    /// The walker that comes back into the three rows, after leaving by the wall at x.
    #[inline(always)]
    fn come_back(&self, x: usize, y: usize, mut is_above: bool) -> usize {
        let size = self.size;
        let mut wall = (y - 1 + 2 * usize::from(is_above)) * size + x;
        loop {
            wall = if is_above { &self.above } else { &self.below }[wall] as usize;
            if wall < size * (size + 1) {
                break;
            }
            is_above = !is_above;
        }
        match wall - (y - 1) * size {
            face if !is_above => 8 * face,
            face => {
                8 * if face + 1 == 3 * size {
                    2 * size
                } else {
                    face + 1
                } + 3
            }
        }
    }
}

/// Makes each of these walls its own partner.
fn unpair(pairing: &mut [u32], first: usize, count: usize) {
    for (partner, wall) in pairing[first..][..count].iter_mut().zip(first as u32..) {
        *partner = wall;
    }
}

/// Joins two walls, and returns their former partners.
#[inline(always)]
fn join(pairing: &mut [u32], left: usize, right: usize) -> [u32; 2] {
    let (a, b) = (pairing[left], pairing[right]);
    (pairing[a as usize], pairing[b as usize]) = (b, a);
    [a, b]
}
