//! One Markov chain at one point.

use rand_xoshiro::Xoshiro256PlusPlus;

use super::Pace;
use crate::{
    lattice::Configuration,
    model::Start,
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
        let (torus, fields) = (key.point.torus(), key.sampler.fields(key.point.n));
        let configuration = match start {
            Start::Ordered => Configuration::ordered(torus, fields),
            Start::Random => {
                Configuration::random(torus, fields, &mut key.generator(Purpose::Start))
            }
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
