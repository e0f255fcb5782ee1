//! How `auto` picks a sampler. The choice depends on the point and the seed alone.
//!
//! Where [`candidates`] names one sampler, that is the choice. Otherwise each gets a [`Trial`], on
//! any rank and with any kernel, and [`decide`] compares their counted work.

use serde::{Deserialize, Serialize};

use super::Replica;
use crate::{
    algorithm::SamplerKind::{self, Embedding, Local, Metropolis, Worm},
    kernel::KernelKind,
    lattice::Lattice,
    model::{Model, Point, Sample, Scope, Start, Windings},
    random::StreamKey,
};

/// The sweeps that a trial discards.
pub const TRIAL_THERMALIZATION: u64 = 1000;
/// The sweeps that a trial measures.
pub const TRIAL_SWEEPS: usize = 4000;

/// Near J_c the acceptance of `metropolis` is about erfc(0.06 L |ln N|). At this value of L |ln N|
/// it is 17%, and beyond it the sampler is not tried.
pub const MOST_FOR_METROPOLIS: f64 = 16.0;
/// Below this L |ln N|, `metropolis` is several times faster than `worm` if it fills the lanes.
const ONLY_METROPOLIS: f64 = 4.0;
/// From this size on, a lone replica fills half the lanes.
const LARGE: u32 = 64;
/// Below this acceptance, `metropolis` sticks for longer than a trial can see.
const LEAST_ACCEPTANCE: f64 = 0.2;

/// Up to this N, `embedding` moves enough of the loops to keep up with `local`.
const MOST_FOR_CLUSTERS: f64 = 10.0;
/// Below this J, single flips freeze in the frustrated spins.
const FROZEN: f64 = -1.0;
/// Single flips also jam at tiny N. Where [`SamplerKind::least_time`] exceeds this, `worm` is
/// faster.
const JAMMED: f64 = 300.0;
/// The transition for N < 1 lies above this J on any usual lattice.
const SURELY_DENSE: f64 = 0.1;
/// Up to this value of the scaling variable (J_c − J) L^y_t, `worm` beats `local`.
const CRITICAL_REACH: f64 = 1.5;
/// Beyond this value, `local` beats `worm`. In between, both are tried.
const DENSE_REACH: f64 = 6.0;

/// The samplers that `auto` considers at a point.
pub fn candidates(point: Point, windings: Windings) -> Vec<SamplerKind> {
    let (Point { lattice, n, j, .. }, size) = (point, point.torus().breadth());
    if point.j4.is_some() {
        return vec![SamplerKind::Fields];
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
    let transition = lattice.critical_coupling(n).zip(lattice.universal(n));
    let depth = transition.map(|(j_c, exact)| (j_c - j) * f64::from(size).powf(exact.y_t()));
    let is_crowded = Model::Loops.weight(tuned).log(hexagon) > 0.0 && n >= 1.0;
    let is_dense = is_crowded || j < SURELY_DENSE || depth.is_some_and(|depth| depth > DENSE_REACH);
    let is_critical = depth.is_some_and(|depth| depth < CRITICAL_REACH);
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

/// What a short run of one sampler showed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trial {
    pub sampler: SamplerKind,
    /// The share of accepted sweeps; 1 for a sampler that rejects none.
    pub acceptance: f64,
    /// τ_int of the slowest of ℓ, c and M², in sweeps.
    pub tau: f64,
    /// Nominal nanoseconds per sweep, with full vector lanes.
    pub work: f64,
}

impl Trial {
    /// Runs the trial of one candidate.
    pub fn run(seed: u64, point: Point, sampler: SamplerKind, kernel: KernelKind) -> Self {
        let mut replica = Self::replica(seed, point, sampler);
        let mut samples = vec![Sample::default(); TRIAL_THERMALIZATION as usize + TRIAL_SWEEPS];
        super::build(sampler, point.torus(), Scope::BASIC, kernel).advance(
            &mut [&mut replica],
            samples.len(),
            &mut samples,
        );
        Self::summarize(&replica, &samples[TRIAL_THERMALIZATION as usize..])
    }

    /// The chain of a trial, for a caller that sweeps it piece by piece or beside others.
    pub fn replica(seed: u64, point: Point, sampler: SamplerKind) -> Replica {
        // No run has this copy, so the choice is independent of the data that follow.
        let copy = u32::MAX;
        let key = StreamKey {
            seed,
            point,
            sampler,
            copy,
        };
        Replica::new(key, TRIAL_THERMALIZATION, Start::Ordered)
    }

    /// Sums up a chain from all its samples after thermalization.
    pub fn summarize(replica: &Replica, samples: &[Sample]) -> Self {
        let (sampler, sweeps) = (replica.key.sampler, samples.len() as f64);
        let series: [fn(&Sample) -> f64; 3] = [
            |sample| sample.length.into(),
            |sample| sample.loops.into(),
            |sample| f64::from(sample.magnetisation).powi(2),
        ];
        let taus = series.map(|value| rough_tau(samples.iter().map(value).collect()));
        Self {
            sampler,
            acceptance: match sampler {
                Metropolis => replica.accepted as f64 / sweeps,
                _ => 1.0,
            },
            tau: taus.into_iter().fold(0.5, f64::max),
            work: replica.work as f64 / sweeps,
        }
    }

    /// Nominal nanoseconds per independent sample.
    pub fn cost(&self) -> f64 {
        2.0 * self.tau * self.work
    }
}

/// The cheapest of the samplers tried, leaving out a chain that hardly moved.
pub fn decide(trials: &[Trial]) -> SamplerKind {
    let moving = trials.iter().filter(|t| t.acceptance >= LEAST_ACCEPTANCE);
    let cheapest = moving.min_by(|a, b| a.cost().total_cmp(&b.cost()));
    cheapest.map_or(Worm, |trial| trial.sampler)
}

/// The whole choice in one process, in the even sector.
pub fn choose(seed: u64, point: Point, kernel: KernelKind) -> SamplerKind {
    match *candidates(point, Windings::Even) {
        [only] => only,
        ref several => {
            let run = |&sampler| Trial::run(seed, point, sampler, kernel);
            decide(&several.iter().map(run).collect::<Vec<_>>())
        }
    }
}

/// ½ + Σ ρ(t), up to the first ρ that is not positive.
///
/// Plain sums in a fixed order give the same bits on every processor, which an FFT does not.
fn rough_tau(mut series: Vec<f64>) -> f64 {
    let mean = series.iter().sum::<f64>() / series.len() as f64;
    series.iter_mut().for_each(|value| *value -= mean);
    let covariance = |lag| -> f64 { series.iter().zip(&series[lag..]).map(|(a, b)| a * b).sum() };
    let variance = covariance(0);
    let positive = (1..series.len()).map(covariance).take_while(|&c| c > 0.0);
    0.5 + positive.map(|c| c / variance).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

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

    #[test]
    fn the_cheaper_sampler_wins_unless_it_hardly_moves() {
        let trial = |sampler, acceptance, tau| Trial {
            sampler,
            acceptance,
            tau,
            work: 100.0,
        };
        let against_worm = |metropolis| decide(&[metropolis, trial(Worm, 1.0, 20.0)]);
        assert_eq!(against_worm(trial(Metropolis, 0.6, 10.0)), Metropolis);
        assert_eq!(against_worm(trial(Metropolis, 0.6, 30.0)), Worm);
        assert_eq!(against_worm(trial(Metropolis, 0.0, 0.5)), Worm);
    }

    #[test]
    fn tau_of_a_known_series() {
        let (mut generator, mut value) = (Xoshiro256PlusPlus::seed_from_u64(1), 0.0);
        let next = |_| {
            value = 0.8 * value + generator.random::<f64>();
            value
        };
        // The standard error of τ = 4.5 from this many terms is about 0.1.
        assert!((rough_tau((0..200_000).map(next).collect()) - 4.5).abs() < 0.4);
        assert_eq!(rough_tau(vec![3.0; 100]), 0.5);
    }
}
