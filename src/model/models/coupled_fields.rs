//! The N-colour Ashkin-Teller model at finite couplings J₂ and J₄, with J = J₂ + (N − 1) J₄.
//!
//! An edge across which k of the N fields differ weighs e^(−2kJ + 2k(k − 1) J₄). So with ℓ = Σ k and
//! the number of pairs p = Σ k(k − 1)/2, a state weighs e^(−2Jℓ + 4 J₄ p).

use super::{Definition, field_phases};
use crate::{
    lattice::{Branch, Lattice, Universal},
    model::{Point, RivalPhase, Sample, Weight},
};

pub struct CoupledFields;

impl Definition for CoupledFields {
    fn name(&self) -> &'static str {
        "ashkin-teller"
    }

    /// A sample keeps p in the place of c.
    fn counts(&self, sample: &Sample) -> [u32; 2] {
        [sample.length, sample.loops]
    }

    fn weight(&self, point: Point) -> Weight {
        Weight([-2.0 * point.j, 4.0 * point.j4.unwrap_or(0.0)])
    }

    fn is_continuous_in_n(&self) -> bool {
        false
    }

    /// From three fields on, walls that attract each other make it so.
    fn can_be_first_order(&self, point: Point) -> bool {
        point.n >= 3.0 && point.j4 > Some(0.0)
    }

    fn rival_phase(&self, point: Point, counts: [f64; 2]) -> Option<RivalPhase> {
        self.can_be_first_order(point)
            .then(|| field_phases::rival(point, self.weight(point), counts))
    }

    /// The exponents vary along the critical line.
    fn universal(&self, _: Lattice, _: Branch, _: f64) -> Option<Universal> {
        None
    }
}
