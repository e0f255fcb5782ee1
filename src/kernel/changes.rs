//! The changes of the seams that a set of bonds allows.
//!
//! Seams are two bits, as in [`crate::lattice::Configuration::seams`]. So is a change of them, and
//! so is a path, with a bit for each seam that it crosses an odd number of times.

use crate::lattice::Tile;

/// A bit for each of the four changes. Those that are set form a group.
#[derive(Clone, Copy)]
pub struct Changes(u8);

impl Changes {
    pub const ALL: Self = Self(0b1111);

    /// Drops the changes that would make a spin differ from itself around a cycle of bonds.
    #[inline(always)]
    pub fn respect_cycle(&mut self, crossed: u8) {
        self.0 &= [0b1111, 0b0101, 0b0011, 0b1001][usize::from(crossed & 3)];
    }

    /// One of the changes, each equally likely.
    #[inline(always)]
    pub fn pick(self, fair: &Tile) -> u8 {
        let (coins, highest) = (fair.0[0] as u8, self.0.ilog2() as u8);
        let second_coin = (coins >> 1 & 1) * u8::from(self.0 == Self::ALL.0);
        ((coins & 1) * highest) ^ second_coin
    }

    /// The chance, in quarters, that a change leaves some seam where these are now.
    #[inline(always)]
    pub fn odd_quarters(self, seams: u8) -> u32 {
        let can_clear = u32::from(self.0 >> seams & 1);
        4 - can_clear * (4 >> self.0.count_ones().ilog2())
    }
}
