//! What is said where a method fails or a result is doubtful, and what a run ends with.

use honeyloop::{
    analysis::{self, Analysis, Options},
    lattice::Lattice,
    model::{Kind, Observable},
    text,
    watch::Watch,
};
use itertools::Itertools;

use super::{analyze_jobs, assert_warns, pair};
use crate::support::{
    cells::enlarged,
    chains::assert_close,
    recorded::{Simulation, along_j},
};

const WINDOW: &str = "N = 1.5; J = [0.24, 0.25, 0.26]";

fn reasons(analysis: &Analysis) -> Vec<&str> {
    analysis
        .not_fitted
        .iter()
        .map(|unfitted| unfitted.reason.as_str())
        .unique()
        .collect()
}

#[test]
fn sizes_that_are_too_close_are_called_that_and_the_window_stays() {
    for sizes in [
        "sizes = [14, 16]",
        "sizes = [15, 16, 17, 18]; windings = 'all'",
    ] {
        let analysis = analyze_jobs(&[&format!("{sizes}; {WINDOW}; sweeps = 15000")], &[]);
        let best = analysis.recommended(Lattice::HONEYCOMB, 1.5).unwrap();
        assert_close("J_c", pair(*best.j_c), (0.248_970, 0.0), 0.005);
        assert!(
            analysis
                .critical
                .iter()
                .all(|fit| (0.24..0.26).contains(&fit.j_c.value))
        );
        assert!(matches!(reasons(&analysis)[..], [only] if only.contains("too close")));
        assert_eq!(analysis.warnings, [""; 0]);
    }
}

#[test]
fn noise_in_the_dense_phase_is_not_taken_for_a_crossing() {
    let job =
        "sizes = [8, 16, 32]; N = 0.3; J = { from = 0.2, to = 0.32, points = 3 }; sweeps = 500";
    let analysis = analyze_jobs(&[job], &[]);
    assert!(analysis.critical.is_empty());
    let [advice] = reasons(&analysis)[..] else {
        panic!("{:?}", analysis.not_fitted)
    };
    let couplings = advice
        .split([' ', ','])
        .filter_map(|word| word.parse::<f64>().ok());
    match couplings.collect_vec()[..] {
        [low, high] => assert!((low..high).contains(&0.2988), "{advice}"),
        _ => assert!(
            advice.contains("run longer") && !advice.contains("move"),
            "{advice}"
        ),
    }
}

#[test]
fn no_estimate_has_an_error_wider_than_the_window() {
    // 30 × 1 cells of the honeycomb make a long, thin torus.
    let cell = enlarged(Lattice::HONEYCOMB, 30, 1);
    let vertices = cell
        .iter()
        .map(|[a, b, c]| format!("[{a}, {b}, {c}]"))
        .join(", ");
    let job = format!(
        "lattice = [{vertices}]; sizes = [3, 4, 5, 6]; {WINDOW}; sweeps = 2000; observables = 'basic'"
    );
    let analysis = analyze_jobs(&[&job], &[]);
    assert!(
        analysis
            .critical
            .iter()
            .all(|fit| fit.j_c.error < Some(0.02))
    );
    assert!(!analysis.not_fitted.is_empty());
}

#[test]
fn near_n_two_a_small_job_gets_no_error_from_the_binder_ratios() {
    let job = "sizes = [6, 8, 12, 16, 24]; N = 1.9; J = [0.203, 0.215]; sweeps = 2000; copies = 16";
    let analysis = analyze_jobs(&[job], &[]);
    assert_eq!(
        analysis.critical.iter().map(|fit| fit.method).collect_vec(),
        ["P_wrap"]
    );
    assert!(matches!(reasons(&analysis)[..], [only] if only.contains("no honest error")));
}

#[test]
fn limits_that_placed_the_fit_are_marked_as_assumed() {
    let job = "lattice = '4-8'; sizes = [4, 6, 8, 12]; N = 1.5; J = [0.215, 0.225]; windings = 'all'; \
               sweeps = 3000; copies = 8; observables = 'basic'";
    let analysis = analyze_jobs(&[job], &[]);
    let fits = &analysis.scaling.fits;
    assert!(fits.iter().any(|fit| fit.observable == Observable::POdd));
    for fit in fits {
        assert_eq!(
            fit.assumed,
            fit.observable.kind() == Kind::Chance,
            "{}",
            fit.observable
        );
        assert_eq!(fit.assumed, fit.row().contains(&"assumed".into()));
    }
}

#[test]
fn a_result_far_from_its_exact_value_gets_a_warning() {
    let simulation = Simulation {
        copies: 16,
        ..Simulation::default()
    };
    let mut run = simulation.run(&[6, 8, 12].map(|size| along_j(size, 1.5, &[0.24, 0.26])));
    // With the wrong couplings on their labels, the curves cross in the wrong place.
    for recorded in run.ladders.iter_mut().flat_map(|ladder| &mut ladder.points) {
        recorded.point.j += 0.02;
    }
    let analysis = analysis::analyze(&[run], &Options::default(), Watch::NONE).unwrap();
    assert_warns(&analysis, &["J_c from P_wrap", "errors from the exact"]);
}

#[test]
fn the_dense_phase_is_fitted_off_its_line_and_the_rest_gets_a_reason() {
    let job = "lattice = '4-8'; sizes = [4, 6, 8, 12, 16]; N = 1.3; J = [0.05, 0.19, 0.3]; geometry = true; \
               geometry_every = 4; sweeps = 3000; copies = 8; observables = 'basic'; swap_every = 0";
    let analysis = analyze_jobs(&[job], &[]);
    let d_loop = Lattice::HONEYCOMB.dense(1.3).unwrap().d_loop();
    let exponents = analysis.exponents();
    let fit = exponents
        .iter()
        .find(|fit| fit.study.j == Some(0.05) && fit.name == "d_loop");
    assert_close("d_loop", pair(fit.unwrap().estimate), (d_loop, 0.0), 0.05);
    assert!(
        text::summary(&analysis).contains("no dimensions at J = 0.19, since P_wrap still changes")
    );
    assert!(
        !analysis
            .warnings
            .iter()
            .any(|warning| warning.contains("dense at J = 0.05"))
    );
    assert!(text::summary(&analysis).contains("no dimensions at J = 0.3,"));
}

/// The first correction of the backbone nearly repeats the constant here. Alone, it gave 1.4538(65).
#[test]
fn a_fit_whose_terms_coincide_is_not_overconfident() {
    let job = "sizes = [8, 12, 16, 24, 32]; N = 0.3; J = 'dense'; geometry = true; sweeps = 20000; seed = 12";
    let analysis = analyze_jobs(&[job], &[]);
    let exponents = analysis.exponents();
    let fit = exponents.iter().find(|fit| fit.name == "d_backbone");
    assert_close(
        "d_backbone",
        pair(fit.unwrap().estimate),
        (1.4187, 0.0),
        0.05,
    );
}

#[test]
fn a_dense_line_without_geometry_says_what_is_missing() {
    let analysis = analyze_jobs(
        &["sizes = [4, 6]; N = 1.5; J = 'dense'; sweeps = 2000"],
        &[],
    );
    let summary = text::summary(&analysis);
    assert!(
        summary.contains("geometry = true") && !summary.contains("J_c"),
        "{summary}"
    );
}
