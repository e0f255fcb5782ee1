//! The critical point from real runs, and what is said where there is none.

use honeyloop::{
    analysis::{self, Analysis, Options},
    lattice::Lattice,
    model::Scope,
    record::RecordedRun,
    text,
    watch::Watch,
};

use super::{analyze_at, assert_warns, pair};
use crate::support::{
    chains::assert_close,
    recorded::{Simulation, along_j},
};

fn simulate(n: f64, sizes: &[u32], couplings: &[f64], copies: u32) -> [RecordedRun; 1] {
    let simulation = Simulation {
        scope: Scope::default(),
        copies,
        ..Simulation::default()
    };
    let ladders = sizes.iter().map(|&size| along_j(size, n, couplings));
    [simulation.run(&ladders.collect::<Vec<_>>())]
}

fn methods(analysis: &Analysis) -> Vec<&'static str> {
    analysis.critical.iter().map(|fit| fit.method).collect()
}

#[test]
fn all_three_methods_find_the_critical_point_and_obey_the_options() {
    let n = 1.5;
    let runs = simulate(n, &[8, 16, 32, 64], &[0.245, 0.253], 8);
    let analysis = analyze_at(&runs, &[]);
    assert_eq!(methods(&analysis), ["Q", "Q_w", "P_wrap"]);
    assert_eq!(analysis.warnings, [""; 0]);
    for critical in &analysis.critical {
        let exact = (Lattice::HONEYCOMB.critical_coupling(n).unwrap(), 0.0);
        assert_close("J_c", pair(*critical.j_c), exact, 0.005);
        assert_eq!(critical.y_t.is_none(), critical.method == "P_wrap");
        if let Some(y_t) = &critical.y_t {
            assert_close(
                "y_t",
                pair(**y_t),
                (Lattice::HONEYCOMB.universal(n).unwrap().y_t2(), 0.0),
                0.1,
            );
        }
    }
    // Half the error takes four times the sweeps, or fewer if they are spent better.
    let advice = analysis.critical[2].advice.as_ref().unwrap();
    let most = advice
        .factors
        .iter()
        .map(|&(_, factor)| factor)
        .fold(0.0, f64::max);
    assert!(advice.core_seconds > Some(0.0) && most > 3.5, "{advice:?}");

    let options = Options {
        max_size: Some(16),
        y_t: Some(0.75),
        corrections: vec![-2.5],
        ..Options::default()
    };
    let limited = analysis::analyze(&runs, &options, Watch::NONE).unwrap();
    assert_eq!(methods(&limited), ["P_wrap"]);
    assert_eq!(limited.critical[0].sizes, [8, 16]);
    assert_eq!(limited.critical[0].variants[0].free_corrections, [-2.5]);
}

#[test]
fn one_simulated_coupling_and_two_sizes_are_enough() {
    // Two sizes cannot measure the slow correction of Q_w, so they must be large enough to lack it.
    let analysis = analyze_at(&simulate(1.25, &[32, 64], &[0.265], 16), &[]);
    assert_eq!(analysis.critical.len(), 3);
    for critical in &analysis.critical {
        let exact = (Lattice::HONEYCOMB.critical_coupling(1.25).unwrap(), 0.0);
        assert_close("J_c", pair(*critical.j_c), exact, 0.01);
    }
}

#[test]
fn a_window_without_a_crossing_names_the_direction() {
    for (window, direction) in [([0.29, 0.3], "smaller J"), ([0.19, 0.2], "larger J")] {
        let analysis = analyze_at(&simulate(1.5, &[12, 24], &window, 2), &[]);
        assert!(analysis.critical.is_empty());
        let summary = text::summary(&analysis);
        assert!(
            summary.contains("no crossing") && summary.contains(direction),
            "{summary}"
        );
    }
    let near = analyze_at(&simulate(1.5, &[8, 16], &[0.255, 0.26], 4), &[]);
    assert_warns(&near, &["P_wrap", "no crossing in the window", "smaller J"]);
}

#[test]
fn at_two_only_the_wrapping_probability_is_fitted_and_above_it_not_every_size() {
    let analysis = analyze_at(&simulate(2.0, &[8, 16], &[0.17, 0.18], 8), &[]);
    assert_eq!(methods(&analysis), ["P_wrap"]);
    let exact = (Lattice::HONEYCOMB.critical_coupling(2.0).unwrap(), 0.0);
    assert_close("J_c", pair(*analysis.critical[0].j_c), exact, 0.01);
    assert!(text::full(&analysis).contains("y_t = 0"));

    let above = analyze_at(&simulate(3.0, &[4, 8], &[0.1], 1), &[]);
    assert!(above.critical.is_empty() && text::summary(&above).contains("3 divides"));
}
