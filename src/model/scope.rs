//! The choices of a job that decide what its chains sample and measure.

use serde::{Deserialize, Serialize};

use super::SamplerKind;

/// Which states a chain samples, and what it measures on them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    pub observables: ObservableSet,
}

impl Scope {
    /// The least that any sampler measures.
    pub const BASIC: Self = Self {
        observables: ObservableSet::Basic,
    };

    /// Whether this sampler measures colours and bonds.
    pub fn has_details(self, sampler: SamplerKind) -> bool {
        self.observables == ObservableSet::All && sampler.has_details()
    }
}

/// Which observables a job measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ObservableSet {
    /// Those that depend on the spins alone.
    Basic,
    /// Every one that the sampler defines.
    #[default]
    All,
}

/// The state that a chain begins with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Start {
    /// No loops.
    #[default]
    Ordered,
    /// Independent spins.
    Random,
}
