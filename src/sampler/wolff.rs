//! Wolff's single-cluster form of the embedding step, for N ≥ 1.
//!
//! A loop gets its colour when the cluster first meets it, and keeps it for that cluster only.

use std::hint::select_unpredictable;

use rand::{Rng, RngExt};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{
    Pace, Replica,
    mover::{Mover, SweepOutcome, ThermalizationPhase},
    spins::FaceSpins,
    walls::LoopGraph,
};
use crate::{
    algorithm::cost,
    lattice::{Neighbours, Torus},
    random::Chance,
};

/// Marks the spin of a face in the cluster, until that is flipped.
const MEMBER: u8 = 2;

pub struct Wolff {
    neighbours: Neighbours,
    bond: Chance,
    inactive: Chance,
    cluster: DistinctList,
    /// A bit for each side of a face, set along the active loops that the cluster has met.
    active: Vec<u8>,
    /// The bytes of `active` that are not zero, so that they can be cleared quickly.
    active_bytes: DistinctList,
    /// Only for measuring.
    walls: LoopGraph,
}

impl Wolff {
    pub fn new(torus: Torus) -> Self {
        let faces = torus.faces() as usize;
        Self {
            neighbours: Neighbours::new(torus),
            bond: Chance(0),
            inactive: Chance(0),
            cluster: DistinctList::new(faces),
            active: vec![0; faces + 1],
            active_bytes: DistinctList::new(faces),
            walls: LoopGraph::new(torus),
        }
    }

    /// Grows and flips one cluster. Returns the steps: its faces, and the loop segments walked.
    // As a function of its own, it can keep the generator in registers.
    #[inline(never)]
    fn flip_cluster(&mut self, spins: &mut [u8], stream: &mut Xoshiro256PlusPlus) -> u64 {
        let mut generator = stream.clone();
        let seed = generator.random_range(0..spins.len() as u32) as usize;
        self.cluster.join_if(spins, seed, true);
        let (mut grown, mut walked) = (0, 0);
        while grown < self.cluster.length {
            let face = self.cluster.numbers[grown] as usize;
            grown += 1;
            let (spin, mut first) = (spins[face] ^ MEMBER, 0);
            // Eight directions at a time, so that their walls fit a byte.
            while let steps @ [_, ..] = &self.neighbours.around(face)[first..] {
                let (steps, mut walls) = (&steps[..steps.len().min(8)], 0u8);
                for (direction, step) in steps.iter().enumerate() {
                    let (neighbour, draw) = (step.from(face), generator.next_u64());
                    let difference = spins[neighbour] ^ spin;
                    walls |= u8::from(difference == 1) << direction;
                    self.cluster.join_if(
                        spins,
                        neighbour,
                        (difference == 0) & (draw < self.bond.0),
                    );
                }
                let next = first + steps.len();
                // Each wall that is not known to be active has its loop coloured, unless the face
                // beyond it is in the cluster already. At N = 1 every loop is active.
                while self.inactive.0 > 0 && walls & !self.active_from(face, first) != 0 {
                    let wall = (walls & !self.active_from(face, first)).trailing_zeros();
                    walls ^= 1 << wall;
                    let direction = first as u16 + wall as u16;
                    if spins[self.neighbours.step(face, direction).from(face)] & MEMBER == 0 {
                        let is_active = generator.next_u64() >= self.inactive.0;
                        walked += self.colour_loop(spins, face, direction, is_active);
                    }
                }
                first = next;
            }
        }
        self.cluster
            .drain()
            .for_each(|face| spins[face] ^= MEMBER | 1);
        self.active_bytes
            .drain()
            .for_each(|byte| self.active[byte] = 0);
        *stream = generator;
        grown as u64 + walked
    }

    /// The bits of `active` for eight directions of a face.
    #[inline(always)]
    fn active_from(&self, face: usize, direction: usize) -> u8 {
        let side = self.neighbours.side(face, direction as u16);
        let bytes = &self.active[side / 8..][..2];
        (u16::from_le_bytes([bytes[0], bytes[1]]) >> (side % 8)) as u8
    }

    /// Walks the loop between `start` and its neighbour, and returns its length.
    ///
    /// An inactive loop is bonded across, so the faces on both sides of it join the cluster.
    #[inline(never)]
    fn colour_loop(
        &mut self,
        spins: &mut [u8],
        start: usize,
        towards: u16,
        is_active: bool,
    ) -> u64 {
        let (neighbours, spin) = (&self.neighbours, spins[start] & 1);
        let (mut face, mut direction, mut length) = (start, towards, 0);
        loop {
            let across = neighbours.step(face, direction);
            let ahead = neighbours.step(face, across.next);
            let goes_ahead = spins[ahead.from(face)] & 1 == spin;
            for (bank, direction) in [(face, direction), (across.from(face), across.back)] {
                if is_active {
                    let side = neighbours.side(bank, direction);
                    self.active_bytes
                        .push_if(side / 8, self.active[side / 8] == 0);
                    self.active[side / 8] |= 1 << (side % 8);
                } else {
                    self.cluster.join_if(spins, bank, true);
                }
            }
            (face, direction) = select_unpredictable(
                goes_ahead,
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

/// Distinct numbers, in a list that grows without a branch to mispredict.
struct DistinctList {
    numbers: Vec<u32>,
    length: usize,
}

impl DistinctList {
    fn new(most: usize) -> Self {
        let numbers = vec![0; most + 1];
        Self { numbers, length: 0 }
    }

    #[inline(always)]
    fn push_if(&mut self, number: usize, condition: bool) {
        self.numbers[self.length] = number as u32;
        self.length += usize::from(condition);
    }

    /// Makes a face a member of this cluster.
    #[inline(always)]
    fn join_if(&mut self, spins: &mut [u8], face: usize, is_bonded: bool) {
        let spin = spins[face];
        self.push_if(face, is_bonded & (spin & MEMBER == 0));
        spins[face] = spin | (MEMBER * u8::from(is_bonded));
    }

    fn drain(&mut self) -> impl Iterator<Item = usize> {
        let length = std::mem::take(&mut self.length);
        self.numbers[..length].iter().map(|&number| number as usize)
    }
}

impl Mover for Wolff {
    const STEPS_PER_FACE: u64 = 1;

    fn begin(&mut self, replica: &Replica, _: &FaceSpins) {
        let point = replica.key.point;
        self.bond = Chance::new(point.bond_probability());
        self.inactive = Chance::new(1.0 - 1.0 / point.n);
    }

    fn sweep(
        &mut self,
        spins: &mut FaceSpins,
        quota: Pace,
        _: ThermalizationPhase,
        generator: &mut Xoshiro256PlusPlus,
    ) -> SweepOutcome {
        let mut done = Pace::default();
        while done.is_within(quota) {
            done.steps += self.flip_cluster(&mut spins.down, generator);
            done.moves += 1;
        }
        SweepOutcome {
            sample: self.walls.draw(spins).sample(spins),
            done,
            accepted: true,
            work: cost::WOLFF_STEP * done.steps as f64,
        }
    }
}
