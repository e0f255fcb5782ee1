//! A weight on the length of the open path, which closed states do not have.
//!
//! A free worm spends most of its time on a few long excursions, and each of those yields one
//! independent sample. On a leash it comes back sooner, and still reaches across the torus.

use rand::Rng;

use crate::lattice::Torus;

/// A path of n vertices weighs `slack` / (`slack` + n).
#[derive(Clone, Copy)]
pub struct Leash {
    slack: Option<f64>,
}

impl Leash {
    /// No leash. It draws nothing, so a chain that version 0.1.0 began goes on with the same bits.
    pub const LOOSE: Self = Self { slack: None };

    /// With this slack, ℓ, c and M² are about equally slow on the critical line.
    pub fn on(torus: Torus) -> Self {
        Self {
            slack: Some(torus.breadth().max(32).into()),
        }
    }

    /// Draws by how many vertices a path of this length may grow.
    ///
    /// It may reach a greater length with the ratio of the two weights, which is Metropolis' rule
    /// for all moves at once. A move that is refused sends the head back.
    #[inline(always)]
    pub fn room(self, length: usize, generator: &mut impl Rng) -> usize {
        let Some(slack) = self.slack else {
            return usize::MAX;
        };
        let one_in = (1u64 << 53) as f64 / ((generator.next_u64() >> 11) + 1) as f64;
        ((one_in - 1.0) * (slack + f64::from(length as u32))) as u32 as usize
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
