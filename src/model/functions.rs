//! Every function of a distance or a size, declared once.
//!
//! A function is averaged at the simulated points and is not reweighted. To add one, declare it
//! here and measure it in `sampler/correlations`. The store, the analysis and the report follow.

use std::{fmt, ops::RangeInclusive};

use serde::{Serialize, Serializer};

use crate::lattice::{Class, Torus, Universal};

/// A quantity that depends on a distance or a size. `docs/correlations.md` defines each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Function {
    Path,
    Spin,
    SameDomain,
    SameDomain3,
    SameLoop,
    LoopLengths,
    DomainSizes,
}

/// The facts about a function. The method of [`Function`] with the same name explains each.
struct Declaration {
    name: &'static str,
    argument: Argument,
    range: RangeInclusive<f64>,
    power: fn(Universal) -> Option<f64>,
}

impl Function {
    pub const ALL: [Self; 7] = [
        Self::Path,
        Self::Spin,
        Self::SameDomain,
        Self::SameDomain3,
        Self::SameLoop,
        Self::LoopLengths,
        Self::DomainSizes,
    ];

    fn declaration(self) -> Declaration {
        match self {
            Self::Path => Declaration {
                name: "path",
                argument: Argument::Distance,
                range: 0.0..=f64::INFINITY,
                power: |exact| Some(2.0 * exact.y_h() - 4.0),
            },
            Self::Spin => Declaration {
                name: "spin",
                argument: Argument::Distance,
                range: -1.0..=1.0,
                power: |exact| (exact.class == Class::Critical).then(|| 2.0 * exact.y_t1() - 4.0),
            },
            Self::SameDomain => Declaration {
                name: "same_domain",
                argument: Argument::Distance,
                range: 0.0..=1.0,
                power: |exact| Some(2.0 * exact.d_domain() - 4.0),
            },
            Self::SameDomain3 => Declaration {
                name: "same_domain_3",
                argument: Argument::Distance,
                range: 0.0..=1.0,
                power: |exact| Some(3.0 * exact.d_domain() - 6.0),
            },
            Self::SameLoop => Declaration {
                name: "same_loop",
                argument: Argument::Distance,
                range: 0.0..=1.0,
                power: |exact| Some(2.0 * exact.d_loop() - 4.0),
            },
            Self::LoopLengths => Declaration {
                name: "loop_lengths",
                argument: Argument::LoopLength,
                range: 0.0..=f64::INFINITY,
                power: |exact| Some(-2.0 / exact.d_loop()),
            },
            Self::DomainSizes => Declaration {
                name: "domain_sizes",
                argument: Argument::DomainSize,
                range: 0.0..=f64::INFINITY,
                power: |exact| Some(-2.0 / exact.d_domain()),
            },
        }
    }

    /// The name in results. Runs store the function under it, so it never changes.
    pub fn name(self) -> &'static str {
        self.declaration().name
    }

    /// The function of that name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|function| function.name() == name)
    }

    pub fn argument(self) -> Argument {
        self.declaration().argument
    }

    /// The values that it can take. Close to their ends, it rests on rare events.
    pub fn range(self) -> RangeInclusive<f64> {
        self.declaration().range
    }

    /// The power of its argument that it follows, far from both the lattice's scale and the torus's.
    pub fn power(self, exact: Universal) -> Option<f64> {
        let has_long_loops = exact.class != Class::Potts;
        (self.declaration().power)(exact).filter(|_| has_long_loops)
    }
}

/// What a function depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// r, in cells along x, which is the [shortest way](crate::lattice::Axes) between two cells.
    Distance,
    /// The lower end s of a bin from s to 2s − 1.
    LoopLength,
    /// The same, in faces.
    DomainSize,
}

impl Argument {
    /// The values at which a function is measured, ascending. Stored runs rely on this rule.
    pub fn values(self, torus: Torus) -> Vec<u32> {
        let bins = |largest: u64| (0..=largest.ilog2()).map(|bin| 1 << bin).collect();
        match self {
            Self::Distance => distances(torus.size / 2),
            Self::LoopLength => bins(2 * torus.faces()),
            Self::DomainSize => bins(torus.faces()),
        }
    }

    /// The power of L with which its largest values grow.
    pub fn dimension(self, exact: Universal) -> f64 {
        match self {
            Self::Distance => 1.0,
            Self::LoopLength => exact.d_loop(),
            Self::DomainSize => exact.d_domain(),
        }
    }
}

/// Every distance up to 16, then four for each doubling, and the `longest`.
fn distances(longest: u32) -> Vec<u32> {
    let (mut distances, mut distance) = (Vec::new(), 1u32);
    while distance < longest {
        distances.push(distance);
        distance += match distance {
            ..16 => 1,
            _ => 1 << (distance.ilog2() - 2),
        };
    }
    distances.push(longest);
    distances
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Serialize for Function {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_thin_out_and_end_halfway_round() {
        assert_eq!(distances(1), [1]);
        assert_eq!(distances(4), [1, 2, 3, 4]);
        assert_eq!(distances(50)[14..], [15, 16, 20, 24, 28, 32, 40, 48, 50]);
    }
}
