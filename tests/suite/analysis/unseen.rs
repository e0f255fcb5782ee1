//! Chains and targets that miss states which matter get the right value or no error, and advice.

use honeyloop::{analysis::Analysis, model::Observable, text};
use rayon::prelude::*;

use super::{analyze_jobs, assert_warns};
use crate::support::scan::{Comparison, RandomJob, USUAL_N, compare};

/// Whether each point and target has errors. None of those may be wrong.
#[track_caller]
fn has_errors(analysis: &Analysis) -> Vec<bool> {
    let comparisons = compare(&text::json(analysis));
    let misses: Vec<_> = comparisons.iter().filter_map(Comparison::miss).collect();
    assert!(misses.is_empty(), "{misses:#?}");
    comparisons
        .iter()
        .map(|comparison| !comparison.pulls.is_empty())
        .collect()
}

#[test]
fn a_chain_that_never_meets_the_state_without_loops_gets_no_errors() {
    for job in [
        "sizes = 4; N = 1e-5; J = -0.15; sweeps = 20000",
        "lattice = '4-8'; sizes = 3; N = 0.0013; J = 0.02; windings = 'all'; sweeps = 2000; copies = 16",
        // Its shortest state is far from a triangle, but one step from the loop around a larger face.
        "lattice = 'martini'; sizes = 3; N = 0.018557574134615087; J = 0.021404468699262935; \
         sampler = 'worm'; sweeps = 2149; copies = 4; seed = 3001295",
    ] {
        let analysis = analyze_jobs(&[job], &[]);
        assert_eq!(has_errors(&analysis), [false], "{job}");
        assert_warns(
            &analysis,
            &["state without loops", "larger N and J", "-fold"],
        );
    }
}

#[test]
fn the_advice_on_the_state_without_loops_gives_the_right_value() {
    let job = "sizes = 4; N = 0.02; J = 0.02; sweeps = 200000; sampler = 'local'";
    let analysis = analyze_jobs(&[job], &[(1e-5, -0.15)]);
    assert_eq!(has_errors(&analysis), [true, true]);
    let found = analysis.reweighted[0].observables[&Observable::Q];
    assert!(
        found.pull(0.1689).unwrap().abs() < 4.0 && found.error < Some(0.02),
        "{found}"
    );
}

#[test]
fn a_chain_in_a_worse_packing_gets_no_errors() {
    for job in [
        "sizes = 3; N = 1e6; J = 0; sweeps = 500000; seed = 2",
        // One replica has found the crystal, and swaps show both at either point.
        "sizes = 3; N = 84500; J = [0.054, 0.219]; sweeps = 20928; sampler = 'local'; seed = 2523",
    ] {
        let analysis = analyze_jobs(&[job], &[]);
        assert!(!has_errors(&analysis).contains(&true), "{job}");
        assert_warns(&analysis, &["jammed", "a packing of 3", "smaller N"]);
    }
    let grains = analyze_jobs(
        &["sizes = 24; N = 1e4; J = 0; sweeps = 2000; sampler = 'embedding'"],
        &[],
    );
    assert_warns(&grains, &["jammed", "a packing of 192"]);
}

#[test]
fn a_target_whose_distribution_is_cut_off_is_not_reliable() {
    for (job, target) in [
        ("sizes = 4; N = 0.5; J = -0.1", (1e-5, -0.1)),
        ("lattice = '4-8'; sizes = 3; N = 0.75; J = 0", (0.015, 0.0)),
        (
            "sizes = 4; N = 1.5; J = 0.6; sweeps = 100000; seed = 3",
            (0.003, 0.2),
        ),
        (
            "lattice = '4-8'; sizes = 3; N = 91; J = 0.24; sampler = 'wolff'; seed = 2",
            (1.9, -0.4),
        ),
    ] {
        let sweeps = if job.contains("sweeps") {
            ""
        } else {
            "; sweeps = 20000"
        };
        let analysis = analyze_jobs(&[&format!("{job}{sweeps}")], &[target]);
        assert_eq!(has_errors(&analysis), [true, false], "{job}");
        assert_warns(&analysis, &["is not reliable", "a point"]);
    }
}

#[test]
fn an_error_allows_for_unseen_states_of_larger_magnetisation() {
    for (job, target, observable, largest_error) in [
        // All samples but a few have M = 1. The three hexagons, with M = 3, are not among them.
        (
            "sizes = 3; N = 0.0411986433586055; J = -0.832933314873396; windings = 'all'; \
             sweeps = 44889; seed = 2001859",
            (0.0959, -1.0),
            Observable::Chi,
            0.002,
        ),
        // M⁴ rests on short loops around few faces, which these points hardly visit.
        (
            "lattice = '4-8'; sizes = 3; N = 0.08956695080712551; sampler = 'local'; \
             J = [-0.2989841316976106, -0.10720155617135593]; sweeps = 867; copies = 4; \
             seed = 2002240",
            (0.08957, -0.0187),
            Observable::Q,
            0.05,
        ),
    ] {
        let analysis = analyze_jobs(&[job], &[target]);
        assert!(!has_errors(&analysis).contains(&false), "{job}");
        let error = analysis.reweighted[0].observables[&observable].error;
        assert!(
            error.is_some_and(|error| error < largest_error),
            "{error:?}"
        );
    }
}

/// Enumeration gives a `P_wrap` of 2·10⁻¹², and the sampled states a thousand times less.
#[test]
fn a_chance_that_unseen_states_could_double_has_no_error() {
    let job = "lattice = '4-8'; sizes = 3; N = 3.235758614242053; sweeps = 238; copies = 16; \
               J = [-0.9460135393974909, -0.8492375005815996]; seed = 752";
    let analysis = analyze_jobs(&[job], &[(562.948256136, -0.622999624)]);
    assert_eq!(has_errors(&analysis), [true; 3]);
    assert_eq!(
        analysis.reweighted[0].observables[&Observable::PWrap].error,
        None
    );
}

#[test]
fn large_tori_keep_their_errors_in_every_phase() {
    for couplings in [
        "N = 1e-4; J = -0.1; sampler = 'local'",
        "N = 0.1; J = 'critical'",
        "N = 0.3; J = 'dense'",
        "N = 1.5; J = 0.5",
        "N = 3; J = -0.2",
        "N = 30; J = 0.2",
    ] {
        let analysis = analyze_jobs(&[&format!("sizes = 18; {couplings}; sweeps = 5000")], &[]);
        assert_eq!(analysis.points[0].caveat, None, "{couplings}");
    }
}

#[test]
fn one_finding_at_many_points_gives_one_warning_with_the_sweeps_needed() {
    let job = |sweeps: f64| {
        format!("sizes = [8, 12]; N = 1.5; J = [0.24, 0.25, 0.26]; sweeps = {sweeps}")
    };
    let short = analyze_jobs(&[&job(100.0)], &[]);
    let about_sweeps: Vec<_> = short
        .warnings
        .iter()
        .filter(|warning| warning.contains("too few for"))
        .collect();
    let [warning] = about_sweeps[..] else {
        panic!("{:#?}", short.warnings)
    };
    assert!(
        warning.contains("points get no errors (L = 8, 12; N = 1.5; J = 0.24"),
        "{warning}"
    );
    let (_, factor) = warning.split_once("raise sweeps at least ").unwrap();
    let factor: f64 = factor.trim_end_matches("-fold.").parse().unwrap();
    let longer = analyze_jobs(&[&job(100.0 * factor)], &[]);
    assert!(longer.points.iter().all(|result| result.caveat.is_none()) && factor < 100.0);
}

#[test]
fn a_slice_of_the_scan_finds_no_miss() {
    let jobs: Vec<_> = (0..40).map(RandomJob::draw).collect();
    let run = |job: &RandomJob| compare(&job.run(tempfile::tempdir().unwrap().path()));
    let results: Vec<_> = jobs.par_iter().map(run).collect();
    let (mut usual, mut kept) = (0, 0);
    for (job, comparisons) in jobs.iter().zip(results) {
        for comparison in comparisons {
            assert_eq!(comparison.miss(), None, "{}", job.text);
            if USUAL_N.contains(&job.n) && (job.has_near_targets || !comparison.is_target) {
                usual += 1;
                kept += u32::from(!comparison.pulls.is_empty());
            }
        }
    }
    assert!(usual >= 10 && 4 * kept >= 3 * usual, "{kept} of {usual}");
}
