//! Random streams. They belong to points, never to ranks.

use std::{
    hash::{BuildHasher, RandomState},
    process,
    time::SystemTime,
};

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::{
    algorithm::SamplerKind,
    lattice::{Lattice, Tile},
    model::Point,
};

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
            j4,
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
        let words = words.chain(j4.map(|j4| (j4 + 0.0).to_bits()));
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

/// A probability as 64 binary digits, which hold any f64 above 2⁻¹² exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chance(pub u64);

impl Chance {
    pub fn new(probability: f64) -> Self {
        Self((probability * 2f64.powi(64)) as u64)
    }
}

/// Four xoshiro256++ generators side by side, which give a tile of random bits at a time.
///
/// Element `[word][lane]` is that word of that generator's state. The methods here define the
/// bits; the vector kernels draw the same ones faster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaneStream(pub [[u64; 4]; 4]);

impl PlaneStream {
    /// Digits compared between two checks for undecided sites. Few checks mean few missed branches.
    pub const DIGITS_PER_CHECK: usize = 5;

    pub fn new(key: &StreamKey) -> Self {
        let lanes = [0, 1, 2, 3].map(|lane| key.state(Purpose::Planes(lane)));
        Self([0, 1, 2, 3].map(|word| lanes.map(|state| state[word])))
    }

    /// A fair bit for every site.
    pub fn fair(&mut self) -> Tile {
        let [a, b, c, d] = &mut self.0;
        let words: [u64; 4] = std::array::from_fn(|k| {
            let drawn = a[k].wrapping_add(d[k]).rotate_left(23).wrapping_add(a[k]);
            let shifted = b[k] << 17;
            c[k] ^= a[k];
            d[k] ^= b[k];
            b[k] ^= c[k];
            a[k] ^= d[k];
            c[k] ^= shifted;
            d[k] = d[k].rotate_left(45);
            drawn
        });
        bytemuck::cast(words)
    }

    /// Keeps each site of `sites` with the given chance.
    ///
    /// A site takes the first binary digit of the chance at which its own fair bit is set. That is
    /// digit k with probability 2⁻ᵏ, so the chance is met exactly.
    pub fn select(&mut self, sites: Tile, Chance(mut digits): Chance) -> Tile {
        let (mut undecided, mut kept) = (sites, Tile::default());
        loop {
            for _ in 0..Self::DIGITS_PER_CHECK {
                for (y, fair) in self.fair().0.into_iter().enumerate() {
                    if digits >> 63 == 1 {
                        kept.0[y] |= undecided.0[y] & fair;
                    }
                    undecided.0[y] &= !fair;
                }
                digits <<= 1;
            }
            if undecided == Tile::default() {
                return kept;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    const KEY: StreamKey = StreamKey {
        seed: 1,
        point: Point {
            lattice: Lattice::HONEYCOMB,
            size: 8,
            n: 1.5,
            j: 0.25,
            j4: None,
        },
        sampler: SamplerKind::Embedding,
        copy: 0,
    };

    #[test]
    fn planes_are_four_xoshiro_generators() {
        let mut planes = PlaneStream::new(&KEY);
        let mut lanes = [0, 1, 2, 3].map(|lane| KEY.generator(Purpose::Planes(lane)));
        for _ in 0..100 {
            let expected = lanes.each_mut().map(|lane| lane.next_u64());
            assert_eq!(bytemuck::cast::<_, [u64; 4]>(planes.fair()), expected);
        }
    }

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

    #[test]
    fn selection_meets_its_chance() {
        let (mut planes, tiles) = (PlaneStream::new(&KEY), 40_000);
        for p in [0.001, 1.0 / 3.0, 0.5, 0.97] {
            let kept: u32 = (0..tiles)
                .map(|_| planes.select(Tile::filled(16, 16), Chance::new(p)).count())
                .sum();
            let trials = f64::from(tiles * 256);
            let error = (p * (1.0 - p) / trials).sqrt();
            assert!(error < 2e-4);
            assert!((f64::from(kept) / trials - p).abs() < 4.0 * error, "{p}");
        }
    }
}
