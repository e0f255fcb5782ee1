//! The functions and the correlation of the O(N) spins, from the sampler to the results.

use std::collections::BTreeMap;

use honeyloop::{
    Estimate,
    algorithm::SamplerKind,
    analysis::{Options, PointResult, analyze},
    kernel::KernelKind,
    lattice::Lattice,
    model::{Function, Observable, Paths, Point, Start},
    record::RecordedRun,
    text,
    watch::Watch,
};
use itertools::Itertools;

use crate::{
    analysis::{analyze_jobs, assert_warns, pair},
    support::{
        cells::in_other_axes,
        chains::{advance, assert_close, honeycomb, replicas},
        functions::{Values, exact_functions, exact_paths},
        recorded::{load, made_up_run, samples_of},
    },
};

const OFTEN: &str = "correlations = true; correlations_every = 2; observables = 'basic'";

/// Values from a separately written enumeration.
fn published(point: Point) -> Values {
    let place = format!("honeycomb\t{}\t{}\t{}\t", point.size, point.n, point.j);
    let lines = include_str!("../data/functions.tsv").lines();
    let rows = lines.filter_map(|line| line.strip_prefix(&place)?.split_once('\t'));
    rows.map(|(name, value)| (name.into(), value.parse().unwrap()))
        .collect()
}

fn by_name(result: &PointResult) -> BTreeMap<String, Estimate> {
    let functions = result.functions.iter().flat_map(|(name, function)| {
        function
            .estimates()
            .map(move |(at, value)| (format!("{name}[{at}]"), value))
    });
    let observables = [Observable::ChiPath, Observable::XiPath].into_iter();
    let observables = observables
        .filter_map(|name| Some((name.to_string(), result.observables.get(&name)?.estimate)));
    functions.chain(observables).collect()
}

/// Runs a job at one point, and compares each exact value above 0.003 to 6% or better.
#[track_caller]
fn assert_matches(point: Point, keys: &str, exact: &Values) {
    let Point {
        lattice,
        size,
        n,
        j,
        ..
    } = point;
    let cell = lattice.cell();
    let job = format!("lattice = {cell}; sizes = {size}; N = {n}; J = {j}; {keys}; {OFTEN}");
    let found = by_name(&analyze_jobs(&[&job], &[]).points[0]);
    let common = exact
        .iter()
        .filter(|(_, value)| value.abs() > 0.003)
        .collect_vec();
    assert!(common.len() >= 2, "{job}");
    for (name, &value) in common {
        assert_close(
            &format!("{name} of {job}"),
            pair(found[name]),
            (value, 0.0),
            0.06,
        );
    }
}

#[test]
fn the_enumeration_gives_the_published_values() {
    let point = honeycomb(3, 1.0, 0.25);
    let found: Values = exact_functions(point)
        .into_iter()
        .chain(exact_paths(point))
        .collect();
    assert_eq!(published(point).len(), 13);
    for (name, value) in published(point) {
        assert!((found[&name] / value - 1.0).abs() < 1e-8, "{name}");
    }
}

#[test]
fn every_sampler_gives_every_function() {
    let (above, below) = (honeycomb(4, 1.5, 0.25), honeycomb(4, 0.5, 0.29));
    for (point, sampler) in [
        (above, "embedding"),
        (above, "worm"),
        (below, "worm"),
        (below, "metropolis"),
    ] {
        let keys = format!("sampler = '{sampler}'; windings = 'all'; sweeps = 15000; copies = 8");
        assert_matches(point, &keys, &published(point));
    }
    let ising = honeycomb(3, 1.0, 0.25);
    for (point, sampler) in [(above, "wolff"), (below, "local"), (ising, "ashkin-teller")] {
        let mut exact = published(point);
        exact.retain(|name, _| !name.contains("path"));
        assert_matches(
            point,
            &format!("sampler = '{sampler}'; sweeps = 15000; copies = 8"),
            &exact,
        );
    }
}

#[test]
fn functions_are_right_on_cells_of_several_faces() {
    for (name, n, j) in [("4-8", 0.6, 0.1), ("martini", 1.8, 0.1)] {
        let point = Point::on(Lattice::named(name).unwrap().torus(3), n, j);
        assert_matches(point, "sweeps = 10000; copies = 8", &exact_functions(point));
    }
}

#[test]
fn a_skewed_cell_has_the_functions_of_the_plain_one() {
    let plain = honeycomb(4, 1.5, 0.25);
    let lattice = in_other_axes(Lattice::HONEYCOMB, [1, 0, 2, 1]);
    for sampler in ["embedding", "worm"] {
        let keys = format!("sampler = '{sampler}'; windings = 'all'; sweeps = 15000; copies = 8");
        assert_matches(Point { lattice, ..plain }, &keys, &published(plain));
    }
}

#[test]
fn both_estimators_give_g_in_every_phase() {
    for (n, j, sampler) in [
        (0.05, 0.3, "worm"),
        (0.4, -0.1, "worm"),
        (1.3, 0.8, "worm"),
        (6.0, 0.1, "worm"),
        (1.3, 0.8, "embedding"),
        (6.0, 0.1, "embedding"),
        (1.5, 0.0, "embedding"),
    ] {
        let point = honeycomb(3, n, j);
        let mut exact = exact_paths(point);
        // In the dense phase G grows with the distance, and there is no correlation length.
        exact.retain(|name, _| name != "xi_path" || j > 0.0);
        let keys = format!("sampler = '{sampler}'; windings = 'all'; sweeps = 10000; copies = 8");
        assert_matches(point, &keys, &exact);
    }
}

#[test]
fn the_worm_and_the_clusters_agree_on_larger_tori() {
    for place in [
        "sizes = 40; J = 0.249",
        "lattice = '3-12'; sizes = 6; J = 0.1",
    ] {
        let [worm, clusters] = ["worm", "embedding"].map(|sampler| {
            let job = format!(
                "{place}; N = 1.5; sampler = '{sampler}'; windings = 'all'; sweeps = 12000; {OFTEN}"
            );
            by_name(&analyze_jobs(&[&job], &[]).points[0])
        });
        for name in ["chi_path", "xi_path", "path[1]", "path[3]"] {
            assert_close(name, pair(worm[name]), pair(clusters[name]), 0.05);
        }
    }
}

#[test]
fn chi_path_and_xi_path_are_reweighted_in_both_couplings() {
    let targets = [(1.5, 0.31), (1.1, 0.22), (2.0, 0.25)];
    for sampler in ["worm", "embedding"] {
        // The short series turns to histograms, which then have to carry the open states too.
        let job = format!(
            "sizes = 3; N = 1.5; J = 0.25; sampler = '{sampler}'; windings = 'all'; sweeps = 20000; \
             copies = 20; series = 'short'; {OFTEN}"
        );
        for target in analyze_jobs(&[&job], &targets).reweighted {
            let exact = exact_paths(target.point);
            for (observable, share) in [(Observable::ChiPath, 0.012), (Observable::XiPath, 0.03)] {
                let (found, name) = (pair(target.observables[&observable]), observable.name());
                assert_close(
                    &format!("{name} at {}", target.point),
                    found,
                    (exact[name], 0.0),
                    share,
                );
            }
        }
    }
}

#[test]
fn chi_path_gives_y_h_and_xi_path_crosses_at_j_c() {
    let job = "sizes = [4, 6, 8, 12, 24]; N = 1.5; J = [0.243, 0.255]; windings = 'all'; sweeps = [20000, 10000, 6000, 6000, 6000]; copies = 16";
    let analysis = analyze_jobs(&[&format!("{job}; {OFTEN}")], &[]);
    let fits = &analysis.scaling.fits;
    let fit = fits
        .iter()
        .find(|fit| fit.observable == Observable::ChiPath);
    // 2 − X_1, with X_1 from the Coulomb gas.
    assert_close(
        "y_h",
        pair(fit.unwrap().universal().unwrap()),
        (2.0 - 0.132_243, 0.0),
        0.005,
    );
    let crossing = analysis.critical.iter().find(|fit| fit.method == "xi_path");
    assert_close("J_c", pair(*crossing.unwrap().j_c), (0.248_970, 0.0), 0.02);
}

fn stored(job: &str) -> (RecordedRun, u64) {
    let scratch = tempfile::tempdir().unwrap();
    honeyloop::simulate(job, scratch.path().join("run")).unwrap();
    let run = load(&scratch.path().join("run")).unwrap();
    let functions = run.ladders[0].points[0].copies[0].tape.functions().unwrap();
    (
        run,
        functions
            .blocks
            .values()
            .flatten()
            .map(|block| block.len() as u64)
            .sum(),
    )
}

#[test]
fn they_change_no_sweep_and_take_the_same_room_however_long_the_run() {
    for sampler in ["embedding", "worm", "metropolis"] {
        let job = |sweeps: u32, correlations: bool| {
            format!(
                "sizes = 6\nN = 1.1\nJ = [0.25, 0.27]\nsampler = '{sampler}'\nwindings = 'all'\nseed = 1\n\
                 sweeps = {sweeps}\ncorrelations = {correlations}"
            )
        };
        let [(with, room), (without, none), (_, later_room)] =
            [job(1500, true), job(1500, false), job(9000, true)].map(|job| stored(&job));
        let samples = |run: &RecordedRun| samples_of(&run.ladders[0].points[1].copies[0]);
        let mut stripped = samples(&with);
        assert!(
            stripped
                .iter_mut()
                .filter_map(|sample| sample.paths.take())
                .count()
                > 10
        );
        assert_eq!(stripped, samples(&without));
        assert!(none == 0 && room > 0 && later_room == room);
    }
}

#[test]
fn the_json_has_each_function_and_a_doubtful_point_gets_no_errors() {
    let job = |sweeps: u32| format!("sizes = 40; N = 1.5; J = 0.25; sweeps = {sweeps}; {OFTEN}");
    let json = text::json(&analyze_jobs(&[&job(3000)], &[]));
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let functions = json["points"][0]["functions"].as_object().unwrap();
    assert_eq!(functions.len(), Function::ALL.len() - 1);
    assert_eq!(functions["spin"]["at"].as_array().unwrap()[15..], [16, 20]);
    assert_eq!(functions["loop_lengths"]["at"][0], 4);
    assert!(functions["same_loop"]["error"][16].as_f64().unwrap() > 0.0);

    let short = analyze_jobs(&[&job(60)], &[]);
    assert!(
        by_name(&short.points[0])
            .values()
            .all(|value| value.error.is_none())
    );
}

#[test]
fn a_worm_that_did_not_close_leaves_the_other_results_and_a_warning() {
    let point = honeycomb(8, 1.5, 0.25);
    let mut chain = replicas(SamplerKind::Embedding, point, 1, Start::Ordered);
    let mut samples = advance(KernelKind::fastest(), &mut chain, 5000);
    for sample in samples.iter_mut().step_by(8) {
        sample.paths = Some(Paths {
            near: f64::NAN,
            ..Paths::default()
        });
    }
    let analysis = analyze(
        &[made_up_run([(point, samples)])],
        &Options::default(),
        Watch::NONE,
    )
    .unwrap();
    let found = &analysis.points[0].observables;
    assert!(found[&Observable::ChiPath].estimate.value.is_nan());
    assert!(found[&Observable::Chi].estimate.error.is_some());
    assert_warns(&analysis, &["did not close"]);
}
