//! The choices of a job that decide what its chains sample and measure.

use super::{Part, Parts};
use crate::lattice::{Axes, Lattice};

/// Which states a chain samples, and what it measures on them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scope {
    pub observables: ObservableSet,
    pub windings: Windings,
    /// Whether all parts of the geometry are measured.
    pub geometry: bool,
    /// The sweeps from one measurement of the geometry to the next, if the job names them.
    pub geometry_every: Option<u64>,
    /// Whether the functions are measured, and over all windings G too.
    pub correlations: bool,
    pub correlations_every: Option<u64>,
    /// If the job names them, or the run that it continues. Otherwise they are the standard ones.
    pub correlations_axes: Option<AxesChoice>,
    /// What is measured even without `geometry` and `correlations`, because a goal needs it.
    pub parts: Parts,
    /// Whether the order above N = 2 is measured, on the tori that have its three sublattices.
    pub sublattices: bool,
}

impl Scope {
    /// The least that any sampler measures.
    pub const BASIC: Self = Self {
        observables: ObservableSet::Basic,
        windings: Windings::Even,
        geometry: false,
        geometry_every: None,
        correlations: false,
        correlations_every: None,
        correlations_axes: None,
        parts: Parts::NONE,
        sublattices: false,
    };

    /// Whether this part is asked for, by itself or with others.
    pub fn measures(self, part: Part) -> bool {
        self.parts.contains(part)
            || match part {
                Part::LoopLengths | Part::DomainSizes => self.measures(Part::Structure),
                Part::Structure => self.geometry,
                Part::Paths => self.measures(Part::Functions),
                Part::Functions => self.correlations,
            }
    }

    /// The axes of the correlations, if those are measured and the choice matters on this lattice.
    pub fn axes_on(self, lattice: Lattice) -> Option<AxesChoice> {
        (self.measures(Part::Paths) && Axes::standard(lattice).is_some())
            .then(|| self.correlations_axes.unwrap_or_default())
    }
}

/// The axes along which the correlations are measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum AxesChoice {
    /// The [shortest ones](crate::lattice::Axes), however the cell is written.
    #[default]
    Standard,
    /// Those that the cell is written in.
    Typed,
}

impl AxesChoice {
    pub const ALL: [Self; 2] = [Self::Standard, Self::Typed];

    /// The name in job files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Typed => "typed",
        }
    }
}

/// Which observables a job measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ObservableSet {
    /// Those that depend on the spins alone.
    Basic,
    /// Every one that the sampler defines.
    #[default]
    All,
}

/// Which numbers of winding loops a chain samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Windings {
    /// Those that periodic spins allow.
    #[default]
    Even,
    All,
}

/// The state that a chain begins with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Start {
    /// No loops.
    #[default]
    Ordered,
    /// Independent spins.
    Random,
    /// Ordered and random in turn, from copy to copy, so that a metastable phase shows.
    Both,
}

impl Start {
    pub const ALL: [Self; 3] = [Self::Ordered, Self::Random, Self::Both];

    /// The name in job files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ordered => "ordered",
            Self::Random => "random",
            Self::Both => "both",
        }
    }

    /// How the copy of this number begins: ordered or random.
    pub fn of_copy(self, copy: u32) -> Self {
        match self {
            Self::Both if copy.is_multiple_of(2) => Self::Ordered,
            Self::Both => Self::Random,
            single => single,
        }
    }

    /// The copies that it takes.
    pub fn fewest_copies(self) -> u32 {
        if self == Self::Both { 2 } else { 1 }
    }
}

/// How many of a chain's sweeps are kept one by one. It changes no sweep.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SeriesLength {
    /// All above L = 128; below, those that are smaller than their histograms.
    #[default]
    Default,
    /// As many as the autocorrelations need.
    Short,
}
