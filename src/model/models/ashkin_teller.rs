//! The N-colour Ashkin-Teller model in the limit J₄ → −∞, where the walls of its N fields never meet.
//!
//! Its walls are loops in N colours, so in the bulk it is the loop model. But each periodic field
//! has an even number of walls that wind around the torus, and so those loops weigh less than N each.

use super::{Definition, loops::LoopModel};
use crate::{
    lattice::{Branch, Lattice, Universal},
    model::{Point, RivalPhase, Sample, Weight},
};

pub struct InfiniteCoupling;

impl Definition for InfiniteCoupling {
    fn name(&self) -> &'static str {
        "ashkin-teller"
    }

    fn counts(&self, sample: &Sample) -> [u32; 2] {
        LoopModel.counts(sample)
    }

    /// The factor for the winding loops does not depend on J, and so drops out.
    fn weight(&self, point: Point) -> Weight {
        LoopModel.weight(point)
    }

    fn is_continuous_in_n(&self) -> bool {
        false
    }

    fn can_be_first_order(&self, point: Point) -> bool {
        LoopModel.can_be_first_order(point)
    }

    fn rival_phase(&self, point: Point, counts: [f64; 2]) -> Option<RivalPhase> {
        LoopModel.rival_phase(point, counts)
    }

    /// The exponents are those of the loop model, but the winding probabilities are not.
    fn universal(&self, lattice: Lattice, branch: Branch, n: f64) -> Option<Universal> {
        Some(LoopModel.universal(lattice, branch, n)?.without_windings())
    }
}
