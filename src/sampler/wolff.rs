//! The single-cluster form of the embedding step, for N ≥ 1.
//!
//! A loop gets its colour when the cluster first meets it, and keeps it for that cluster only.

use std::hint::select_unpredictable;

use rand::{Rng, RngExt};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{
    neighbours::Neighbours,
    pace::{Mover, Pace, Settling, Swept},
    spins::Spins,
    walls::Walls,
};
use crate::{
    lattice::Torus,
    model::{Point, cost},
    random::Chance,
};

pub struct Wolff {
    neighbours: Neighbours,
    bond: Chance,
    inactive: Chance,
    /// The faces of the cluster.
    cluster: Marks,
    /// The sides of faces along the active loops met so far.
    active: Marks,
    /// The directions from one face to neighbours of the other spin.
    unequal: Vec<u16>,
    /// Only for measuring.
    walls: Walls,
}

impl Wolff {
    pub fn new(torus: Torus) -> Self {
        let faces = torus.faces() as usize;
        Self {
            neighbours: Neighbours::new(torus),
            bond: Chance(0),
            inactive: Chance(0),
            cluster: Marks::new(faces),
            active: Marks::new(6 * faces),
            unequal: vec![0; 6 * torus.lattice.faces() as usize],
            walls: Walls::new(torus),
        }
    }

    /// Grows and flips one cluster. Returns the steps: its faces, and the loop segments walked.
    fn flip_cluster(&mut self, spins: &mut [u8], generator: &mut impl Rng) -> u64 {
        let seed = generator.random_range(0..spins.len() as u32) as usize;
        self.cluster.add_if(seed, true);
        let (mut grown, mut walked) = (0, 0);
        while grown < self.cluster.length {
            let face = self.cluster.list[grown] as usize;
            grown += 1;
            let (spin, mut walls) = (spins[face], 0);
            for (step, direction) in self.neighbours.around(face).iter().zip(0..) {
                let neighbour = step.from(face);
                let is_equal = spins[neighbour] == spin;
                self.unequal[walls] = direction;
                walls += usize::from(!is_equal & !self.cluster.is_set[neighbour]);
                self.cluster
                    .add_if(neighbour, is_equal & (generator.next_u64() < self.bond.0));
            }
            // At N = 1 every loop is active.
            for wall in 0..walls * usize::from(self.inactive.0 > 0) {
                let direction = self.unequal[wall];
                let neighbour = self.neighbours.step(face, direction).from(face);
                let is_met = self.active.is_set[self.neighbours.side(face, direction)];
                if !is_met & !self.cluster.is_set[neighbour] {
                    let is_active = generator.next_u64() >= self.inactive.0;
                    walked += self.colour_loop(spins, face, direction, is_active);
                }
            }
        }
        self.cluster.clear(|face| spins[face] ^= 1);
        self.active.clear(|_| {});
        grown as u64 + walked
    }

    /// Walks the loop between `start` and its neighbour, and returns its length.
    ///
    /// An inactive loop is bonded across, so both its banks join the cluster.
    fn colour_loop(&mut self, spins: &[u8], start: usize, towards: u16, is_active: bool) -> u64 {
        let neighbours = &self.neighbours;
        let (mut face, mut direction, mut length) = (start, towards, 0);
        loop {
            let across = neighbours.step(face, direction);
            for (bank, direction) in [(face, direction), (across.from(face), across.back)] {
                if is_active {
                    self.active.add_if(neighbours.side(bank, direction), true);
                } else {
                    self.cluster.add_if(bank, true);
                }
            }
            let ahead = neighbours.step(face, across.next);
            (face, direction) = select_unpredictable(
                spins[ahead.from(face)] == spins[start],
                (ahead.from(face), ahead.after_back),
                (face, across.next),
            );
            length += 1;
            if (face == start) & (direction == towards) {
                return length;
            }
        }
    }
}

/// A set of numbers that grows without a branch to mispredict.
struct Marks {
    is_set: Vec<bool>,
    /// The first `length` entries are the members, in the order in which they came.
    list: Vec<u32>,
    length: usize,
}

impl Marks {
    fn new(numbers: usize) -> Self {
        Self {
            is_set: vec![false; numbers],
            list: vec![0; numbers + 1],
            length: 0,
        }
    }

    #[inline(always)]
    fn add_if(&mut self, number: usize, condition: bool) {
        let is_set = &mut self.is_set[number];
        self.list[self.length] = number as u32;
        self.length += usize::from(condition & !*is_set);
        *is_set |= condition;
    }

    fn clear(&mut self, mut visit: impl FnMut(usize)) {
        for &number in &self.list[..std::mem::take(&mut self.length)] {
            self.is_set[number as usize] = false;
            visit(number as usize);
        }
    }
}

impl Mover for Wolff {
    const STEPS_PER_FACE: u64 = 1;

    fn begin(&mut self, point: Point, _: &Spins) {
        self.bond = Chance::new(point.bond_probability());
        self.inactive = Chance::new(1.0 - 1.0 / point.n);
    }

    fn sweep(
        &mut self,
        spins: &mut Spins,
        quota: Pace,
        _: Settling,
        generator: &mut Xoshiro256PlusPlus,
    ) -> Swept {
        let mut done = Pace::default();
        while done.is_within(quota) {
            done.steps += self.flip_cluster(&mut spins.down, generator);
            done.moves += 1;
        }
        Swept {
            sample: self.walls.draw(spins).sample(spins),
            done,
            accepted: true,
            work: cost::WOLFF_STEP * done.steps as f64,
        }
    }
}
