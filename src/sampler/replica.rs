//! One Markov chain at one point.

use rand_xoshiro::Xoshiro256PlusPlus;

use super::Pace;
use crate::{
    lattice::Configuration,
    model::{Model, Start},
    random::{PlaneStream, Purpose, StreamKey},
    record::FunctionSums,
};

/// All that decides a chain's future. A swap exchanges `configuration` and nothing else.
#[derive(Clone, Debug, PartialEq)]
pub struct Replica {
    pub key: StreamKey,
    /// Samplers may adapt while `clock` is below this, and never later.
    pub thermalization: u64,
    /// Sweeps done, thermalization included.
    pub clock: u64,
    pub configuration: Configuration,
    pub planes: PlaneStream,
    pub steps: Xoshiro256PlusPlus,
    /// What `wolff` or `worm` counted to fix the length of a sweep.
    pub pace: Pace,
    /// Sweeps that `metropolis`, `wolff` or `worm` accepted after thermalization.
    pub accepted: u64,
    /// The cost of the sweeps after thermalization, counted in nominal nanoseconds.
    pub work: u64,
    /// What has been measured of the functions.
    pub functions: FunctionSums,
    /// The excursions in each of the worm's measurements of G; 0 until they have been counted.
    pub probe_moves: u64,
}

impl Replica {
    pub fn new(key: StreamKey, thermalization: u64, start: Start) -> Self {
        let configuration = match start.of_copy(key.copy) {
            Start::Random => random_state(&key),
            _ => Configuration::ordered(key.point.torus(), key.sampler.fields(key.point.n)),
        };
        Self {
            key,
            thermalization,
            clock: 0,
            configuration,
            planes: PlaneStream::new(&key),
            steps: key.generator(Purpose::Steps),
            pace: Pace::default(),
            accepted: 0,
            work: 0,
            functions: FunctionSums::default(),
            probe_moves: 0,
        }
    }

    /// Whether the next sweep is measured.
    pub fn is_thermalized(&self) -> bool {
        self.clock >= self.thermalization
    }
}

/// Independent spins in every field. At J₄ = −∞ walls may not meet, so only the first can have them.
fn random_state(key: &StreamKey) -> Configuration {
    let (torus, fields) = (key.point.torus(), key.sampler.fields(key.point.n));
    let generator = &mut key.generator(Purpose::Start);
    let mut state = Configuration::random(torus, fields, generator);
    if key.sampler.model(key.point) != Model::AshkinTeller {
        for field in 1..fields {
            state
                .field_mut(field)
                .copy_from_slice(Configuration::random(torus, 1, generator).field(0));
        }
    }
    state
}
