//! The single-cluster form of the embedding step, for N ≥ 1.
//!
//! A loop gets its colour when the cluster first meets it, and keeps it for that cluster only.

use std::hint::select_unpredictable;

use rand::{Rng, RngExt};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{
    honeycomb::Honeycomb,
    pace::{Mover, Pace, Settling, Swept},
    spins::Spins,
};
use crate::{
    model::{Point, cost},
    random::Chance,
};

/// The steps to the six neighbours, in order around a site.
const AROUND: [(i32, i32); 6] = [(1, 0), (1, 1), (0, 1), (-1, 0), (-1, -1), (0, -1)];
/// The mark of a site in the cluster. Bit k marks an active loop towards neighbour k.
const MEMBER: u8 = 1 << 6;

pub struct Wolff {
    around: Neighbours,
    bond: Chance,
    inactive: Chance,
    marks: Vec<u8>,
    cluster: SiteList,
    /// The sites along the active loops met so far.
    banks: SiteList,
    /// Only for measuring.
    lattice: Honeycomb,
}

impl Wolff {
    pub fn new(size: u32) -> Self {
        let volume = (size as usize).pow(2);
        Self {
            around: Neighbours::new(size as i32),
            bond: Chance(0),
            inactive: Chance(0),
            marks: vec![0; volume],
            cluster: SiteList::new(volume),
            banks: SiteList::new(volume),
            lattice: Honeycomb::new(size),
        }
    }

    /// Grows and flips one cluster. Returns the steps: its sites, and the loop segments walked.
    fn flip_cluster(&mut self, spins: &mut [u8], generator: &mut impl Rng) -> u64 {
        self.join_if(generator.random_range(0..spins.len() as u32) as usize, true);
        let (mut grown, mut walked) = (0, 0);
        while grown < self.cluster.length {
            let site = self.cluster.sites[grown] as usize;
            grown += 1;
            let mut walls = 0u8;
            for direction in 0..AROUND.len() {
                let neighbour = self.around.neighbour(site, direction);
                let is_equal = spins[neighbour] == spins[site];
                self.join_if(neighbour, is_equal & (generator.next_u64() < self.bond.0));
                walls |= u8::from(!is_equal & (self.marks[neighbour] & MEMBER == 0)) << direction;
            }
            // At N = 1 every loop is active.
            while self.inactive.0 > 0 && walls & !self.marks[site] != 0 {
                let direction = (walls & !self.marks[site]).trailing_zeros() as usize;
                walls ^= 1 << direction;
                if self.marks[self.around.neighbour(site, direction)] & MEMBER == 0 {
                    let is_active = generator.next_u64() >= self.inactive.0;
                    walked += self.colour_loop(spins, site, direction, is_active);
                }
            }
        }
        for site in self.cluster.drain() {
            spins[site] ^= 1;
            self.marks[site] = 0;
        }
        self.banks.drain().for_each(|site| self.marks[site] = 0);
        grown as u64 + walked
    }

    /// Walks the loop between `start` and its neighbour, and returns its length.
    ///
    /// An inactive loop is bonded across, so both its banks join the cluster.
    fn colour_loop(&mut self, spins: &[u8], start: usize, towards: usize, is_active: bool) -> u64 {
        let (mut site, mut direction, mut length) = (start, towards, 0);
        loop {
            let opposite = (self.around.neighbour(site, direction), turned(direction, 3));
            for (bank, across) in [(site, direction), opposite] {
                if is_active {
                    self.banks.push_if(bank, self.marks[bank] == 0);
                    self.marks[bank] |= 1 << across;
                } else {
                    self.join_if(bank, true);
                }
            }
            let ahead = self.around.neighbour(site, turned(direction, 1));
            (site, direction) = select_unpredictable(
                spins[ahead] == spins[start],
                (ahead, turned(direction, 5)),
                (site, turned(direction, 1)),
            );
            length += 1;
            if (site == start) & (direction == towards) {
                return length;
            }
        }
    }

    #[inline(always)]
    fn join_if(&mut self, site: usize, is_bonded: bool) {
        let marks = &mut self.marks[site];
        self.cluster
            .push_if(site, is_bonded & (*marks & MEMBER == 0));
        *marks |= MEMBER * u8::from(is_bonded);
    }
}

fn turned(direction: usize, sixths: usize) -> usize {
    let sum = direction + sixths;
    sum.min(sum.wrapping_sub(6))
}

/// Distinct sites, in a list that grows without a branch to mispredict.
struct SiteList {
    sites: Vec<u32>,
    length: usize,
}

impl SiteList {
    fn new(volume: usize) -> Self {
        let sites = vec![0; volume + 1];
        Self { sites, length: 0 }
    }

    #[inline(always)]
    fn push_if(&mut self, site: usize, condition: bool) {
        self.sites[self.length] = site as u32;
        self.length += usize::from(condition);
    }

    fn drain(&mut self) -> impl Iterator<Item = usize> {
        let length = std::mem::take(&mut self.length);
        self.sites[..length].iter().map(|&site| site as usize)
    }
}

/// The neighbours of sites that are numbered row by row.
struct Neighbours {
    /// For each site: whether it is first, inside or last in x, plus three times the same in y.
    zones: Vec<u8>,
    offsets: [[i32; 6]; 9],
}

impl Neighbours {
    fn new(side: i32) -> Self {
        let zone = |coordinate| u8::from(coordinate > 0) + u8::from(coordinate == side - 1);
        let offsets = std::array::from_fn(|zone| {
            let [x, y] = [zone % 3, zone / 3].map(|zone| [0, 1, side - 1][zone]);
            let shift = |from: i32, by: i32| (from + by).rem_euclid(side) - from;
            AROUND.map(|(dx, dy)| shift(y, dy) * side + shift(x, dx))
        });
        let sites = itertools::iproduct!(0..side, 0..side);
        let zones = sites.map(|(y, x)| zone(x) + 3 * zone(y)).collect();
        Self { zones, offsets }
    }

    #[inline(always)]
    fn neighbour(&self, site: usize, direction: usize) -> usize {
        site.wrapping_add_signed(self.offsets[usize::from(self.zones[site])][direction] as isize)
    }
}

impl Mover for Wolff {
    const STEPS_PER_SITE: u64 = 1;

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
            done.steps += self.flip_cluster(&mut spins.sites, generator);
            done.moves += 1;
        }
        Swept {
            sample: self.lattice.draw(spins).sample(spins),
            done,
            accepted: true,
            work: cost::WOLFF_STEP * done.steps as f64,
        }
    }
}
