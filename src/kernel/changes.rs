//! The changes of the boundary conditions that a set of bonds allows.
//!
//! Across a *seam* the spins change sign, so it makes the torus antiperiodic in x or in y. The
//! seams of a state are two bits, as in [`crate::lattice::Configuration::seams`]. A change of the
//! seams is two bits as well, to be added modulo 2. So is what a path has *crossed*: a bit for each
//! of the torus's two edges that it passes an odd number of times.

use crate::lattice::Tile;

/// A set of changes, with bit k for change k. It is always a group under addition: the change 0
/// alone, that and one other, or all four.
#[derive(Clone, Copy)]
pub struct SeamChanges(u8);

impl SeamChanges {
    pub const ALL: Self = Self(0b1111);

    /// Drops the changes that would make a spin differ from itself around a cycle of bonds.
    #[inline(always)]
    pub fn respect_cycle(&mut self, crossed: u8) {
        // For each value of `crossed`, the changes that share an even number of bits with it.
        self.0 &= [0b1111, 0b0101, 0b0011, 0b1001][usize::from(crossed & 3)];
    }

    /// The number of independent changes: 0, 1 or 2. If the bonds are the domains, the walls between
    /// them wind in just so many independent ways.
    #[inline(always)]
    pub fn rank(self) -> u32 {
        self.0.count_ones().ilog2()
    }

    /// One of the changes, each equally likely.
    #[inline(always)]
    pub fn pick(self, fair: &Tile) -> u8 {
        // The first coin adds the highest change of the set. Only the set of all four needs a
        // second, which adds change 1.
        let (coins, highest) = (fair.0[0] as u8, self.0.ilog2() as u8);
        let second_coin = (coins >> 1 & 1) * u8::from(self.0 == Self::ALL.0);
        ((coins & 1) * highest) ^ second_coin
    }

    /// The probability, in quarters, that a random change of these seams leaves any seam at all.
    #[inline(always)]
    pub fn odd_quarters(self, seams: u8) -> u32 {
        // Only the change that equals the seams clears them. It is one among 1, 2 or 4.
        let can_clear = u32::from(self.0 >> seams & 1);
        4 - can_clear * (4 >> self.rank())
    }
}

#[cfg(test)]
mod tests {
    use itertools::{Itertools, iproduct};

    use super::*;

    #[test]
    fn the_changes_that_break_no_cycle_are_equally_likely() {
        for (first, second, seams) in iproduct!(0..4u8, 0..4u8, 0..4u8) {
            let mut changes = SeamChanges::ALL;
            changes.respect_cycle(first);
            changes.respect_cycle(second);
            let keeps = |change: u8, crossed: u8| (change & crossed).count_ones().is_multiple_of(2);
            let allowed = (0..4).filter(|&change| keeps(change, first) && keeps(change, second));
            let picks = [0, 1, 2, 3].map(|coins| changes.pick(&Tile([coins; Tile::SIDE])));
            assert!(picks.into_iter().sorted().dedup().eq(allowed));
            let counts = picks.iter().counts();
            assert!(counts.values().all(|&count| count == 4 >> changes.rank()));
            let odd = picks.iter().filter(|&&change| change != seams).count();
            assert_eq!(changes.odd_quarters(seams), odd as u32);
        }
    }
}
