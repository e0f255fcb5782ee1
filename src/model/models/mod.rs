//! The statistical models that the samplers simulate, each in a file of its own.
//!
//! To add one, implement [`Definition`] in a new file, list it in [`Model`], and name it in
//! `SamplerKind::model`.

mod ashkin_teller;
mod coupled_fields;
mod field_phases;
mod loops;
mod polymer;

use serde::{Serialize, Serializer};

use super::{Point, RivalPhase, Sample, Weight};
use crate::lattice::{Branch, Lattice, Universal};

/// A statistical model. Data of different models are never reweighted or fitted together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Model {
    /// The O(N) loop model.
    #[default]
    Loops,
    /// The N-colour Ashkin-Teller model at infinite coupling.
    AshkinTeller,
    /// The same at finite couplings.
    CoupledFields,
}

/// All that swaps, reweighting and fits need to know of a model.
trait Definition {
    /// The name in results.
    fn name(&self) -> &'static str;

    /// The two counts of a state that its weight depends on.
    fn counts(&self, sample: &Sample) -> [u32; 2];

    /// The weight of a state at this point, as far as it changes with the couplings.
    fn weight(&self, point: Point) -> Weight;

    /// Whether its states at one N are states at another too, so that they can be swapped and
    /// reweighted along N.
    fn is_continuous_in_n(&self) -> bool;

    /// Whether a transition along J can be of first order, at the other couplings of this point.
    fn can_be_first_order(&self, point: Point) -> bool;

    /// The phase that states with these mean counts are not in, where a barrier may hide one.
    fn rival_phase(&self, point: Point, counts: [f64; 2]) -> Option<RivalPhase>;

    /// The universal values at the transition or in the dense phase, where theory gives them.
    fn universal(&self, lattice: Lattice, branch: Branch, n: f64) -> Option<Universal>;
}

/// The method of [`Definition`] with the same name explains each.
impl Model {
    #[inline(always)]
    fn definition(self) -> &'static dyn Definition {
        match self {
            Self::Loops => &loops::LoopModel,
            Self::AshkinTeller => &ashkin_teller::InfiniteCoupling,
            Self::CoupledFields => &coupled_fields::CoupledFields,
        }
    }

    pub fn name(self) -> &'static str {
        self.definition().name()
    }

    #[inline(always)]
    pub fn counts(self, sample: &Sample) -> [u32; 2] {
        self.definition().counts(sample)
    }

    pub fn weight(self, point: Point) -> Weight {
        self.definition().weight(point)
    }

    pub fn is_continuous_in_n(self) -> bool {
        self.definition().is_continuous_in_n()
    }

    pub fn can_be_first_order(self, point: Point) -> bool {
        self.definition().can_be_first_order(point)
    }

    pub fn rival_phase(self, point: Point, counts: [f64; 2]) -> Option<RivalPhase> {
        self.definition().rival_phase(point, counts)
    }

    pub fn universal(self, lattice: Lattice, branch: Branch, n: f64) -> Option<Universal> {
        self.definition().universal(lattice, branch, n)
    }

    /// Whether this is the loop model, which results do not name.
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }

    /// What follows "N = 2" in a heading: nothing for the loop model, and else the model's name.
    pub fn suffix(self) -> String {
        match self.is_default() {
            true => String::new(),
            false => format!(", {}", self.name()),
        }
    }
}

/// The JSON and the exported tables tell the models apart by their flag `ashkin_teller`.
impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bool(!self.is_default())
    }
}
