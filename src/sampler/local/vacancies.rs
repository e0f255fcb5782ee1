//! Single flips among vacancies, where a flip can also change t, the number of touched faces.
//!
//! A face is touched if any neighbour has the other spin. So a flip changes that only for the face
//! and its neighbours.

use crate::{
    lattice::{Neighbours, Torus},
    model::{Dilution, Point},
};

pub struct Vacancies {
    neighbours: Neighbours,
    /// For each face, its edges that are walls.
    walls: Vec<u16>,
    touched: u32,
    /// No flip changes ℓ, c or t by more than this.
    reach: i32,
    /// w, N and 1 − v to each power from −`reach` on.
    powers: Vec<[f64; 3]>,
}

/// A heat-bath decision that lacks only the change of c.
#[derive(Clone, Copy)]
pub struct Proposal {
    uniform: f64,
    /// 1 − `uniform`, times the ratio of the weights but for the loops.
    bound: f64,
    newly_touched: i32,
}

impl Vacancies {
    pub fn new(torus: Torus) -> Self {
        Self {
            neighbours: Neighbours::new(torus),
            walls: vec![0; torus.faces() as usize],
            touched: 0,
            reach: torus.lattice.face_lengths().max().unwrap_or(0) as i32 + 1,
            powers: Vec::new(),
        }
    }

    /// Takes over a chain with these periodic spins.
    pub fn begin(&mut self, point: Point, spins: &[u8]) {
        let present = 1.0 - point.vacancy_weight().unwrap_or(0.0);
        let weights = [point.segment_weight(), point.n, present];
        let powers = (-self.reach..=self.reach).map(|power| weights.map(|base| base.powi(power)));
        self.powers.clear();
        self.powers.extend(powers);
        for (face, walls) in self.walls.iter_mut().enumerate() {
            let around = self.neighbours.around(face).iter();
            *walls = around
                .map(|step| u16::from(spins[face] ^ spins[step.from(face)]))
                .sum();
        }
        self.touched = self.walls.iter().map(|&walls| u32::from(walls > 0)).sum();
    }

    /// The flip of a face, which adds `length` to ℓ, with its random `draw`.
    #[inline(always)]
    pub fn propose(&self, face: usize, spins: &[u8], length: i32, draw: u64) -> Proposal {
        let around = self.neighbours.around(face);
        let (spin, walls) = (spins[face], usize::from(self.walls[face]));
        let mut newly_touched = i32::from(walls == 0) - i32::from(walls == around.len());
        for step in around {
            // A neighbour without walls gains its first. One whose only wall is this edge loses it.
            let other = step.from(face);
            let is_wall = spin ^ spins[other];
            let has_no_other = self.walls[other] == u16::from(is_wall);
            newly_touched += i32::from(has_no_other) * (1 - 2 * i32::from(is_wall));
        }
        let uniform = (draw >> 11) as i64 as f64 / (1u64 << 53) as f64;
        Proposal {
            uniform,
            bound: (1.0 - uniform) * self.power(length)[0] * self.power(newly_touched)[2],
            newly_touched,
        }
    }

    /// With the ratio R of the weights, u < (1 − u) R has the heat bath's chance R / (1 + R).
    #[inline(always)]
    pub fn accepts(&self, proposal: Proposal, loops: i32) -> bool {
        proposal.uniform < proposal.bound * self.power(loops)[1]
    }

    /// Counts an accepted flip, before the `spins` have it.
    #[inline(always)]
    pub fn flip(&mut self, face: usize, spins: &[u8], proposal: Proposal) {
        let (around, spin, walls) = (
            self.neighbours.around(face),
            spins[face],
            &mut self.walls[..],
        );
        walls[face] = around.len() as u16 - walls[face];
        for step in around {
            let other = step.from(face);
            walls[other] = walls[other] + 1 - 2 * u16::from(spin ^ spins[other]);
        }
        self.touched = self.touched.wrapping_add_signed(proposal.newly_touched);
    }

    pub fn counts(&self) -> Dilution {
        Dilution {
            touched: self.touched,
            vacant: 0,
        }
    }

    #[inline(always)]
    fn power(&self, exponent: i32) -> &[f64; 3] {
        &self.powers[(exponent + self.reach) as usize]
    }
}
