//! The samplers by name, and where each applies.

use std::fmt;

use serde::{Deserialize, Serialize};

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
}

impl SamplerKind {
    /// Every sampler.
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

    /// The name in job files and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Embedding => "embedding",
            Self::Wolff => "wolff",
            Self::AshkinTeller => "ashkin-teller",
            Self::Metropolis => "metropolis",
            Self::Worm => "worm",
            Self::Local => "local",
        }
    }

    /// Whether the sampler is correct at these couplings, given N > 0.
    pub fn applies(self, n: f64, j: f64) -> bool {
        match self {
            Self::Embedding | Self::Wolff => n >= 1.0 && j >= 0.0,
            Self::AshkinTeller => n.fract() == 0.0 && n <= f64::from(Self::MOST_FIELDS) && j > 0.0,
            Self::Metropolis => j >= 0.0,
            Self::Worm | Self::Local => true,
        }
    }

    /// The sweeps that it takes at least to rearrange the loops, whatever the series seem to show.
    pub(crate) fn least_time(self, n: f64, j: f64) -> f64 {
        match self {
            // A cluster step moves a loop only while it is active.
            Self::Embedding | Self::Wolff => n,
            // A packed loop has to split, or to give up a hexagon's length.
            Self::Local => 1.0 / (n + (12.0 * j).exp()),
            _ => 0.0,
        }
    }

    /// [`Self::applies`] in words.
    pub fn range(self) -> &'static str {
        match self {
            Self::Embedding | Self::Wolff => "N ≥ 1 and J ≥ 0",
            Self::AshkinTeller => "a whole N from 1 to 64 and J > 0",
            Self::Metropolis => "J ≥ 0",
            Self::Worm | Self::Local => "any N > 0 and any J",
        }
    }

    /// The spin fields of a configuration at loop weight `n`.
    pub fn fields(self, n: f64) -> usize {
        match self {
            Self::AshkinTeller => n as usize,
            _ => 1,
        }
    }

    /// Whether the sampler defines all observables rather than the basic ones.
    pub fn has_details(self) -> bool {
        matches!(self, Self::Embedding | Self::AshkinTeller)
    }

    /// Whether the sampler can reach the states with an odd number of winding loops.
    pub fn samples_all_windings(self) -> bool {
        matches!(self, Self::Embedding | Self::Metropolis | Self::Worm)
    }

    /// Whether a sweep goes face by face, and so gains nothing from the vector lanes.
    pub fn is_serial(self) -> bool {
        matches!(self, Self::Wolff | Self::Worm | Self::Local)
    }

    /// Whether winding loops weigh differently here, so that the data mix with no other sampler's.
    pub fn has_own_ensemble(self) -> bool {
        self == Self::AshkinTeller
    }
}

impl fmt::Display for SamplerKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
