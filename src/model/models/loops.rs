//! The O(N) loop model: a state of total length ℓ with c loops weighs w^ℓ N^c, where w = e^(−2J).

use super::{Definition, polymer::Polymer};
use crate::{
    lattice::{Branch, Lattice, Universal},
    model::{
        Coupling::{self, J, N},
        Couplings, Observable, Point, RivalPhase, Sample, Start, Theory, Weight,
    },
};

/// The border between the dilute and the dense phase, as a share of the length of the dense one.
const BORDER: f64 = 0.6;

pub struct LoopModel;

impl Definition for LoopModel {
    fn name(&self) -> &'static str {
        "loops"
    }

    fn couplings(&self) -> &'static [Coupling] {
        &[N, J]
    }

    #[inline(always)]
    fn axes(&self) -> [Coupling; 2] {
        [J, N]
    }

    fn has(&self, observable: Observable) -> bool {
        use Observable::{DilutedRhoC, RhoP, RhoV};
        !matches!(observable, RhoP | RhoV | DilutedRhoC)
    }

    fn loop_around_face(&self, length: u32) -> Option<Sample> {
        Some(Sample {
            length,
            loops: length.min(1),
            ..Sample::default()
        })
    }

    /// Where loops can touch, the exponents at N = 2 depend on the lattice.
    fn theory(&self, lattice: Lattice, couplings: Couplings) -> Theory {
        Theory {
            has_unknown_exponents: couplings.value(N) == 2.0 && !lattice.is_trivalent(),
            ..Theory::default()
        }
    }

    /// Above N = 2 the loops pack like hard particles. That transition is known to be continuous
    /// only on the honeycomb, where it is that of hard hexagons.
    fn can_be_first_order(&self, point: Point) -> bool {
        point.n > 2.0 && point.lattice != Lattice::HONEYCOMB
    }

    /// Below N = 1 a first loop costs a factor N. Where long loops gain weight with their length, that
    /// divides a dilute phase of short loops or none from a dense one with a few long loops.
    fn rival_phase(&self, point: Point, [length, loops]: [f64; 2]) -> Option<RivalPhase> {
        if point.n >= 1.0 {
            return None;
        }
        let polymer = Polymer::on(point.torus());
        let (dense_length, log_weight) = polymer.densest_gain(point.j)?;
        let border = Weight([1.0 / (BORDER * dense_length), 0.0]);
        // Short loops are a gas, which multiplies the weight of its phase by about e^⟨c⟩.
        Some(if border.log([length, loops]) < 1.0 {
            RivalPhase {
                name: "dense",
                start: Start::Random,
                counts: [dense_length, 1.0],
                log_odds: point.n.ln() + log_weight - loops,
                border,
            }
        } else {
            let of_long_loop = (point.n.ln() + polymer.low_log_weight(length, point.j)).max(0.0);
            RivalPhase {
                name: "dilute",
                start: Start::Ordered,
                counts: [0.0; 2],
                log_odds: -of_long_loop - (loops - 1.0),
                border,
            }
        })
    }

    fn universal(&self, lattice: Lattice, branch: Branch, n: f64) -> Option<Universal> {
        match branch {
            Branch::Critical => lattice.transition(n),
            Branch::Dense => lattice.dense(n),
        }
    }
}
