//! A chain or a target in the lighter of two phases gets no errors, and all others keep theirs.

use honeyloop::{
    analysis::{Analysis, Estimate},
    model::Observable,
    store,
    watch::Watch,
};
use itertools::Itertools;

use super::{analyze_jobs, assert_warns, pair};
use crate::support::chains::assert_close;

/// Its ordered phase lasts, and weighs e^(−63) of the disordered one.
const TWENTY_FIELDS: &str = "lattice = 'square'; sizes = 16; N = 20; J4 = 0.025; J = 0.585; sweeps = 400; thermalization = 200";

fn rho_l(analysis: &Analysis) -> Vec<Estimate> {
    let of_points = analysis.points.iter();
    of_points
        .map(|result| result.observables[&Observable::RhoL].estimate)
        .collect()
}

#[test]
fn twenty_fields_get_an_error_only_in_their_heavier_phase() {
    let by_default = analyze_jobs(&[TWENTY_FIELDS], &[]);
    assert_eq!(rho_l(&by_default)[0].error, None);
    assert_warns(&by_default, &["ordered and random starts disagree"]);

    let ordered = analyze_jobs(
        &[&format!("{TWENTY_FIELDS}; start = 'ordered'")],
        &[(20.0, 0.585)],
    );
    assert_eq!(rho_l(&ordered)[0].error, None);
    assert!(!ordered.reweighted[0].reliable);
    assert_warns(
        &ordered,
        &["the disordered phase was not sampled", "start = \"both\""],
    );

    let random = analyze_jobs(&[&format!("{TWENTY_FIELDS}; start = 'random'")], &[]);
    assert_close("rho_l", pair(rho_l(&random)[0]), (15.1, 0.05), 0.01);
}

/// Where the two starts end in different phases, one of them is wrong.
#[test]
fn at_most_one_phase_gets_an_error_and_far_from_the_transition_both_starts_do() {
    for model in [
        "sizes = 12; N = 8; J4 = 0.04; J = [0.32, 0.38, 0.47]",
        "lattice = 'kagome'; sizes = 6; N = 12; J4 = 0.05; J = [0.52, 0.63, 0.77]",
    ] {
        let job = format!("{model}; sweeps = 600; thermalization = 200; swap_every = 0");
        let [ordered, random, both] = ["ordered", "random", "both"]
            .map(|start| rho_l(&analyze_jobs(&[&format!("{job}; start = '{start}'")], &[])));
        assert!(random[1].value > 2.0 * ordered[1].value, "{model}");
        assert!(
            ordered[1].error.is_none() || random[1].error.is_none(),
            "{model}"
        );
        assert_eq!(both[1].error, None, "{model}");
        for far in [0, 2] {
            assert_close(model, pair(ordered[far]), pair(random[far]), 0.1);
            assert!(both[far].error.is_some(), "{model}");
        }
    }
}

#[test]
fn a_stored_run_from_one_start_goes_on_under_the_default() {
    let scratch = tempfile::tempdir().unwrap();
    let job = "lattice = 'square'\nsizes = 4\nN = 3\nJ4 = 0.1\nJ = 0.5\nseed = 1\n";
    let copies = |folder: &str, jobs: &[&str]| {
        let folder = scratch.path().join(folder);
        for more in jobs {
            honeyloop::simulate(&format!("{job}{more}"), &folder).unwrap();
        }
        let run = store::read(&folder, Watch::NONE).unwrap();
        run.ladders[0].points[0]
            .copies
            .iter()
            .map(|copy| copy.sweeps)
            .collect_vec()
    };
    assert_eq!(
        copies("old", &["sweeps = 100\nstart = 'ordered'", "sweeps = 200"]),
        [200]
    );
    assert_eq!(
        copies("new", &["sweeps = 100\ncopies = 1", "sweeps = 200"]),
        [200, 200]
    );
}

#[test]
fn a_target_in_the_other_phase_is_not_reliable() {
    for (job, target, reason) in [
        (
            "sizes = 5; N = 0.0357; J = 0.452",
            (0.00028, 0.085),
            "the dense phase was not sampled",
        ),
        (
            "lattice = '4-8'; sizes = 5; N = 0.03; J = 0.42",
            (0.0002, 0.12),
            "does not fall off",
        ),
        (
            "sizes = 5; N = 0.001; J = -0.05",
            (1e-6, 0.05),
            "state without loops",
        ),
    ] {
        let analysis = analyze_jobs(&[&format!("{job}; sweeps = 20000")], &[target]);
        assert_eq!(analysis.points[0].caveat, None, "{job}");
        assert_warns(&analysis, &["is not reliable", reason]);
    }
}

#[test]
fn a_point_near_that_target_gives_its_value() {
    let analysis = analyze_jobs(
        &["sizes = 5; N = 0.002; J = 0.12; sweeps = 100000; sampler = 'worm'"],
        &[(0.00028, 0.085)],
    );
    let found = pair(analysis.reweighted[0].observables[&Observable::Q]);
    assert_close("Q", found, (0.32, 0.005), 0.15);
}
