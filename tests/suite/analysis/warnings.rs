//! Data that cannot be trusted get a warning, and no error rather than a false one.

use honeyloop::{
    algorithm::SamplerKind,
    analysis::Analysis,
    lattice::Lattice,
    model::{Observable, Point, Sample},
    text,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{analyze_at, assert_warns};
use crate::support::recorded::{Simulation, along_j, made_up_run};

const POINT: Point = Point {
    lattice: Lattice::HONEYCOMB,
    size: 4,
    n: 1.5,
    j: 0.25,
    j4: None,
};

/// Analyses a series whose ℓ is noise with the given `memory`, on top of `trend`.
fn analyze_series(sweeps: u32, memory: f64, trend: impl Fn(u32) -> f64) -> Analysis {
    let (mut random, mut noise) = (Xoshiro256PlusPlus::seed_from_u64(1), 0.0);
    let sample = |sweep| {
        noise = memory * noise + random.random_range(-4.0..4.0);
        Sample {
            length: (1000.0 + noise + trend(sweep)) as u32,
            magnetisation: random.random_range(0..16),
            wraps: sweep % 4000 == 1000,
            ..Sample::default()
        }
    };
    let run = made_up_run([(POINT, (0..sweeps).map(sample).collect())]);
    analyze_at(&[run], &[POINT])
}

fn has_no_errors(analysis: &Analysis) -> bool {
    let direct = analysis.points.iter().flat_map(|p| p.observables.values());
    let reweighted = analysis
        .reweighted
        .iter()
        .flat_map(|p| p.observables.values());
    let mut all = direct.map(|own| &own.estimate).chain(reweighted);
    all.all(|own| own.error.is_none())
        && analysis.reweighted.iter().all(|own| !own.reliable)
        && analysis.critical.is_empty()
}

#[test]
fn constant_observables_and_rare_events_get_no_error() {
    let analysis = analyze_series(20_000, 0.5, |_| 0.0);
    let error = |name| analysis.points[0].observables[&name].estimate.error;
    assert!(error(Observable::RhoL).is_some());
    assert_eq!(
        [error(Observable::RhoC), error(Observable::PWrap)],
        [None; 2]
    );
    assert_eq!(analysis.warnings, [""; 0]);
}

#[test]
fn very_short_records_get_no_errors() {
    for sweeps in [0, 1, 2, 3, 49, 60, 500] {
        let analysis = analyze_series(sweeps, 0.98, |_| 0.0);
        assert!(has_no_errors(&analysis), "{sweeps}");
        assert_eq!(analysis.points[0].sweeps, u64::from(sweeps));
        assert_warns(&analysis, &["no "]);
        assert!(!text::full(&analysis).contains("NaN"), "{sweeps}");
    }
}

#[test]
fn short_blocks_are_named() {
    let analysis = analyze_series(12_000, 0.98, |_| 0.0);
    assert_warns(&analysis, &["blocks", "not much longer"]);
}

#[test]
fn a_drift_is_reported_as_too_little_thermalization() {
    let quick = analyze_series(20_000, 0.5, |sweep| 30.0 * (-f64::from(sweep) / 10.0).exp());
    assert_warns(&quick, &["too little thermalization"]);
    let slow = analyze_series(20_000, 0.5, |sweep| f64::from(sweep < 5000));
    assert_warns(&slow, &["too little thermalization"]);
}

#[test]
fn a_change_after_the_stored_series_is_seen_in_the_blocks() {
    let analysis = analyze_series(600_000, 0.5, |sweep| f64::from(sweep > 400_000) / 2.0);
    assert_warns(&analysis, &["long blocks scatter"]);
}

#[test]
fn a_metropolis_chain_that_hardly_moves_gets_no_errors_anywhere() {
    let simulation = Simulation {
        sampler: SamplerKind::Metropolis,
        thermalization: 2000,
        sweeps: 6000,
        ..Simulation::default()
    };
    let ladder = along_j(64, 0.4, &[0.294, 0.296]);
    let analysis = analyze_at(&[simulation.run(std::slice::from_ref(&ladder))], &ladder);
    assert_warns(&analysis, &["hardly moves", "acceptance", "%", "worm"]);
    assert!(has_no_errors(&analysis));
}

#[test]
fn a_gap_in_a_ladder_says_where_to_add_points() {
    for swap_every in [0, 10] {
        let simulation = Simulation {
            sweeps: 4000,
            swap_every,
            ..Simulation::default()
        };
        let run = simulation.run(&[along_j(32, 1.5, &[0.225, 0.23, 0.26])]);
        let analysis = analyze_at(&[run], &[]);
        assert_warns(
            &analysis,
            &["gap between J = 0.23", "at J = 0.2400, 0.2500"],
        );
        let gaps = analysis.warnings.iter().filter(|w| w.contains("gap"));
        assert_eq!(gaps.count(), 1);
        let rate = analysis.ladders[0].pairs[0].swap_rate;
        assert_eq!(rate > Some(0.5), swap_every > 0);
    }
}
