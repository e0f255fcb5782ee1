//! The loop model on plane graphs where loops can touch.

use std::f64::consts::SQRT_2;

use honeyloop::{
    algorithm::SamplerKind,
    job::Job,
    lattice::Lattice,
    model::{Observable, Point},
};

use crate::{
    analysis::{analyze_jobs, pair},
    support::{
        chains::{assert_close, measure},
        enumeration,
        plane_graphs::exact,
        reference,
    },
};

/// The square lattice with a diagonal in each square of every second row, as a user would write it.
/// It has five edges at each vertex.
const HALF_TRIANGULATED: &str = "{ vertices = [
    [[1, 0, 0], [2, 0, 0], [1, -1, 0], [0, -1, 0], [0, 0, 0]],
    [[0, 0, 0], [0, -1, 0], [2, -1, -1], [1, -1, -1], [2, 0, -1]],
] }";

fn on(lattice: &str, size: u32, n: f64, j: f64) -> Point {
    Point::on(Lattice::named(lattice).unwrap().torus(size), n, j)
}

#[test]
fn the_enumeration_has_the_values_of_a_separate_program() {
    let mut last = None;
    for (point, name, expected) in reference::of_other_models() {
        // Three fields have too many states for a quick test.
        if point.n == 3.0 {
            continue;
        }
        let values = last.take().filter(|(known, _)| *known == point);
        let (_, values) = last.insert(values.unwrap_or_else(|| (point, exact(point))));
        let (_, found) = values
            .iter()
            .find(|(observable, _)| observable.name() == name)
            .unwrap();
        assert!(
            (found / expected - 1.0).abs() < 1e-8,
            "{name} at {point}: {found}"
        );
    }
    // Where loops cannot touch, cycles are loops.
    let point = on("honeycomb", 4, 0.6, 0.1);
    let by_loops = enumeration::exact(point);
    for (observable, value) in exact(point) {
        assert!(
            (value / by_loops[&observable] - 1.0).abs() < 1e-10,
            "{observable}"
        );
    }
}

#[test]
fn every_sampler_agrees_with_enumeration() {
    use SamplerKind::{Embedding, Local, Metropolis};
    let cases = [
        (Embedding, on("square", 3, 1.5, 0.4), 15_000),
        (Embedding, on("square", 4, 3.0, 0.35), 30_000),
        (Embedding, on("square", 4, 1.0, 0.3), 5000),
        (Embedding, on("triangular", 3, 1.5, 0.6), 15_000),
        (Metropolis, on("square", 4, 0.5, 0.3), 5000),
        (Metropolis, on("square", 3, 1.7, 0.35), 5000),
        (Metropolis, on("triangular", 3, 0.7, 0.5), 5000),
        (Local, on("square", 4, 0.5, 0.3), 5000),
        (Local, on("square", 3, 0.1, -0.2), 5000),
        (Local, on("square", 4, 2.5, 0.35), 5000),
        (Local, on("triangular", 3, 1.5, 0.6), 10_000),
    ];
    for (sampler, point, sweeps) in cases {
        let found = measure(sampler, point, sweeps);
        for (observable, value) in exact(point) {
            let what = format!("{observable} from {sampler} at {point}");
            assert_close(&what, found[&observable], (value, 0.0), 0.015);
        }
    }
}

/// Kagome has too many states to enumerate, but the cluster step and single flips share no code.
#[test]
fn clusters_and_single_flips_agree_on_kagome_and_on_a_users_cell() {
    let text = format!("sizes = 4\nN = 1\nJ = 0\nsweeps = 1\nlattice = {HALF_TRIANGULATED}");
    let custom = Job::parse(&text).unwrap().lattice;
    assert_eq!((custom.degree(), custom.is_named()), (5, false));
    for point in [
        on("kagome", 4, 1.6, 0.38),
        Point::on(custom.torus(4), 1.6, 0.45),
    ] {
        let [clusters, flips] = [SamplerKind::Embedding, SamplerKind::Local]
            .map(|sampler| measure(sampler, point, 8000));
        for (observable, expected) in flips {
            let what = format!("{observable} at {point}");
            assert_close(&what, clusters[&observable], expected, 0.03);
        }
    }
}

#[test]
fn a_ladder_is_reweighted_in_both_couplings() {
    let job = "lattice = 'square'; sizes = 4; N = [0.8, 1.3]; J = [0.3, 0.38, 0.46]; sweeps = 4000; copies = 16";
    let analysis = analyze_jobs(&[job], &[(1.05, 0.34)]);
    let found = &analysis.reweighted[0];
    for (observable, value) in exact(found.point) {
        let found = pair(found.observables[&observable]);
        assert_close(observable.name(), found, (value, 0.0), 0.015);
    }
}

#[test]
fn the_domains_are_measured_but_not_single_loops() {
    let job = "lattice = 'square'; sizes = 4; N = 1.5; J = 0.4; sweeps = 2000; geometry = true; correlations = true";
    let analysis = analyze_jobs(&[job], &[]);
    let point = &analysis.points[0];
    let has = |observable| point.observables.contains_key(&observable);
    assert!(has(Observable::LargestDomain) && has(Observable::DomainSquares));
    assert!(!has(Observable::LongestLoop) && !has(Observable::LoopSquares));
    let functions: Vec<_> = point
        .functions
        .keys()
        .map(|function| function.name())
        .collect();
    assert_eq!(
        functions,
        ["spin", "same_domain", "same_domain_3", "domain_sizes"]
    );
}

#[test]
fn a_stated_error_finds_the_ising_points() {
    let root_3 = 3f64.sqrt();
    let weights = [
        ("square", SQRT_2 - 1.0),
        ("triangular", 2.0 - root_3),
        ("kagome", ((3.0 + 2.0 * root_3).ln() / 4.0).tanh()),
    ];
    for (lattice, w) in weights {
        let analysis = analyze_jobs(
            &[&format!("lattice = '{lattice}'; N = 1; error = 8e-4")],
            &[],
        );
        let best = analysis
            .critical
            .iter()
            .find(|method| method.recommended)
            .unwrap();
        assert_close(lattice, pair(*best.j_c), (-w.ln() / 2.0, 0.0), 0.002);
        let error = best.j_c.error.unwrap();
        assert!(error <= 8e-4, "{lattice}: {error}");
        // Only the shortest run of a size, of 2000 sweeps a point, may pass the goal by far.
        let largest = analysis.points.iter().max_by_key(|found| found.point.size);
        assert!(
            error >= 4e-4 || largest.unwrap().sweeps == 2000,
            "{lattice}: {error}"
        );
        assert!(
            best.assumes.contains("loops that touch"),
            "{}",
            best.assumes
        );
    }
}
