//! The *leash*: an extra weight on open states that falls with the length of the worm's path.
//!
//! This is umbrella sampling. Closed states, which are the only samples, keep their true weight.
//! A free worm spends most of its time on a few long excursions, and each of those yields just one
//! independent sample. On a leash it comes back sooner, and still reaches across the torus.

use rand::Rng;

use crate::lattice::Torus;

/// A path of n vertices weighs `slack` / (`slack` + n).
#[derive(Clone, Copy)]
pub struct Leash {
    slack: Option<f64>,
}

impl Leash {
    /// No leash, for the probe that measures G: it needs the true weights of the open states.
    pub const LOOSE: Self = Self { slack: None };

    /// With this slack, ℓ, c and M² are about equally slow on the critical line.
    pub fn on(torus: Torus) -> Self {
        Self {
            slack: Some(torus.breadth().max(32).into()),
        }
    }

    /// The inverse of the weight of a path of n vertices is 1 + n times this.
    pub fn stiffness(self) -> f64 {
        self.slack.map_or(0.0, f64::recip)
    }

    /// Draws by how many vertices a path of this length may grow.
    ///
    /// Metropolis' rule accepts growth from n to n + m vertices with the ratio of the two weights,
    /// (slack + n) / (slack + n + m). For a uniform u in (0, 1], u is at most that ratio exactly if
    /// m ≤ (1/u − 1)(slack + n). So one draw decides for every m at once. A move that needs more
    /// room than this sends the head back.
    #[inline(always)]
    pub fn room(self, length: usize, generator: &mut impl Rng) -> usize {
        let Some(slack) = self.slack else {
            return usize::MAX;
        };
        // u is a whole number from 1 to 2⁵³, divided by 2⁵³.
        let numerator = (generator.next_u64() >> 11) + 1;
        let inverse_of_u = (1u64 << 53) as f64 / numerator as f64;
        let room = (inverse_of_u - 1.0) * (slack + f64::from(length as u32));
        // The conversion rounds down, and stops at the largest u32, which no path reaches.
        room as u32 as usize
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn room_is_granted_with_the_ratio_of_the_weights() {
        let (leash, draws) = (Leash { slack: Some(3.0) }, 100_000);
        let generator = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        for (length, more, expected) in [(0, 1, 0.75), (1, 4, 0.5), (7, 90, 0.1)] {
            let granted = (0..draws).filter(|_| leash.room(length, generator) >= more);
            let share = granted.count() as f64 / f64::from(draws);
            let error = f64::sqrt(expected * (1.0 - expected) / f64::from(draws));
            assert!((share - expected).abs() < 4.0 * error && error < 0.002);
        }
        let untouched = generator.clone();
        assert_eq!(Leash::LOOSE.room(0, generator), usize::MAX);
        assert_eq!(*generator, untouched);
    }
}
