//! The Ashkin-Teller model at finite couplings.

use honeyloop::{
    analysis::Analysis,
    model::{Coupling::J4, Coupling::N, Observable, Point},
};
use serde_json::Value;

use crate::{
    analysis::{analyze_jobs, assert_warns, pair},
    support::{chains::assert_close, plane_graphs::exact, program::honeyloop, reference},
};

fn job_at(point: Point) -> String {
    let Point {
        lattice,
        size,
        n,
        j,
        extra,
    } = point;
    let j4 = extra.value(J4);
    format!(
        "lattice = '{lattice}'; sizes = {size}; N = {n}; J = {j}; J4 = {j4}; sweeps = 10_000; copies = 32"
    )
}

fn has_two_peaks(analysis: &Analysis) -> bool {
    analysis.scans.iter().any(|scan| scan.valley().is_some())
}

#[test]
fn the_embedding_step_agrees_with_enumeration() {
    let mut last: Option<Analysis> = None;
    for (point, name, expected) in
        reference::of_other_models().filter(|(point, ..)| point.extra.get(J4).is_some())
    {
        let known = last
            .take()
            .filter(|analysis| analysis.points[0].point == point);
        let analysis = last.insert(known.unwrap_or_else(|| analyze_jobs(&[&job_at(point)], &[])));
        let all = &analysis.points[0].observables;
        assert_eq!(all.len(), 7);
        let (_, found) = all
            .iter()
            .find(|(observable, _)| observable.name() == name)
            .unwrap();
        assert_close(
            &format!("{name} at {point}"),
            pair(found.estimate),
            (expected, 0.0),
            0.015,
        );
    }
}

/// Here J − 2 J₄ < 0, and then J itself too.
#[test]
fn bonds_between_unequal_spins_agree_with_enumeration() {
    for couplings in ["J = 0.45; J4 = 0.35", "J = -0.2; J4 = -0.25"] {
        let job = format!(
            "lattice = 'square'; sizes = 3; N = 2; {couplings}; sweeps = 20_000; copies = 32"
        );
        let analysis = analyze_jobs(&[&job], &[]);
        let found = &analysis.points[0];
        for (observable, value) in exact(found.point) {
            let what = format!("{observable} at {}", found.point);
            assert_close(
                &what,
                pair(found.observables[&observable].estimate),
                (value, 0.0),
                0.015,
            );
        }
    }
}

#[test]
fn runs_at_several_j4_stand_side_by_side_and_are_reweighted_between() {
    let scratch = tempfile::tempdir().unwrap();
    let job = "lattice = 'square'\nsizes = 3\nN = 2\nJ = [0.3, 0.4]\nsweeps = 10_000\ncopies = 16\nseed = 1";
    for (folder, j4) in [("a", -0.1), ("b", 0.1)] {
        honeyloop::simulate(&format!("{job}\nJ4 = {j4}"), scratch.path().join(folder)).unwrap();
    }
    let printed = honeyloop(scratch.path(), "analyze a b --json --at N=2,J=0.35,J4=0.02").unwrap();
    let json: Value = serde_json::from_slice(&printed.stdout).unwrap();
    let points = json["points"].as_array().unwrap();
    let simulated: Vec<_> = points
        .iter()
        .map(|entry| entry["J4"].as_f64().unwrap())
        .collect();
    assert_eq!(simulated, [-0.1, -0.1, 0.1, 0.1]);

    let [target] = &json["reweighted"].as_array().unwrap()[..] else {
        panic!("one target");
    };
    assert_eq!(target["J4"], 0.02);
    let folders = ["a", "b"].map(|folder| scratch.path().join(folder));
    let results = honeyloop::analyze(&folders).unwrap();
    assert!(results.select(None, 2.0).is_err());
    assert!(results.select(None, [(N, 2.0), (J4, 0.1)]).is_ok());
    let between = [(N, 2.0), (J4, 0.02)];
    let pairs = results.reweight(None, "rho_p", 3, between, &[0.35], Default::default());
    let printed_pairs = target["observables"]["rho_p"]["value"].as_f64().unwrap();
    assert!((pairs.unwrap()[0].estimate.value - printed_pairs).abs() < 1e-12);
    let torus = honeyloop::lattice::Lattice::named("square")
        .unwrap()
        .torus(3);
    for (observable, value) in exact(Point::on(torus, 2.0, 0.35).at([(J4, 0.02)])) {
        let [found, error] = ["value", "error"].map(|key| {
            target["observables"][observable.name()][key]
                .as_f64()
                .unwrap()
        });
        assert_close(observable.name(), (found, error), (value, 0.0), 0.015);
    }
}

#[test]
fn one_field_and_the_product_both_find_the_self_dual_line() {
    let job = "lattice = 'square'; sizes = [6, 8, 12, 16, 24]; N = 2; J = 'auto'; J4 = 0.1; sweeps = 3000; copies = 8";
    let analysis = analyze_jobs(&[job], &[]);
    let j4 = 0.1f64;
    let j_c = (-2.0 * j4).exp().asinh() / 2.0 + j4;
    let y = (((4.0 * j4).exp() - 1.0) / 2.0).acos() / std::f64::consts::FRAC_PI_2;
    let methods: Vec<_> = analysis
        .critical
        .iter()
        .map(|method| method.observable)
        .collect();
    assert_eq!(methods, [Some(Observable::FieldQ), Some(Observable::Q)]);
    for fit in &analysis.critical {
        assert_close(fit.method, pair(*fit.j_c), (j_c, 0.0), 0.01);
        let y_t = (3.0 - 2.0 * y) / (2.0 - y);
        assert_close(
            fit.method,
            pair(**fit.y_t.as_ref().unwrap()),
            (y_t, 0.0),
            0.15,
        );
    }
}

#[test]
fn beyond_the_potts_point_the_product_orders_first() {
    let job = "lattice = 'square'; sizes = [6, 8, 12, 16]; N = 2; J4 = 0.4; sweeps = 10_000; copies = 8; \
               J = { from = 0.54, to = 0.66, points = 7 }";
    assert_warns(
        &analyze_jobs(&[job], &[]),
        &["the product of the fields orders at"],
    );
}

#[test]
fn a_transition_of_first_order_shows_two_peaks() {
    let job = "lattice = 'square'; sizes = 16; sweeps = 10_000; copies = 8; J4 = 0.2";
    let three_fields = analyze_jobs(&[&format!("{job}; N = 3; J = [0.589, 0.593]")], &[]);
    assert!(has_two_peaks(&three_fields));
    // Away from the transition the distribution is skewed at most.
    let one_phase = analyze_jobs(&[&format!("{job}; N = 3; J = [0.45, 0.8]")], &[]);
    assert!(!has_two_peaks(&one_phase));
}

#[test]
fn a_transition_of_first_order_gets_no_continuous_fit_though_small_tori_hide_it() {
    let job = "lattice = 'square'; sizes = [6, 8, 12]; N = 3; J4 = 0.1; J = [0.505, 0.515, 0.525]; \
               sweeps = 2000; copies = 4";
    let analysis = analyze_jobs(&[job], &[]);
    assert!(analysis.critical.is_empty());
    assert!(analysis.not_fitted[0].reason.contains("first order"));
}
