//! Ladders along other couplings than J, and the transitions that they cross.

use honeyloop::{
    analysis::{Analysis, Transition},
    lattice::Lattice,
    text,
};
use itertools::Itertools;
use serde_json::{Value, json};

use super::{analyze_jobs, pair};
use crate::support::chains::assert_close;

fn recommended(analysis: &Analysis) -> &Transition {
    let best = analysis
        .transitions
        .iter()
        .filter(|found| found.recommended);
    best.exactly_one()
        .unwrap_or_else(|_| panic!("{}", text::summary(analysis)))
}

#[test]
fn a_ladder_along_n_gives_n_c_between_the_samplers() {
    let job = "sizes = [6, 8, 12, 16, 24]; N = { from = 0.5, to = 1.5, points = 'auto' }; J = 0.2747; \
               windings = 'all'; sweeps = 3000; copies = 8";
    let analysis = analyze_jobs(&[job], &[]);
    // The inverse of J_c = ln(2 + √(2 − N))/4.
    let n_c = 2.0 - ((4.0 * 0.2747f64).exp() - 2.0).powi(2);
    let best = recommended(&analysis);
    assert_close("N_c", pair(*best.value), (n_c, 0.0), 0.02);
    assert!((best.cut.exact_transition().unwrap() - n_c).abs() < 1e-12);
    let y_t = Lattice::HONEYCOMB.universal(n_c).unwrap().y_t();
    assert_close("y_t", pair(**best.y_t.as_ref().unwrap()), (y_t, 0.0), 0.1);
    assert!(analysis.transitions.len() >= 3);
    for found in &analysis.transitions {
        assert_close(found.method, pair(*found.value), (n_c, 0.0), 0.3);
    }

    let document: Value = serde_json::from_str(&text::json(&analysis)).unwrap();
    let entry = &document["transitions"][0];
    let keys = ["along", "at", "order", "model"].map(|key| entry[key].clone());
    assert_eq!(
        json!(keys),
        json!(["N", {"J": 0.2747}, "continuous", "loops"])
    );
    // The rungs' own J_c and their failures are nobody's question.
    let summary = text::summary(&analysis);
    assert!(summary.contains(&format!("N_c = {}", best.value)) && !summary.contains("J_c"));
    let full = text::full(&analysis);
    assert!(
        full.contains(" in N_c ") && full.contains("sweeps = ["),
        "{full}"
    );
    assert_eq!(analysis.refusals().collect_vec(), [""; 0]);
}

#[test]
fn a_ladder_along_j4_finds_the_self_dual_line() {
    let j4 = 0.1f64;
    let j = (-2.0 * j4).exp().asinh() / 2.0 + j4;
    let job = format!(
        "lattice = 'square'; sizes = [6, 8, 12, 16, 24]; N = 2; J = {j}; \
         J4 = {{ from = 0.0, to = 0.2, points = 'auto' }}; sweeps = 2500; copies = 8"
    );
    let analysis = analyze_jobs(&[&job], &[]);
    assert_eq!(recommended(&analysis).method, "Q_a");
    let y = (((4.0 * j4).exp() - 1.0) / 2.0).acos() / std::f64::consts::FRAC_PI_2;
    let y_t = (3.0 - 2.0 * y) / (2.0 - y);
    for found in &analysis.transitions {
        assert_close(found.method, pair(*found.value), (j4, 0.0), 0.1);
        assert_close("y_t", pair(**found.y_t.as_ref().unwrap()), (y_t, 0.0), 0.2);
    }
    let mut pairs = analysis.ladders.iter().flat_map(|ladder| &ladder.pairs);
    assert!(pairs.all(|pair| pair.swap_rate > Some(0.3)));
}

#[test]
fn a_ladder_in_one_phase_says_so_once() {
    for (j, side) in [(0.35, "above J_c"), (0.2, "below J_c")] {
        let job = format!("sizes = [8, 16]; N = [1, 1.2, 1.4]; J = {j}; sweeps = 2000; copies = 8");
        let analysis = analyze_jobs(&[&job], &[]);
        assert!(analysis.transitions.is_empty());
        let reason = analysis.refusals().exactly_one().ok().unwrap();
        assert!(
            reason.contains("no N_c") && reason.contains(side),
            "{reason}"
        );
    }
}
