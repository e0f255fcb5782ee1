//! The O(N) loop model: a state of total length ℓ with c loops weighs w^ℓ N^c, where w = e^(−2J).

use super::Definition;
use crate::{
    lattice::{Branch, Lattice, Universal},
    model::{Point, Sample, Weight},
};

pub struct LoopModel;

impl Definition for LoopModel {
    fn name(&self) -> &'static str {
        "loops"
    }

    #[inline(always)]
    fn counts(&self, sample: &Sample) -> [u32; 2] {
        [sample.length, sample.loops]
    }

    fn weight(&self, point: Point) -> Weight {
        Weight([-2.0 * point.j, point.n.ln()])
    }

    fn is_continuous_in_n(&self) -> bool {
        true
    }

    /// Above N = 2 the loops pack like hard particles. That transition is known to be continuous
    /// only on the honeycomb, where it is that of hard hexagons.
    fn can_be_first_order(&self, point: Point) -> bool {
        point.n > 2.0 && point.lattice != Lattice::HONEYCOMB
    }

    fn universal(&self, lattice: Lattice, branch: Branch, n: f64) -> Option<Universal> {
        match branch {
            Branch::Critical => lattice.transition(n),
            Branch::Dense => lattice.dense(n),
        }
    }
}
