//! The front of a sweep: one strip of vertices between the past and the future.
//!
//! The strip runs above the flipped faces of the present row, and below the others. A wall that
//! leaves it is an *end*. Ends are numbered as they appear, from left to right, so that 2i and 2i + 1
//! are joined within the strip. A *link* joins two ends through the past or through the future. The
//! two sides of an edge of the frame are numbered like such a pair too, above all others. So one
//! step along a strand is `links[end ^ 1]`, however far it leads.
//!
//! Where there is no wall, the same writes go to a number that is not in use. That spares branches
//! which could not be predicted.

use std::hint::{cold_path, select_unpredictable as select};

use rand::Rng;

use super::{
    chances::{Arcs, Chances, Ring},
    future::{Partners, Slots},
};

/// The numbers of those spokes of the face in hand that have none in the strip.
const WEST: u32 = 0;
const EAST: u32 = 1;
const NORTH: u32 = 2;
const NORTH_WEST: u32 = 3;
/// Stands for a southern spoke without a wall. Its link is always 0, which is [`WEST`].
const NO_WALL: u32 = 4;
pub const FIRST_END: u32 = 6;

/// Where the front is, and what it has counted.
#[derive(Clone, Copy)]
pub struct Position {
    /// The end on the western spoke, if that is a wall.
    west: u32,
    /// The lowest end that is still in the strip, and the number of the next to appear.
    pub oldest: u32,
    pub next: u32,
    /// The future's slot for the northern spoke.
    pub slot: u16,
    /// The loops that have closed in the past.
    pub loops: u32,
    /// The faces that needed a closer look.
    pub looks: u32,
}

pub struct Front<'a> {
    links: &'a mut [u32],
    /// The end in each slot of the future.
    ends: &'a mut Slots<u32>,
    pub at: Position,
}

impl<'a> Front<'a> {
    pub fn new(links: &'a mut [u32], ends: &'a mut Slots<u32>) -> Self {
        let at = Position {
            west: WEST,
            oldest: FIRST_END,
            next: FIRST_END,
            slot: 0,
            loops: 0,
            looks: 0,
        };
        Self { links, ends, at }
    }

    #[inline(always)]
    fn link(&mut self, a: u32, b: u32) {
        self.links[a as usize] = b;
        self.links[b as usize] = a;
    }

    /// Adds an edge to the strip. If it is a wall, it leads to `partner`.
    #[inline(always)]
    pub fn append(&mut self, partner: u32, is_wall: bool) {
        self.link(self.at.next, partner);
        self.at.next += u32::from(is_wall);
    }

    /// Begins a row of the past, at this end on the left of the frame.
    pub fn open_row(&mut self, left: u32) {
        self.at.west = WEST;
        self.link(WEST, left);
    }

    /// Finishes that row, at this end on the right.
    pub fn close_row(&mut self, right: u32, is_wall: bool) {
        self.link(
            select(is_wall, self.links[self.at.west as usize], right),
            right,
        );
    }

    /// Takes the ends beside a face out of the strip, and returns the one on its southern spoke.
    #[inline(always)]
    pub fn pass(&mut self, ring: Ring) -> u32 {
        let south = select(ring.has_south_wall(), self.at.oldest, NO_WALL);
        self.at.oldest += ring.ends_passed();
        south
    }

    /// Adds the two vertices to the south-west of a face to the past, and counts a loop that closes
    /// there. `top` is the end between the face and its western neighbour.
    #[inline(always)]
    pub fn add_to_past(&mut self, has_west_wall: bool, is_odd: bool, south: u32, top: u32) {
        let left = select(has_west_wall, self.links[self.at.west as usize], top);
        let right = select(is_odd, self.links[south as usize], top);
        self.at.loops += u32::from(is_odd & (left == south));
        self.link(left, right);
        self.at.west = select(is_odd, WEST, south);
    }

    /// Takes the two vertices to the north-east of a face out of the future. Gives its northern
    /// spoke this number, and returns the end which that leads to.
    #[inline(always)]
    fn uncover(&mut self, partners: Partners, north: u32) -> u32 {
        self.ends[usize::from(self.at.slot)] = north;
        self.ends[usize::from(self.at.slot.wrapping_add(1))] = EAST;
        self.ends[usize::from(partners.north)]
    }

    /// Moves the northern spoke of a face from the future into the strip, and goes on to the next.
    ///
    /// The eastern spoke needs no link yet: the next face takes it away again.
    #[inline(always)]
    pub fn leave(&mut self, partners: Partners, has_north_wall: bool) {
        let partner = self.uncover(partners, self.at.next);
        self.append(partner, has_north_wall);
        self.at.slot = self.at.slot.wrapping_add(1);
    }

    /// Decides the faces of a row. Each of the `draws` is the first byte of a random number, and is
    /// replaced by whether that face is odd.
    #[inline(never)]
    pub fn flip_row(
        &mut self,
        (rings, log): (&[Ring], &[Partners]),
        draws: &mut [u8],
        mut has_west_wall: bool,
        chances: &Chances,
        generator: &mut impl Rng,
    ) {
        // A copy can stay in registers.
        let mut front = Front {
            links: self.links,
            ends: self.ends,
            at: self.at,
        };
        for ((&ring, &partners), draw) in rings.iter().zip(log).zip(draws) {
            let (south, window) = (front.pass(ring), chances.window(ring, has_west_wall));
            let mut is_odd = *draw < window.start;
            if draw.wrapping_sub(window.start) <= window.width {
                cold_path();
                let whole = ring.with_west(has_west_wall);
                let chance =
                    chances.odd(whole, front.loops_gained(Arcs::of(whole), south, partners));
                let mut number = u64::from(*draw) << 56;
                if number >> 56 == chance >> 56 {
                    cold_path();
                    number |= generator.next_u64() >> 8;
                }
                is_odd = number < chance;
                self.at.looks += 1;
            }
            front.add_to_past(has_west_wall, is_odd, south, front.at.next);
            front.at.next += u32::from(is_odd ^ has_west_wall);
            front.leave(partners, ring.has_north_wall());
            (*draw, has_west_wall) = (is_odd.into(), is_odd ^ ring.has_south_wall());
        }
        self.at = Position {
            looks: self.at.looks,
            ..front.at
        };
    }

    /// By how many the loops are more if the face in hand is odd than if it is even. It is 0 where
    /// the arcs alone decide that.
    #[inline(always)]
    fn loops_gained(&mut self, arcs: &Arcs, south: u32, partners: Partners) -> i32 {
        if arcs.count < 2 {
            return 0;
        }
        let Position {
            west, oldest, next, ..
        } = self.at;
        let partner = self.uncover(partners, NORTH);
        self.link(NORTH, partner);
        self.link(EAST, self.ends[usize::from(partners.east)]);
        // The two spokes that lie along the strip cut a pair of ends in two. A strand that has come
        // back by any spoke is then at a number below `first_paired`.
        self.links[next as usize] = NORTH_WEST;
        let (links, first_paired) = (&*self.links, oldest.next_multiple_of(2));
        let exits = [south, oldest, EAST, NORTH, next - 1, west, 0, 0];
        let entries = [south, oldest, EAST, NORTH, NORTH_WEST, west, 0, 0];
        // A loop has the odd spins on one side all along. So a strand that leaves before an arc
        // comes back after one.
        let start = |arc: usize| links[exits[usize::from(arcs.spokes[arc][0] & 7)] as usize];
        let after = |arc: usize| entries[usize::from(arcs.spokes[arc % 3][1] & 7)];
        let (a, b) = race(links, first_paired, start(0), start(1));
        if arcs.count == 2 {
            // An even face closes each arc by itself, and an odd one joins it to the next.
            return select((a == after(0)) | (b == after(1)), -1, 1);
        }
        let a_is_back = a < first_paired;
        let (other, c) = race(links, first_paired, select(a_is_back, b, a), start(2));
        let ends = [select(a_is_back, a, other), select(a_is_back, other, b), c];
        // Three strands make three loops if all come back after the same shift. Two of them tell.
        let all_shift_by = |shift: usize| {
            let does = |arc: usize| i32::from(ends[arc] == after(arc + shift));
            (does(0) + does(1) + does(2)) / 2
        };
        2 * (all_shift_by(2) - all_shift_by(0))
    }
}

/// Follows two strands side by side, until either is back.
#[inline(always)]
fn race(links: &[u32], first_paired: u32, mut a: u32, mut b: u32) -> (u32, u32) {
    while a.min(b) >= first_paired {
        (a, b) = (links[a as usize ^ 1], links[b as usize ^ 1]);
    }
    (a, b)
}
