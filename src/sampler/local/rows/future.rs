//! The future: how the walls are joined in the part of the square that the sweep has yet to reach.
//!
//! It is built backwards, from the top right, before the first flip. Its border is a staircase of 2L
//! edges from the top left corner to the bottom right, and each has a *slot*. Another 2L slots stand
//! for the top and the right of the frame. A step adds the two vertices to the north-east of a face:
//! it covers two edges of the staircase, and gives their slots to the two edges that it lays bare.

use std::{fmt::Debug, hint::select_unpredictable as select};

/// An entry for each slot. Its fixed length saves checking indices, and only 4L are ever touched.
pub type Slots<T> = [T; 1 << 16];

pub fn slots<T: Clone + Debug + Default>() -> Box<Slots<T>> {
    let zeros = vec![T::default(); 1 << 16];
    zeros.try_into().expect("it has that length")
}

/// The slots that the northern and the eastern spoke of a face lead to. One that is no wall leads to
/// itself.
#[derive(Clone, Copy, Default)]
pub struct Partners {
    pub north: u16,
    pub east: u16,
}

pub struct Future {
    size: usize,
    /// For each slot with a wall, the one at the other end of that strand.
    pairing: Box<Slots<u16>>,
    /// What each step has covered, so that the sweep can take it back.
    log: Vec<Partners>,
}

impl Future {
    pub fn new(size: usize) -> Self {
        assert!(4 * size <= 1 << 16, "each slot has a number");
        Self {
            size,
            pairing: slots(),
            log: vec![Partners::default(); size * size],
        }
    }

    /// The slot of the northern spoke of face (0, y). Those of the other faces follow it.
    pub fn first_slot(&self, y: usize) -> u16 {
        (self.size - 1 - y) as u16
    }

    /// The partners of each face in a row.
    pub fn row(&self, y: usize) -> &[Partners] {
        &self.log[y * self.size..][..self.size]
    }

    /// The pairing of the whole square. The staircase then runs down the left and along the bottom.
    pub fn whole(&self) -> &[u16] {
        &self.pairing[..4 * self.size]
    }

    /// Takes rows of L + 1 spins.
    pub fn build(&mut self, spins: &[u8]) {
        let (size, width) = (self.size, self.size + 1);
        for (near, far) in (0..2 * size).zip(2 * size..) {
            (self.pairing[near], self.pairing[far]) = (far as u16, near as u16);
        }
        for y in (0..size).rev() {
            let (row, above) = spins[y * width..][..2 * width].split_at(width);
            self.add_row(y, row, above);
        }
    }

    #[inline(never)]
    fn add_row(&mut self, y: usize, row: &[u8], above: &[u8]) {
        let (size, mut slot) = (self.size, self.first_slot(y) + self.size as u16);
        let (pairing, log) = (&mut *self.pairing, &mut self.log[y * size..][..size]);
        let (mut corner, mut beside) = (above[size], row[size]);
        let (mut east, mut ahead) = (pairing[usize::from(slot)], pairing[usize::from(slot - 1)]);
        for ((log, &spin), &over) in log.iter_mut().zip(&row[..size]).zip(&above[..size]).rev() {
            let east_slot = slot;
            slot = slot.wrapping_sub(1);
            let north = select(over != corner, ahead, slot);
            east = select(beside != corner, east, east_slot);
            *log = Partners { north, east };
            // A wall between the two new vertices joins the two slots. Otherwise both run on.
            let joins = spin != corner;
            let (to_north, to_east) = (select(joins, east, slot), select(joins, north, east_slot));
            // Reading the next partner before these writes, and mending it, saves waiting for them.
            let next = slot.wrapping_sub(1);
            ahead = select(east == next, to_east, pairing[usize::from(next)]);
            ahead = select(north == next, to_north, ahead);
            pairing[usize::from(north)] = to_north;
            pairing[usize::from(east)] = to_east;
            (east, corner, beside) = (select(joins, east, north), over, spin);
        }
    }
}
