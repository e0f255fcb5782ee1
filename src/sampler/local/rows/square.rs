//! One sweep of the torus, cut open to a square.
//!
//! A random row and a random column of faces are left alone. They are the *frame* of a square of
//! L + 1 by L + 1 spins, whose opposite sides are the same.

use std::hint::select_unpredictable as select;

use rand::{Rng, RngExt};

use super::{
    chances::{Chances, Ring},
    front::{FIRST_END, Front, Position},
    future::{self, Future, Slots},
};

/// Rings are worked out in whole vectors of this many bytes, which saves a slow rest.
const VECTOR: usize = 16;

/// The counts of the state that a sweep ends in.
pub struct Swept {
    pub length: u32,
    pub loops: u32,
    pub wraps: bool,
    /// The faces that needed a closer look.
    pub looks: u32,
}

/// The numbers of the ends on the frame. Its edges count along the top and then down the right. The
/// same edge at the bottom or on the left has that number XOR 1.
#[derive(Clone, Copy)]
struct Frame {
    size: usize,
    first: usize,
}

impl Frame {
    fn top(self, x: usize) -> u32 {
        (self.first + 2 * x) as u32
    }

    fn right(self, y: usize) -> u32 {
        self.top(2 * self.size - 1 - y)
    }
}

pub struct Square {
    size: usize,
    frame: Frame,
    /// Row by row, with room to read on beyond the last.
    spins: Vec<u8>,
    /// For one row, from x = 1 on.
    rings: Vec<Ring>,
    draws: Vec<u8>,
    future: Future,
    links: Vec<u32>,
    ends: Box<Slots<u32>>,
}

impl Square {
    pub fn new(size: usize) -> Self {
        // Each of the L strips has at most 2L + 2 ends, and one more number is written to.
        let first = FIRST_END as usize + size * (2 * size + 2) + 2;
        Self {
            size,
            frame: Frame { size, first },
            spins: vec![0; (size + 1) * (size + 2) + 2 * VECTOR],
            rings: vec![Ring::default(); size.next_multiple_of(VECTOR)],
            draws: vec![0; size.next_multiple_of(VECTOR)],
            future: Future::new(size),
            links: vec![0; first + 4 * size],
            ends: future::slots(),
        }
    }

    /// Takes the spins of the honeycomb, as 0 or 1.
    pub fn sweep(
        &mut self,
        spins: &mut [u8],
        chances: &Chances,
        generator: &mut impl Rng,
    ) -> Swept {
        let size = self.size;
        let corner = generator.random_range(0..spins.len() as u32) as usize;
        let (left, bottom) = (corner % size, corner / size);
        let firsts = (bottom..size).chain(0..=bottom).map(|y| y * size);
        for (row, first) in self.spins.chunks_exact_mut(size + 1).zip(firsts.clone()) {
            row[..size - left].copy_from_slice(&spins[first + left..first + size]);
            row[size - left..].copy_from_slice(&spins[first..=first + left]);
        }
        self.future.build(&self.spins);
        let Position { loops, looks, .. } = self.move_front(chances, generator);
        for (row, first) in self
            .spins
            .chunks_exact(size + 1)
            .zip(firsts)
            .take(size)
            .skip(1)
        {
            spins[first + left..first + size].copy_from_slice(&row[..size - left]);
            spins[first..=first + left].copy_from_slice(&row[size - left..]);
        }
        let (across_frame, wraps) = self.close_frame();
        Swept {
            length: self.length(),
            loops: loops + across_frame,
            wraps,
            looks,
        }
    }

    /// Links the ends on the frame as the future has them, before it loses any vertex.
    fn link_frame(&mut self) {
        let (size, frame, ends) = (self.size, self.frame, &mut *self.ends);
        for k in 0..size {
            (ends[size - 1 - k], ends[size + k]) = (frame.right(k) ^ 1, frame.top(k) ^ 1);
            (ends[2 * size + k], ends[4 * size - 1 - k]) = (frame.top(k), frame.right(k));
        }
        for (&end, &partner) in ends.iter().zip(self.future.whole()) {
            self.links[end as usize] = ends[usize::from(partner)];
        }
    }

    /// Moves the front from the bottom to the top, and flips the faces on its way.
    fn move_front(&mut self, chances: &Chances, generator: &mut impl Rng) -> Position {
        self.link_frame();
        let (size, width, frame, future) = (self.size, self.size + 1, self.frame, &self.future);
        let front = &mut Front::new(&mut self.links, &mut self.ends);
        let begin_strip = |front: &mut Front, y: usize, row: &[u8], above: &[u8]| {
            front.at.slot = future.first_slot(y);
            front.append(frame.right(y) ^ 1, row[0] != above[0]);
            front.leave(future.row(y)[0], above[0] != above[1]);
        };

        let (row, above) = self.spins[..2 * width].split_at(width);
        begin_strip(front, 0, row, above);
        for x in 1..size {
            front.append(frame.top(x - 1) ^ 1, row[x - 1] != row[x]);
            front.leave(future.row(0)[x], above[x] != above[x + 1]);
        }
        front.append(frame.top(size - 1) ^ 1, row[size - 1] != row[size]);
        front.append(frame.right(0), row[0] != above[0]);

        for y in 1..=size {
            let spins = &mut self.spins[(y - 1) * width..];
            find_rings(spins, width, &mut self.rings);
            let (below, rest) = spins.split_at_mut(width);
            let (row, above) = rest.split_at_mut(width);
            let (has_side_wall, strip) = (below[0] != row[0], front.at.next);
            front.at.oldest += u32::from(has_side_wall) + u32::from(row[0] != row[1]);
            front.open_row(frame.right(y - 1) ^ 1);
            let add_unflipped = |front: &mut Front, row: &[u8], x: usize, top: u32| {
                let (south, corner) = (front.pass(self.rings[x - 1]), below[x - 1]);
                front.add_to_past(row[x - 1] != corner, row[x] != corner, south, top);
            };
            if y == size {
                (1..=size).for_each(|x| add_unflipped(front, row, x, frame.top(x - 1)));
            } else {
                begin_strip(front, y, row, above);
                for eight in &mut self.draws.as_chunks_mut().0[..(size - 1).div_ceil(8)] {
                    *eight = generator.next_u64().to_le_bytes();
                }
                let (faces, draws) = ((&self.rings[..], &future.row(y)[1..]), &mut self.draws);
                front.flip_row(faces, draws, has_side_wall, chances, generator);
                for ((spin, is_odd), corner) in row[1..size].iter_mut().zip(&*draws).zip(&*below) {
                    *spin = is_odd ^ corner;
                }
                add_unflipped(front, row, size, front.at.next);
                front.at.next += u32::from(row[size - 1] != row[size]);
                front.append(frame.right(y), row[0] != above[0]);
            }
            front.close_row(frame.right(y - 1), has_side_wall);
            front.at.oldest = strip;
        }
        front.at
    }

    /// Follows the loops that cross the frame. Returns their number, and whether any winds.
    fn close_frame(&mut self) -> (u32, bool) {
        const FOLLOWED: u32 = 0;
        let (size, frame) = (self.size, self.frame);
        let (spins, links, mut loops, mut wraps) = (&self.spins, &mut self.links[..], 0, false);
        let mut follow = |start: u32, face: usize, step: usize| {
            if (spins[face] == spins[face + step]) | (links[start as usize] == FOLLOWED) {
                return;
            }
            // The turns in x are counted in the upper half.
            let (mut end, mut turns) = (start, 0i64);
            loop {
                let arrival = std::mem::replace(&mut links[end as usize], FOLLOWED);
                links[arrival as usize] = FOLLOWED;
                let turn = select(arrival < frame.top(size), 1, 1 << 32);
                (end, turns) = (arrival ^ 1, turns + select(arrival & 1 == 0, turn, -turn));
                if end == start {
                    break;
                }
            }
            (loops, wraps) = (loops + 1, wraps | (turns != 0));
        };
        for k in 0..size {
            follow(frame.top(k), k, 1);
            follow(frame.right(k), k * (size + 1), size + 1);
        }
        (loops, wraps)
    }

    /// ℓ. The rows are taken as one, and what lies between two of them is subtracted again.
    fn length(&self) -> u32 {
        let (width, count) = (self.size + 1, self.size * (self.size + 1));
        let from = |face: usize| &self.spins[face..][..count];
        let (spins, east, north, north_east) = (from(0), from(1), from(width), from(width + 1));
        let walls = |face: usize| {
            let wall = |others: &[u8]| others[face] ^ spins[face];
            u32::from(
                wall(east)
                    .wrapping_add(wall(north))
                    .wrapping_add(wall(north_east)),
            )
        };
        let all = (0..count).map(walls).fold(0, u32::wrapping_add);
        all - (self.size..count).step_by(width).map(walls).sum::<u32>()
    }
}

/// Finds the rings of the second row of these `spins`.
#[inline(never)]
fn find_rings(spins: &[u8], width: usize, rings: &mut [Ring]) {
    for (vector, rings) in rings.as_chunks_mut::<VECTOR>().0.iter_mut().enumerate() {
        let from = |x: usize, y: usize| -> [u8; VECTOR] {
            *spins[y * width + vector * VECTOR + x..]
                .first_chunk()
                .expect("there is room")
        };
        let (corner, south, east) = (from(0, 0), from(1, 0), from(2, 1));
        let (north_east, north, face) = (from(2, 2), from(1, 2), from(1, 1));
        for (x, ring) in rings.iter_mut().enumerate() {
            *ring = Ring::new(
                corner[x],
                [south[x], east[x], north_east[x], north[x], face[x]],
            );
        }
    }
}
