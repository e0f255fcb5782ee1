//! How `auto` picks a sampler. The choice depends on the point and the seed alone.
//!
//! Where [`candidates`] names one sampler, that is the choice. Otherwise each gets a [`Trial`], on
//! any rank and with any kernel, and [`decide`] compares their counted work.

mod trial;

pub use trial::{TRIAL_SWEEPS, TRIAL_THERMALIZATION, Trial, decide};

use crate::{
    algorithm::SamplerKind::{self, Embedding, Local, Metropolis, Worm},
    lattice::Lattice,
    model::{Model, Point, Windings},
};

/// Near J_c the acceptance of `metropolis` is about erfc(0.06 L |ln N|). At this value of L |ln N|
/// it is 17%, and beyond it the sampler is not tried.
pub const MOST_FOR_METROPOLIS: f64 = 16.0;
/// Below this L |ln N|, `metropolis` is several times faster than `worm` if it fills the lanes.
const ONLY_METROPOLIS: f64 = 4.0;
/// From this size on, a lone replica fills half the lanes.
const LARGE: u32 = 64;

/// Up to this N, `embedding` moves enough of the loops to keep up with `local`.
const MOST_FOR_CLUSTERS: f64 = 10.0;
/// Below this J, single flips freeze in the frustrated spins.
const FROZEN: f64 = -1.0;
/// Single flips also jam at tiny N. Where [`SamplerKind::least_time`] exceeds this, `worm` is
/// faster.
const JAMMED: f64 = 300.0;
/// The transition for N < 1 lies above this J on any usual lattice.
const SURELY_DENSE: f64 = 0.1;
/// Up to this value of the scaled distance (J_c − J) L^y_t, `worm` beats `local`.
const CRITICAL_REACH: f64 = 1.5;
/// Beyond this value, `local` beats `worm`. In between, both are tried.
const DENSE_REACH: f64 = 6.0;

/// The samplers that `auto` considers at a point.
pub fn candidates(point: Point, windings: Windings) -> Vec<SamplerKind> {
    let (Point { lattice, n, j, .. }, size) = (point, point.torus().breadth());
    if let Some(sole) = SamplerKind::sole(point.model()) {
        return vec![sole];
    }
    let mismatch = f64::from(size) * n.ln().abs();
    let may_accept = n < 1.0 && Metropolis.applies(n, j) && mismatch < MOST_FOR_METROPOLIS;
    if !lattice.is_trivalent() {
        return match windings {
            _ if Embedding.applies(n, j)
                && (n <= MOST_FOR_CLUSTERS || windings == Windings::All) =>
            {
                vec![Embedding]
            }
            Windings::All => vec![Metropolis],
            Windings::Even if may_accept => vec![Metropolis, Local],
            Windings::Even => vec![Local],
        };
    }
    // The thresholds were tuned on the honeycomb. They stand for every lattice as they are, because
    // another choice of sampler would change the samples that a job and its seed give.
    let tuned = Point {
        lattice: Lattice::HONEYCOMB,
        ..point
    };
    let hexagon = [f64::from(tuned.lattice.shortest_loop()), 1.0];
    let may_flip = windings == Windings::Even && j >= FROZEN && Local.least_time(tuned) < JAMMED;
    if Embedding.applies(n, j) && (n <= MOST_FOR_CLUSTERS || !may_flip) {
        return vec![Embedding];
    }
    // Extra couplings move the phases, so only a trial can tell which of the two is faster.
    if !point.extra.is_empty() {
        return if may_flip {
            vec![Worm, Local]
        } else {
            vec![Worm]
        };
    }
    let transition = lattice.critical_coupling(n).zip(lattice.universal(n));
    let distance = transition.map(|(j_c, exact)| (j_c - j) * f64::from(size).powf(exact.y_t()));
    let is_crowded = Model::Loops.weight(tuned).log(hexagon) > 0.0 && n >= 1.0;
    let is_dense =
        is_crowded || j < SURELY_DENSE || distance.is_some_and(|distance| distance > DENSE_REACH);
    let is_critical = distance.is_some_and(|distance| distance < CRITICAL_REACH);
    if may_accept && mismatch < ONLY_METROPOLIS && size >= LARGE {
        return vec![Metropolis];
    }
    let entries = [
        (Metropolis, may_accept),
        (Worm, !(may_flip && is_dense)),
        (Local, may_flip && (is_dense || !is_critical)),
    ];
    entries
        .into_iter()
        .filter_map(|(kind, takes_part)| takes_part.then_some(kind))
        .collect()
}

/// The candidate that forecasts count with, before any trial.
pub fn likeliest(point: Point, windings: Windings) -> SamplerKind {
    match candidates(point, windings)[..] {
        [only] => only,
        _ if point.lattice.is_trivalent() => Worm,
        _ => Local,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_open_race_needs_a_trial() {
        let at = |size, n, j| {
            candidates(
                Point::on(Lattice::HONEYCOMB.torus(size), n, j),
                Windings::Even,
            )
        };
        assert_eq!(at(64, 1.0, 0.27), [Embedding]);
        assert_eq!(at(64, 1.5, 0.0), [Embedding]);
        assert_eq!(at(8, 0.9, -0.1), [Local]);
        assert_eq!(at(24, 1e4, 0.5), [Local]);
        assert_eq!(at(8, 0.9, -3.0), [Worm]);
        assert_eq!(at(8, 1e-4, -0.9), [Worm]);
        assert_eq!(at(8, 1e-4, -0.12), [Local]);
        assert_eq!(at(32, 0.3, 0.26), [Worm, Local]);
        let dense = Point::on(Lattice::HONEYCOMB.torus(8), 0.5, -0.1);
        assert_eq!(candidates(dense, Windings::All), [Worm]);
        assert_eq!(at(64, 0.5, 0.29), [Worm]);
        assert_eq!(at(1024, 0.999, 0.27), [Metropolis]);
        assert_eq!(at(32, 0.8, 0.28), [Metropolis, Worm]);
    }
}
