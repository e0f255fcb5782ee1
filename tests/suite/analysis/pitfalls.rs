//! Small jobs on which a careless analysis loses a result, or quotes a wrong one with confidence.

use honeyloop::{
    analysis::Analysis,
    model::{Model::Loops, Observable, Point},
    text,
};
use itertools::Itertools;

use super::{analyze_jobs, assert_warns, pair};
use crate::support::{
    chains::assert_close,
    enumeration::{even_states, exact},
};

/// Every value that has an error is within five of them of the enumeration. It is five since there
/// are hundreds, and it returns how many.
fn assert_right_or_without_error(analysis: &Analysis) -> usize {
    let direct = analysis.points.iter().flat_map(|result| {
        result
            .observables
            .iter()
            .map(|(name, found)| (result.point, *name, found.estimate))
    });
    let reweighted = analysis.reweighted.iter().flat_map(|target| {
        target
            .observables
            .iter()
            .map(|(name, found)| (target.point, *name, *found))
    });
    let mut pulls = Vec::new();
    for (point, values) in &direct.chain(reweighted).chunk_by(|&(point, ..)| point) {
        let exact = exact(point);
        pulls.extend(values.filter_map(|(_, name, found)| {
            Some((format!("{point}, {name}"), found.pull(*exact.get(&name)?)?))
        }));
    }
    for energy in &analysis.free_energies {
        let pull = energy
            .estimate
            .pull(log_sum(energy.reference) - log_sum(energy.point));
        pulls.extend(pull.map(|pull| (format!("{}, free energy", energy.point), pull)));
    }
    let wrong = pulls
        .iter()
        .filter(|(_, pull)| pull.abs() > 5.0)
        .collect_vec();
    assert!(wrong.is_empty(), "{wrong:#?}");
    pulls.len()
}

/// ln Z.
fn log_sum(point: Point) -> f64 {
    let terms = even_states(point.torus()).map(|(state, &count)| {
        f64::from(count).ln()
            + Loops
                .weight(point)
                .log([state.length.into(), state.loops.into()])
    });
    let largest = terms.clone().fold(f64::MIN, f64::max);
    largest + terms.map(|term| (term - largest).exp()).sum::<f64>().ln()
}

#[test]
fn chains_that_are_jammed_give_no_wrong_value_an_error() {
    for job in [
        "N = 1e6; J = [0.1, 0.11]; sweeps = 20000",
        "N = 1e6; J = [0.1, 0.11]; sweeps = 20000; swap_every = 1",
        "N = 1e4; J = 0.1; sweeps = 200; copies = 300",
        "N = 300; J = [0.1, 0.12]; sweeps = 20000",
        "N = 300; J = [0.1, 0.12]; sweeps = 100000; sampler = 'embedding'",
        "N = [1000, 1e4, 1e5]; J = 0.2; sweeps = 2000; swap_every = 0",
        "N = 1e-6; J = [-10, -1]; sweeps = 3000",
        "N = 1e-6; J = -1; sweeps = 3000; sampler = 'local'",
        "N = 1e-6; J = -0.6; sweeps = 140000; sampler = 'local'",
        "N = 7e-4; J = [-0.28, 0.02]; sweeps = 2000; copies = 1",
    ] {
        let analysis = analyze_jobs(&[&format!("sizes = 4; {job}")], &[]);
        assert_right_or_without_error(&analysis);
        let has_errors = analysis.points.iter().all(|result| {
            result.observables[&Observable::RhoL]
                .estimate
                .error
                .is_some()
        });
        assert!(has_errors || !analysis.warnings.is_empty(), "{job}");
    }
}

#[test]
fn samples_that_never_vary_reach_no_target_where_they_would() {
    let analysis = analyze_jobs(
        &["sizes = 4; N = 1e-6; J = -0.4; sweeps = 20000"],
        &[(1.0, -0.4), (1e-6, -0.38)],
    );
    assert_eq!(
        analysis
            .reweighted
            .iter()
            .map(|target| target.reliable)
            .collect_vec(),
        [false, true]
    );
    assert!(assert_right_or_without_error(&analysis) >= 8);
}

#[test]
fn more_data_take_no_result_away() {
    let job = "sizes = [4, 8, 12]; N = 1.5; J = [0.24, 0.26]; sweeps = 5000; copies = 8";
    let with = |point: &str| job.replace("0.26]", &format!("0.26, {point}]"));
    let elsewhere = |point: &str| job.replace("[0.24, 0.26]", point);
    let (frozen, cold, apart) = (with("1.5"), with("0.7"), elsewhere("1.5"));
    let longer_but_basic = format!("{}; observables = 'basic'", job.replace("5000", "6000"));
    let results = |jobs: &[&str]| {
        let analysis = analyze_jobs(jobs, &[(1.5, 0.25)]);
        let errors = analysis
            .reweighted
            .iter()
            .flat_map(|target| target.observables.values());
        (
            analysis.critical.iter().map(|fit| fit.method).collect_vec(),
            errors.filter(|found| found.error.is_some()).count(),
        )
    };
    for jobs in [
        &[job][..],
        &[&frozen],
        &[&cold],
        &[job, &apart],
        &[job, &longer_but_basic],
    ] {
        assert_eq!(
            results(jobs),
            (vec!["Q", "Q_w", "P_wrap"], 3 * 17),
            "{jobs:?}"
        );
    }
}

#[test]
fn a_long_run_nearby_leaves_a_short_one_its_reach() {
    let short = "sizes = 16; N = 1.5; J = 0.25; sweeps = 3000; observables = 'basic'";
    let long = "sizes = 16; N = 1.5; J = 0.195; sweeps = 30000; copies = 32; observables = 'basic'";
    for jobs in [&[short][..], &[short, long]] {
        assert!(analyze_jobs(jobs, &[(1.5, 0.25)]).reweighted[0].reliable);
    }
}

#[test]
fn many_short_copies_need_thermalization() {
    for sweeps in [4, 20] {
        let job = format!("sizes = 4; N = 1.5; J = 0.25; sweeps = {sweeps}; copies = 2000");
        assert_warns(
            &analyze_jobs(&[&format!("{job}; thermalization = 0")], &[]),
            &["too little thermalization"],
        );
        let settled = analyze_jobs(&[&format!("{job}; thermalization = 100")], &[]);
        assert_eq!(settled.warnings, [""; 0]);
        let found = settled.points[0].observables[&Observable::RhoL].estimate;
        assert_close("rho_l", pair(found), (0.62134, 0.0), 0.03);
    }
}

#[test]
fn every_method_sends_a_window_in_the_dense_phase_to_larger_couplings() {
    let job = "sizes = [4, 8, 16]; N = 1.5; J = { from = -0.3, to = 0.1, points = 5 }; sweeps = 10000; \
               observables = 'basic'; seed = 2";
    let analysis = analyze_jobs(&[job], &[]);
    assert!(analysis.critical.is_empty() && analysis.not_fitted.len() == 2);
    assert!(
        analysis
            .not_fitted
            .iter()
            .all(|unfitted| unfitted.reason.contains("larger J"))
    );
}

#[test]
fn weights_that_differ_by_rounding_are_pooled_and_close_ones_are_named() {
    let job = |n: &str| format!("sizes = 6; N = {n}; J = [0.24, 0.26]; sweeps = 2000");
    let pooled = analyze_jobs(&[&job("1.5000000000000002"), &job("1.5")], &[]);
    assert_eq!(
        pooled
            .points
            .iter()
            .map(|result| (result.point.n, result.sweeps))
            .collect_vec(),
        [(1.5, 4000); 2]
    );
    assert_warns(
        &analyze_jobs(&[&job("1.29999995"), &job("1.3")], &[]),
        &["nearly equal"],
    );
    assert_eq!(
        analyze_jobs(&[&job("1.5"), &job("1.5")], &[]).ladders.len(),
        1
    );
}

#[test]
fn an_unreliable_target_has_no_errors_and_is_printed_as_typed() {
    let couplings = (0..40)
        .map(|k| (1.5, 0.1 + 0.01 * f64::from(k)))
        .chain([(1.5, 1e300)]);
    let analysis = analyze_jobs(
        &["sizes = 8; N = 1.5; J = 0.25; sweeps = 5000"],
        &couplings.collect_vec(),
    );
    assert!(
        analysis
            .reweighted
            .iter()
            .any(|target| target.reliable && target.caveat.is_some())
    );
    let mut unreliable = analysis.reweighted.iter().filter(|target| !target.reliable);
    assert!(unreliable.all(|target| {
        target
            .observables
            .values()
            .all(|found| found.error.is_none())
    }));
    let printed = text::full(&analysis);
    assert!(printed.contains("J = 1e300") && !printed.contains("inf"));
}
