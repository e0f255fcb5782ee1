//! The samplers by name, and where each applies.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::model::{Model, ObservableSet, Point, Scope};

/// A Markov chain for the model. Its position in this list names its random streams, so only append.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SamplerKind {
    /// The embedding Swendsen-Wang step.
    Embedding,
    /// Its single-cluster form.
    Wolff,
    /// N spin fields, updated in turn.
    AshkinTeller,
    /// An Ising Swendsen-Wang step, accepted by the change in the number of loops.
    Metropolis,
    /// Two open ends that move along the edges.
    Worm,
    /// Single spin flips.
    Local,
    /// N whole spin fields at a finite J₄, updated in turn.
    Fields,
}

impl SamplerKind {
    /// Every sampler that a job can name. One with J₄ always has [`Self::Fields`].
    pub const ALL: [Self; 6] = [
        Self::Embedding,
        Self::Wolff,
        Self::AshkinTeller,
        Self::Metropolis,
        Self::Worm,
        Self::Local,
    ];

    /// The most spin fields that `ashkin-teller` keeps.
    pub const MOST_FIELDS: u32 = 64;

    /// All facts about one sampler stand together here, and none has a default.
    fn description(self) -> Description {
        match self {
            Self::Embedding => Description {
                name: "embedding",
                model: Model::Loops,
                range: "N ≥ 1 and J ≥ 0",
                applies: |n, j| n >= 1.0 && j >= 0.0,
                // A cluster step moves a loop only while it is active, which is one sweep in N.
                least_time: |point| point.n,
                has_details: true,
                samples_all_windings: true,
                needs_single_loops: false,
                is_serial: false,
                geometry_interval: 32,
            },
            Self::Wolff => Description {
                name: "wolff",
                model: Model::Loops,
                range: "N ≥ 1 and J ≥ 0",
                applies: |n, j| n >= 1.0 && j >= 0.0,
                least_time: |point| point.n,
                has_details: false,
                samples_all_windings: false,
                needs_single_loops: true,
                is_serial: true,
                geometry_interval: 4,
            },
            Self::AshkinTeller => Description {
                name: "ashkin-teller",
                model: Model::AshkinTeller,
                range: "a whole N from 1 to 64 and J > 0",
                applies: |n, j| n.fract() == 0.0 && n <= f64::from(Self::MOST_FIELDS) && j > 0.0,
                least_time: |_| 0.0,
                has_details: true,
                samples_all_windings: false,
                needs_single_loops: true,
                is_serial: false,
                geometry_interval: 32,
            },
            Self::Metropolis => Description {
                name: "metropolis",
                model: Model::Loops,
                range: "J ≥ 0",
                applies: |_, j| j >= 0.0,
                least_time: |_| 0.0,
                has_details: false,
                samples_all_windings: true,
                needs_single_loops: false,
                is_serial: false,
                geometry_interval: 32,
            },
            Self::Worm => Description {
                name: "worm",
                model: Model::Loops,
                range: "any N > 0 and any J",
                applies: |_, _| true,
                least_time: |_| 0.0,
                has_details: false,
                samples_all_windings: true,
                needs_single_loops: true,
                is_serial: true,
                geometry_interval: 4,
            },
            Self::Local => Description {
                name: "local",
                model: Model::Loops,
                range: "any N > 0 and any J",
                applies: |_, _| true,
                // Densely packed loops change only if one splits, which has the chance N, or if
                // they give up the length of a face, which has the chance w^(−length).
                least_time: |point| {
                    let length = f64::from(point.lattice.shortest_loop());
                    1.0 / (point.n + Model::Loops.weight(point).log([-length, 0.0]).exp())
                },
                has_details: false,
                samples_all_windings: false,
                needs_single_loops: false,
                is_serial: true,
                geometry_interval: 2,
            },
            Self::Fields => Description {
                name: "fields",
                model: Model::CoupledFields,
                range: "a whole N from 1 to 64",
                applies: |n, _| n.fract() == 0.0 && n <= f64::from(Self::MOST_FIELDS),
                least_time: |_| 0.0,
                has_details: false,
                samples_all_windings: false,
                needs_single_loops: false,
                is_serial: false,
                geometry_interval: 32,
            },
        }
    }

    /// The name in job files and results.
    pub fn name(self) -> &'static str {
        self.description().name
    }

    /// The model whose states it samples.
    pub fn model(self) -> Model {
        self.description().model
    }

    /// Whether the sampler is correct at these couplings, given N > 0.
    pub fn applies(self, n: f64, j: f64) -> bool {
        (self.description().applies)(n, j)
    }

    /// [`Self::applies`] in words.
    pub fn range(self) -> &'static str {
        self.description().range
    }

    /// The sweeps that it takes at least to rearrange the loops, whatever the series seem to show.
    pub(crate) fn least_time(self, point: Point) -> f64 {
        (self.description().least_time)(point)
    }

    /// The spin fields of a configuration at loop weight `n`.
    pub fn fields(self, n: f64) -> usize {
        match self.model() {
            Model::Loops => 1,
            Model::AshkinTeller | Model::CoupledFields => n as usize,
        }
    }

    /// Whether the sampler defines all observables rather than the basic ones.
    pub fn has_details(self) -> bool {
        self.description().has_details
    }

    /// Whether the sampler can reach the states with an odd number of winding loops.
    pub fn samples_all_windings(self) -> bool {
        self.description().samples_all_windings
    }

    /// Whether it works only on trivalent lattices, whose loops cannot touch.
    pub fn needs_single_loops(self) -> bool {
        self.description().needs_single_loops
    }

    /// Whether a sweep goes face by face, and so gains nothing from the vector lanes.
    pub fn is_serial(self) -> bool {
        self.description().is_serial
    }

    /// The sweeps that together take longer than one measurement of the geometry.
    fn geometry_interval(self) -> u64 {
        self.description().geometry_interval
    }
}

/// What a job's choices mean for one sampler.
impl Scope {
    /// The sweeps from one measurement of the geometry to the next, if it is measured.
    pub fn geometry_interval(self, sampler: SamplerKind) -> Option<u64> {
        let default = sampler.geometry_interval();
        self.geometry
            .then(|| self.geometry_every.unwrap_or(default))
    }

    /// Whether this sampler measures colours and bonds.
    pub fn has_details(self, sampler: SamplerKind) -> bool {
        self.observables == ObservableSet::All && sampler.has_details()
    }
}

/// The facts about a sampler. The method of [`SamplerKind`] with the same name explains each.
struct Description {
    name: &'static str,
    model: Model,
    range: &'static str,
    applies: fn(f64, f64) -> bool,
    least_time: fn(Point) -> f64,
    has_details: bool,
    samples_all_windings: bool,
    needs_single_loops: bool,
    is_serial: bool,
    geometry_interval: u64,
}

impl fmt::Display for SamplerKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
