//! The single-cluster form of the embedding step, for N ≥ 1.
//!
//! A loop gets its colour when the cluster first meets it, and keeps it for that cluster only.

use rand::{Rng, RngExt};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{
    cost,
    honeycomb::Honeycomb,
    pace::{Mover, Pace, Stage, Swept},
    spins::Spins,
};
use crate::{model::Point, random::Chance};

/// The steps to the six neighbours, in order around a site.
const AROUND: [(i16, i16); 6] = [(1, 0), (1, 1), (0, 1), (-1, 0), (-1, -1), (0, -1)];
/// The mark of a site in the cluster. Bit k marks an active loop towards neighbour k.
const MEMBER: u8 = 1 << 6;

/// The coordinates x and y.
type Site = (i16, i16);

pub struct Wolff {
    side: i16,
    bond: Chance,
    inactive: Chance,
    marks: Vec<u8>,
    cluster: Vec<Site>,
    /// The sites along the active loops met so far.
    banks: Vec<Site>,
    /// Only for measuring.
    lattice: Honeycomb,
}

impl Wolff {
    pub fn new(size: u32) -> Self {
        let volume = (size as usize).pow(2);
        Self {
            side: size as i16,
            bond: Chance(0),
            inactive: Chance(0),
            marks: vec![0; volume],
            cluster: Vec::with_capacity(volume),
            banks: Vec::with_capacity(volume),
            lattice: Honeycomb::new(size),
        }
    }

    /// Grows and flips one cluster. Returns the steps: its sites, and the loop segments walked.
    fn flip_cluster(&mut self, spins: &mut [u8], generator: &mut impl Rng) -> u64 {
        let mut coordinate = || generator.random_range(0..self.side);
        let seed = (coordinate(), coordinate());
        self.join(seed);
        let (mut grown, mut walked) = (0, 0);
        while let Some(&site) = self.cluster.get(grown) {
            grown += 1;
            let here = self.index(site);
            for direction in 0..AROUND.len() {
                let neighbour = self.neighbour(site, direction);
                let there = self.index(neighbour);
                let is_open = self.marks[there] & MEMBER == 0;
                let is_equal = spins[there] == spins[here];
                if is_open & is_equal & (generator.next_u64() < self.bond.0) {
                    self.join(neighbour);
                } else if (self.inactive.0 > 0)
                    & is_open
                    & !is_equal
                    & (self.marks[here] >> direction & 1 == 0)
                {
                    let is_active = generator.next_u64() >= self.inactive.0;
                    walked += self.colour_loop(spins, site, direction, is_active);
                }
            }
        }
        for &site in &self.cluster {
            spins[self.index(site)] ^= 1;
        }
        for (x, y) in self.cluster.drain(..).chain(self.banks.drain(..)) {
            self.marks[y as usize * self.side as usize + x as usize] = 0;
        }
        grown as u64 + walked
    }

    /// Walks the loop between `start` and its neighbour, and returns its length.
    ///
    /// An inactive loop is bonded across, so both its banks join the cluster.
    fn colour_loop(&mut self, spins: &[u8], start: Site, towards: usize, is_active: bool) -> u64 {
        let (mut site, mut direction, mut length) = (start, towards, 0);
        let spin = spins[self.index(start)];
        loop {
            let opposite = (self.neighbour(site, direction), (direction + 3) % 6);
            for (bank, across) in [(site, direction), opposite] {
                if is_active {
                    self.mark_active(bank, across);
                } else {
                    self.join(bank);
                }
            }
            let ahead = self.neighbour(site, (direction + 1) % 6);
            (site, direction) = if spins[self.index(ahead)] == spin {
                (ahead, (direction + 5) % 6)
            } else {
                (site, (direction + 1) % 6)
            };
            length += 1;
            if (site, direction) == (start, towards) {
                return length;
            }
        }
    }

    fn join(&mut self, site: Site) {
        let index = self.index(site);
        if self.marks[index] & MEMBER == 0 {
            self.marks[index] |= MEMBER;
            self.cluster.push(site);
        }
    }

    fn mark_active(&mut self, site: Site, direction: usize) {
        let index = self.index(site);
        if self.marks[index] == 0 {
            self.banks.push(site);
        }
        self.marks[index] |= 1 << direction;
    }

    fn neighbour(&self, (x, y): Site, direction: usize) -> Site {
        let wrap = |coordinate| match coordinate {
            -1 => self.side - 1,
            _ if coordinate == self.side => 0,
            _ => coordinate,
        };
        (wrap(x + AROUND[direction].0), wrap(y + AROUND[direction].1))
    }

    fn index(&self, (x, y): Site) -> usize {
        y as usize * self.side as usize + x as usize
    }
}

impl Mover for Wolff {
    const STEPS_PER_SITE: u64 = 1;
    const STEP_COST: f64 = cost::WOLFF_STEP;

    fn begin(&mut self, point: Point, _: &Spins) {
        self.bond = Chance::new(point.bond_probability());
        self.inactive = Chance::new(1.0 - 1.0 / point.n);
    }

    fn sweep(
        &mut self,
        spins: &mut Spins,
        quota: Pace,
        _: Stage,
        generator: &mut Xoshiro256PlusPlus,
    ) -> Swept {
        let mut done = Pace::default();
        while done.is_within(quota) {
            done.steps += self.flip_cluster(&mut spins.sites, generator);
            done.moves += 1;
        }
        Swept {
            sample: self.lattice.draw(spins).sample(spins),
            done,
            accepted: true,
        }
    }
}
