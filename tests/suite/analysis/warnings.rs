//! Doubtful data lose their start, get a larger error, or get a warning and no error at all.

use honeyloop::{
    algorithm::SamplerKind,
    analysis::Analysis,
    lattice::Lattice,
    model::{Couplings, Function, Observable, Point, Sample},
    record::RecordedRun,
    text,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{analyze_at, analyze_jobs, assert_warns, pair};
use crate::support::{
    chains::assert_close,
    recorded::{Simulation, along_j, made_up_run},
};

const POINT: Point = Point {
    lattice: Lattice::HONEYCOMB,
    size: 4,
    n: 1.5,
    j: 0.25,
    extra: Couplings::NONE,
};

fn analyze_series(sweeps: u32, memory: f64, trend: impl Fn(u32) -> f64) -> Analysis {
    analyze_at(&[series(1, sweeps, memory, trend)], &[POINT])
}

/// A series whose ℓ is noise with the given `memory`, on top of `trend`.
fn series(seed: u64, sweeps: u32, memory: f64, trend: impl Fn(u32) -> f64) -> RecordedRun {
    let (mut random, mut noise) = (Xoshiro256PlusPlus::seed_from_u64(seed), 0.0);
    let sample = |sweep| {
        noise = memory * noise + random.random_range(-4.0..4.0);
        Sample {
            length: (1000.0 + noise + trend(sweep)) as u32,
            magnetisation: random.random_range(0..16),
            wraps: sweep % 4000 == 1000,
            ..Sample::default()
        }
    };
    made_up_run([(POINT, (0..sweeps).map(sample).collect())])
}

fn has_no_errors(analysis: &Analysis) -> bool {
    let direct = analysis.points.iter().flat_map(|p| p.observables.values());
    let reweighted = analysis
        .reweighted
        .iter()
        .flat_map(|p| p.observables.values());
    let mut all = direct.map(|measured| &measured.estimate).chain(reweighted);
    all.all(|estimate| estimate.error.is_none())
        && analysis.reweighted.iter().all(|target| !target.reliable)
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

/// The mean of ℓ in such a series without a trend, which is rounded down.
const MEAN_LENGTH: f64 = 999.5;

/// ℓ with its error: at the point, and reweighted to it.
fn lengths(analysis: &Analysis) -> [(f64, f64); 2] {
    let direct = analysis.points[0].observables[&Observable::RhoL].estimate;
    let reweighted = analysis.reweighted[0].observables[&Observable::RhoL];
    [direct, reweighted]
        .map(pair)
        .map(|(value, error)| (16.0 * value, 16.0 * error))
}

#[test]
fn short_blocks_get_the_error_that_they_lack() {
    const SEEDS: u64 = 200;
    let (sweeps, memory) = (4000, 0.95);
    let (mut squares, mut count) = ([0.0; 2], 0.0);
    for seed in 0..SEEDS {
        let analysis = analyze_at(&[series(seed, sweeps, memory, |_| 0.0)], &[POINT]);
        if analysis.reweighted[0].reliable {
            for (sum, (_, error)) in squares.iter_mut().zip(lengths(&analysis)) {
                *sum += error * error;
            }
            count += 1.0;
        }
    }
    assert!(count > 0.8 * SEEDS as f64, "{count}");
    // The steps have the variance 16/3, and add up over 1/(1 − memory) sweeps.
    let exact = (16.0 / 3.0 / f64::from(sweeps)).sqrt() / (1.0 - memory);
    let ratios = squares.map(|sum| (sum / count).sqrt() / exact);
    assert!(
        ratios.iter().all(|ratio| (0.97..1.2).contains(ratio)),
        "{ratios:?}"
    );
}

#[test]
fn a_start_that_is_not_in_equilibrium_is_dropped() {
    let quick = analyze_series(20_000, 0.5, |sweep| {
        300.0 * (-f64::from(sweep) / 10.0).exp()
    });
    let slow = analyze_series(20_000, 0.5, |sweep| f64::from(sweep < 4000));
    for (analysis, lasting) in [(quick, 50), (slow, 4000)] {
        let result = &analysis.points[0];
        assert!(result.dropped >= Some(lasting), "{:?}", result.dropped);
        assert_eq!(Some(20_000 - result.sweeps), result.dropped);
        for found in lengths(&analysis) {
            assert_close("ℓ", found, (MEAN_LENGTH, 0.0), 1e-4);
        }
        let tau = result.observables[&Observable::RhoL]
            .dynamics
            .as_ref()
            .unwrap()
            .tau_int;
        assert_close("τ_int", pair(tau), (1.5, 0.0), 0.1);
        assert_eq!(analysis.warnings, [""; 0]);
    }
}

#[test]
fn a_drift_through_most_of_the_run_takes_the_errors() {
    let run = series(1, 20_000, 0.5, |sweep| f64::from(sweep < 9000));
    let analysis = analyze_at(std::slice::from_ref(&run), &[POINT]);
    assert!(has_no_errors(&analysis));
    assert_warns(
        &analysis,
        &[
            "too little thermalization",
            "set thermalization to 20000",
            "raise sweeps",
        ],
    );

    let with_goal = analyze_at(
        &[RecordedRun {
            has_goal: true,
            ..run
        }],
        &[POINT],
    );
    assert_warns(
        &with_goal,
        &["too little thermalization", "ask for a smaller error"],
    );
    let advice = with_goal.warnings.concat();
    assert!(!advice.contains("raise sweeps") && !advice.contains("set thermalization"));
}

/// However long the thermalization was, it has not been enough, so a few more sweeps will not do.
#[test]
fn a_start_that_outlives_its_thermalization_needs_as_long_again() {
    let mut run = series(1, 3000, 0.5, |sweep| 20.0 * f64::from(sweep < 23));
    run.ladders[0].thermalization = 2000;
    let analysis = analyze_at(&[run], &[POINT]);
    assert!(has_no_errors(&analysis));
    assert_warns(&analysis, &["set thermalization to 40"]);
}

#[test]
fn a_change_after_the_stored_series_is_seen_in_the_blocks() {
    let analysis = analyze_series(600_000, 0.5, |sweep| f64::from(sweep > 400_000) / 2.0);
    assert_warns(&analysis, &["long blocks scatter"]);
    assert!(has_no_errors(&analysis));
}

#[test]
fn swaps_make_a_whole_ladder_lose_its_start_and_its_functions_too() {
    let job = "sizes = 48; N = 1.5; J = [0.248, 0.25]; sweeps = 600; copies = 8; correlations = true; \
               correlations_every = 16; observables = 'basic'";
    let [hasty, settled] = [0, 300].map(|sweeps| {
        analyze_jobs(
            &[&format!(
                "{job}; thermalization = {sweeps}; seed = {sweeps}"
            )],
            &[],
        )
    });
    assert!(hasty.points[0].dropped.is_some());
    assert_eq!(hasty.points[0].dropped, hasty.points[1].dropped);
    for (found, expected) in hasty.points.iter().zip(&settled.points) {
        assert_eq!(expected.dropped, None);
        let [heat, expected_heat] =
            [found, expected].map(|result| pair(result.observables[&Observable::C].estimate));
        assert_close("C", heat, expected_heat, 0.1);
        let [spin, expected_spin] = [found, expected].map(|result| {
            pair(
                result.functions[&Function::Spin]
                    .estimates()
                    .nth(1)
                    .unwrap()
                    .1,
            )
        });
        assert_close("spin", spin, expected_spin, 0.02);
    }
}

#[test]
fn points_along_the_critical_line_are_no_ladder_with_gaps() {
    let analysis = analyze_jobs(
        &["sizes = 24; N = [1.1, 1.9]; J = 'critical'; sweeps = 14000; observables = 'basic'"],
        &[],
    );
    assert!(analysis.ladders[0].pairs[0].swap_rate < Some(0.05));
    assert!(!analysis.warnings.concat().contains("gap"));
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
