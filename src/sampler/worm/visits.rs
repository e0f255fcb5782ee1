//! `chi_path` from the open states that the sampling worm passes anyway.
//!
//! Each counts with the inverse of the leash's weight. One of them is drawn by its share of the sum,
//! and gives the distance for `xi_path` and the counts for reweighting.

use std::ops::Range;

use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{
    leash::Leash,
    open_states::{OpenState, Shares},
    path::Path,
};
use crate::{
    lattice::Torus,
    model::{OpenStates, Paths, Point},
    sampler::{walls::Dart, waves::Waves},
};

/// The open states of one sweep.
pub struct Visits {
    waves: Waves,
    stiffness: f64,
    shares: Shares,
    sum: f64,
    drawn: Option<OpenState>,
    /// The state that takes the sum beyond this replaces the one drawn (reservoir sampling).
    next_draw: f64,
    generator: Xoshiro256PlusPlus,
}

impl Visits {
    pub fn new(torus: Torus, leash: Leash) -> Self {
        Self {
            waves: Waves::new(torus),
            stiffness: leash.stiffness(),
            shares: Shares::default(),
            sum: 0.0,
            drawn: None,
            next_draw: 0.0,
            generator: Xoshiro256PlusPlus::seed_from_u64(0),
        }
    }

    pub fn move_to(&mut self, point: Point) {
        self.shares = Shares::at(point);
    }

    /// Begins a sweep. Its draws are seeded from the `stream` of the chain, which does not move on.
    pub fn clear(&mut self, stream: &Xoshiro256PlusPlus) {
        (self.sum, self.drawn, self.next_draw) = (0.0, None, 0.0);
        self.generator = Xoshiro256PlusPlus::seed_from_u64(stream.clone().next_u64());
    }

    /// Takes what an [`Observer`](super::Observer) is shown.
    #[inline(never)]
    pub fn add_growth(&mut self, path: &Path, lengths: Range<usize>, ahead: Dart) {
        let mut sum = self.sum;
        self.shares.for_each(path, lengths, ahead, |state| {
            sum += state.weight * (1.0 + self.stiffness * f64::from(state.length as u32));
            if sum > self.next_draw {
                // It stays until the sum is S with the chance `sum` / S.
                self.next_draw = sum / (1.0 - self.generator.random::<f64>());
                self.drawn = Some(state);
            }
        });
        self.sum = sum;
    }

    /// The measurement of a sweep of so many `excursions`. It is NaN if the last did not close.
    pub fn paths(&self, path: &Path, excursions: Option<u64>) -> Paths {
        let total = excursions.map_or(f64::NAN, |count| self.sum * self.shares.scale(count));
        let counts = self
            .drawn
            .map_or(path.closed_counts(), |state| state.counts);
        let cosine = self.drawn.map_or(1.0, |state| {
            let [x_u, x_v] = state.ends.map(|end| path.walls.cell_of(end)[0]);
            self.waves.at(x_u.abs_diff(x_v)).x
        });
        let [near, far] = Waves::SIGNS.map(|sign| OpenStates {
            weight: total * (1.0 + sign * cosine) / 2.0,
            counts,
        });
        Paths::new(near, far)
    }
}
