//! The N-colour Ashkin-Teller model in the limit J₄ → −∞, where the walls of its N fields never meet.
//!
//! Its walls are loops in N colours, so in the bulk it is the loop model. But each periodic field
//! has an even number of walls that wind around the torus, and so those loops weigh less than N each.

use super::{Definition, loops::LoopModel};
use crate::{
    lattice::{Branch, Lattice, Universal},
    model::{Coupling, Couplings, Observable, Point, RivalPhase, Theory},
};

pub struct InfiniteCoupling;

impl Definition for InfiniteCoupling {
    fn name(&self) -> &'static str {
        "ashkin-teller"
    }

    fn couplings(&self) -> &'static [Coupling] {
        LoopModel.couplings()
    }

    fn axes(&self) -> [Coupling; 2] {
        LoopModel.axes()
    }

    /// The factor for the winding loops depends on N, and drops out only along J.
    fn can_vary(&self, coupling: Coupling) -> bool {
        coupling == Coupling::J
    }

    fn has(&self, observable: Observable) -> bool {
        LoopModel.has(observable)
    }

    fn theory(&self, lattice: Lattice, couplings: Couplings) -> Theory {
        LoopModel.theory(lattice, couplings)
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
