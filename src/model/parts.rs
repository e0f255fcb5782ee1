//! The parts of the geometry and of the correlations, each of which can be measured by itself.

use super::{Observable, Variables};

/// A measurement that a sampler makes only if it is asked to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// `longest_loop` and `loop_squares`.
    LoopLengths,
    /// `largest_domain` and `domain_squares`.
    DomainSizes,
    /// `backbone`, `shortest_path` and `depth`. The two parts above come with it.
    Structure,
    /// `chi_path` and `xi_path`. They exist over all windings only.
    Paths,
    /// The [functions](super::Function) of a distance or a size. [`Self::Paths`] comes with them.
    Functions,
}

/// A set of parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parts(u8);

impl Parts {
    pub const NONE: Self = Self(0);

    pub fn contains(self, part: Part) -> bool {
        self.0 >> part as u8 & 1 == 1
    }
}

impl FromIterator<Part> for Parts {
    fn from_iter<I: IntoIterator<Item = Part>>(parts: I) -> Self {
        let bits = parts.into_iter().map(|part| 1 << part as u8);
        Self(bits.fold(0, |all, bit| all | bit))
    }
}

impl Observable {
    /// The part that has to be measured for it, if any.
    pub fn part(self) -> Option<Part> {
        match self.variables() {
            Variables::LoopLengths => Some(Part::LoopLengths),
            Variables::DomainSizes => Some(Part::DomainSizes),
            Variables::Structure => Some(Part::Structure),
            Variables::OpenStates => Some(Part::Paths),
            _ => None,
        }
    }
}
