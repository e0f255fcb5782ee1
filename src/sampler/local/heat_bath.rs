//! The probability of a single flip.

use itertools::iproduct;

use crate::{
    model::{Model, Point},
    random::Chance,
};

/// A flip's probability is kept in a table if it changes ℓ by at most this, and c by at most half.
const REACH: i32 = 6;

/// The heat-bath probability of a flip, 1 / (1 + old weight / new weight), in units of 2⁻⁶⁴.
#[derive(Default)]
pub struct HeatBath {
    /// The logarithms of a segment's weight and of a loop's.
    logs: [f64; 2],
    table: [[u64; REACH as usize + 1]; 2 * REACH as usize + 1],
}

impl HeatBath {
    pub fn at(point: Point) -> Self {
        let mut heat_bath = Self {
            logs: Model::Loops.weight(point).0,
            ..Self::default()
        };
        for (length, loops) in iproduct!(-REACH..=REACH, -REACH / 2..=REACH / 2) {
            heat_bath.table[(length + REACH) as usize][(loops + REACH / 2) as usize] =
                heat_bath.computed(length, loops);
        }
        heat_bath
    }

    fn computed(&self, length: i32, loops: i32) -> u64 {
        let log_ratio = self.logs[0] * f64::from(length) + self.logs[1] * f64::from(loops);
        Chance::new(1.0 / (1.0 + (-log_ratio).exp())).0
    }

    /// Whether this draw accepts a flip that changes ℓ and c by so much.
    #[inline(always)]
    pub fn accepts(&self, draw: u64, length: i32, loops: i32) -> bool {
        let row = self.table.get((length + REACH) as usize);
        let kept = row.and_then(|row| row.get((loops + REACH / 2) as usize));
        draw < kept
            .copied()
            .unwrap_or_else(|| self.computed(length, loops))
    }
}
