//! The exact values that the cylinders should tend to, from the Coulomb gas.

use std::{collections::BTreeMap, f64::consts::PI};

use serde::Serialize;

use super::MOST_LINES;
use crate::lattice::{Branch, Tricritical};

/// The scaling dimension of the sublattices' order at the transition of the three-state Potts model.
pub const POTTS_ORDER: f64 = 2.0 / 15.0;

/// The exponents of one scale-free phase or transition. Field names are JSON keys.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ExactExponents {
    /// The central charge.
    pub c: f64,
    /// The scaling dimensions, by the number of lines.
    #[serde(rename = "X")]
    pub x: BTreeMap<usize, f64>,
    /// The thermal exponent. In the dense phase it is that of the leading correction.
    pub y_t: f64,
}

impl ExactExponents {
    /// Those of the tricritical point, for 0 ≤ N ≤ 3/2.
    pub fn tricritical(n: f64) -> Option<Self> {
        let exact = Tricritical::at(n)?;
        Some(Self {
            c: exact.c(),
            x: (1..=MOST_LINES).map(|k| (k, exact.of_lines(k))).collect(),
            y_t: exact.y_t(),
        })
    }

    /// Those of a branch for −2 < N ≤ 2. Above that, those of the honeycomb's transition.
    pub fn of(branch: Branch, n: f64) -> Option<Self> {
        let angle = (n / 2.0).acos() / PI;
        let g = match branch {
            Branch::Critical if n > 2.0 => {
                return Some(Self {
                    c: 0.8,
                    x: BTreeMap::new(),
                    y_t: 1.2,
                });
            }
            Branch::Dense if n > 2.0 => return None,
            Branch::Critical => 1.0 + angle,
            Branch::Dense => 1.0 - angle,
        };
        let charge = (g - 1.0).powi(2) / (2.0 * g);
        let dimension = |lines: usize| g * (lines * lines) as f64 / 8.0 - charge;
        Some(Self {
            c: 1.0 - 12.0 * charge,
            x: (1..=MOST_LINES).map(|k| (k, dimension(k))).collect(),
            y_t: 4.0 - 4.0 / g,
        })
    }
}
