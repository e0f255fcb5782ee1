//! Random streams. They belong to points, never to ranks.

mod planes;

use std::{
    hash::{BuildHasher, RandomState},
    process,
    time::SystemTime,
};

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

pub use planes::{Chance, PlaneStream};

use crate::{algorithm::SamplerKind, lattice::Lattice, model::Point};

/// A number that no seed decides.
///
/// The standard library keys its hashers from the operating system, but only once in each thread,
/// so forked processes inherit the same keys. Their process numbers and the time tell them apart.
pub fn fresh() -> u64 {
    RandomState::new().hash_one((process::id(), SystemTime::now()))
}

/// For a job without a seed. A TOML integer has 63 bits, and nine digits are easier to quote.
pub fn fresh_seed() -> u64 {
    fresh() % 1_000_000_000
}

/// Names the random numbers of one replica. Data with equal keys repeat each other.
///
/// The key holds the couplings rather than a position in the ladder, so that two jobs with the
/// same seed are unrelated wherever their points differ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StreamKey {
    pub seed: u64,
    pub point: Point,
    pub sampler: SamplerKind,
    pub copy: u32,
}

/// The unrelated streams that one key gives.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    /// The starting configuration.
    Start,
    /// Single draws in a sweep.
    Steps,
    /// One of the four generators of random planes.
    Planes(u64),
    /// The decision in one swap round.
    Swap(u64),
    /// The draws that the geometry of one measured sweep needs.
    Survey(u64),
    /// Those that its correlations need.
    Correlations(u64),
}

impl StreamKey {
    /// A generator whose whole state is a hash of the key and the purpose.
    pub fn generator(&self, purpose: Purpose) -> Xoshiro256PlusPlus {
        let state = self.state(purpose).map(u64::to_le_bytes);
        Xoshiro256PlusPlus::from_seed(bytemuck::cast(state))
    }

    fn state(&self, purpose: Purpose) -> [u64; 4] {
        let (tag, index) = match purpose {
            Purpose::Start => (0, 0),
            Purpose::Steps => (1, 0),
            Purpose::Planes(lane) => (2, lane),
            Purpose::Swap(round) => (3, round),
            Purpose::Survey(sweep) => (4, sweep),
            Purpose::Correlations(sweep) => (5, sweep),
        };
        let Point {
            lattice,
            size,
            n,
            j,
            extra,
        } = self.point;
        let words = [
            self.seed,
            u64::from(size) << 32 | u64::from(self.copy),
            n.to_bits(),
            // Adding zero makes J = −0 the same point as J = 0.
            (j + 0.0).to_bits(),
            (self.sampler as u64) << 32 | tag,
            index,
        ];
        let mix = |value| SplitMix64::seed_from_u64(value).next_u64();
        // The honeycomb adds nothing, so that its stored runs keep their numbers.
        let name = lattice
            .identifier()
            .bytes()
            .filter(|_| lattice != Lattice::HONEYCOMB);
        let words = words.into_iter().chain(name.map(u64::from));
        let words = words.chain(extra.iter().map(|(_, value)| (value + 0.0).to_bits()));
        [0, 1, 2, 3].map(|chain| {
            words
                .clone()
                .fold(mix(chain), |hash, word| mix(hash ^ word))
        })
    }
}

/// The position at which the running sum of the `weights` passes the share `quantile` of their total.
/// A uniform quantile so draws a position by its weight. `None` if they are all zero.
pub fn pick(weights: impl Iterator<Item = f64> + Clone, quantile: f64) -> Option<usize> {
    let (threshold, mut sum) = (quantile * weights.clone().sum::<f64>(), 0.0);
    weights.into_iter().position(|weight| {
        sum += weight;
        sum > threshold
    })
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    pub const KEY: StreamKey = StreamKey {
        seed: 1,
        point: Point {
            lattice: Lattice::HONEYCOMB,
            size: 8,
            n: 1.5,
            j: 0.25,
            extra: crate::model::Couplings::NONE,
        },
        sampler: SamplerKind::Embedding,
        copy: 0,
    };

    #[test]
    fn neighbouring_keys_share_no_numbers() {
        let mut seen = HashSet::new();
        for (lattice, seed, size, j, copy) in
            itertools::iproduct!(Lattice::NAMED, 0..4, 8..12, [0.25, 0.26], 0..4)
        {
            let point = Point {
                lattice,
                size,
                j,
                ..KEY.point
            };
            let key = StreamKey {
                seed,
                point,
                copy,
                ..KEY
            };
            for purpose in [
                Purpose::Start,
                Purpose::Steps,
                Purpose::Planes(0),
                Purpose::Swap(1),
            ] {
                let mut generator = key.generator(purpose);
                assert!((0..50).all(|_| seen.insert(generator.next_u64())));
            }
        }
    }
}
