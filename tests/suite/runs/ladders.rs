//! Ladders with swaps sample the right distribution, and their points lie where they should.

use honeyloop::{
    algorithm::SamplerKind,
    lattice::Lattice,
    model::{Model::Loops, Observable, Point},
    record::{RecordedLadder, RecordedPoint},
};
use itertools::{Itertools, iproduct};

use super::{Bench, unbroken};
use crate::support::{chains::assert_close, enumeration, recorded::samples_of};

/// The mean of one value from each copy, and its error.
fn over_copies(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let values = values.collect_vec();
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / count / (count - 1.0)).sqrt())
}

/// `rho_l`, `rho_c` and `chi` of each copy.
fn densities(point: &RecordedPoint) -> Vec<[f64; 3]> {
    let copies = point.copies.iter().map(|copy| {
        let mut sums = [0.0; 3];
        for sample in samples_of(copy) {
            let terms = [sample.length, sample.loops, sample.magnetisation.pow(2)];
            sums = std::array::from_fn(|k| sums[k] + f64::from(terms[k]));
        }
        sums.map(|sum| sum / copy.sweeps as f64 / point.point.volume())
    });
    copies.collect()
}

fn swap_rate(point: &RecordedPoint) -> (f64, f64) {
    let counters = point.copies.iter().map(|copy| copy.counters);
    over_copies(counters.map(|copy| copy.swaps_accepted as f64 / copy.swaps_tried as f64))
}

/// The mean of min(1, ratio of weights) over all pairs of states.
fn exact_swap_rate(a: Point, b: Point) -> f64 {
    let states = enumeration::even_states(a.torus())
        .map(|(state, &count)| ((state.length, state.loops), f64::from(count)));
    let cells = states.into_grouping_map().sum().into_iter().collect_vec();
    let weight = |point: Point, &((length, loops), count): &((u32, u32), f64)| {
        count * Loops.weight(point).log([length.into(), loops.into()]).exp()
    };
    let total = |point| cells.iter().map(|cell| weight(point, cell)).sum::<f64>();
    let flow = |(x, y)| f64::min(weight(a, x) * weight(b, y), weight(a, y) * weight(b, x));
    iproduct!(&cells, &cells).map(flow).sum::<f64>() / total(a) / total(b)
}

fn assert_exact(couplings: &str, sweeps: u64) -> Vec<RecordedLadder> {
    let job = format!(
        "sizes = [3, 4]\n{couplings}\nobservables = \"basic\"\nsweeps = {sweeps}\ncopies = 64\nswap_every = 1\nthermalization = 400\nseed = 1"
    );
    let ladders = unbroken(&job);
    for ladder in &ladders {
        for point in &ladder.points {
            let own_ensemble = !point.sampler.model(point.point).is_default();
            let exact = if own_ensemble {
                enumeration::exact_ashkin_teller
            } else {
                enumeration::exact
            }(point.point);
            let found = densities(point);
            for (k, observable) in [Observable::RhoL, Observable::RhoC, Observable::Chi]
                .iter()
                .enumerate()
            {
                let what = format!("{observable} at {}", point.point);
                assert_close(
                    &what,
                    over_copies(found.iter().map(|copy| copy[k])),
                    (exact[observable], 0.0),
                    0.015,
                );
            }
        }
        for (low, high) in ladder
            .points
            .iter()
            .tuple_windows()
            .filter(|(low, _)| low.sampler.model(low.point).is_default())
        {
            let exact = exact_swap_rate(low.point, high.point);
            assert_close(
                &format!("swaps from {}", low.point),
                swap_rate(low),
                (exact, 0.0),
                0.005,
            );
        }
    }
    ladders
}

#[test]
fn swaps_along_j_agree_with_enumeration() {
    for ladder in assert_exact("N = 1.5\nJ = [0.12, 0.2, 0.25, 0.3]", 4000) {
        // A round trip takes two rounds for each point at the very least.
        let counters = ladder.points[0].copies[0].counters;
        assert!(
            (100..=4000 / 2).contains(&counters.round_trips),
            "{counters:?}"
        );
        assert_eq!(counters.swaps_tried, 2000);
    }
    assert_exact(
        "N = 2\nJ = [0.12, 0.18, 0.25]\nsampler = \"ashkin-teller\"",
        2000,
    );
}

#[test]
fn swaps_along_n_across_one_agree_with_enumeration() {
    for ladder in assert_exact("N = [0.4, 0.8, 1.3, 2.5]\nJ = 0.2", 3000) {
        let is_embedding = ladder
            .points
            .iter()
            .map(|point| point.sampler == SamplerKind::Embedding);
        assert_eq!(is_embedding.collect_vec(), [false, false, true, true]);
    }
}

#[test]
fn swaps_along_the_critical_line_agree_with_enumeration() {
    let couplings = "N = [0.7, 1.2, 2]\nJ = \"critical\"\nstart = \"random\"";
    for point in assert_exact(couplings, 8000)
        .iter()
        .flat_map(|ladder| &ladder.points)
    {
        assert_eq!(
            Some(point.point.j),
            Lattice::HONEYCOMB.critical_coupling(point.point.n)
        );
    }
}

#[test]
fn configurations_that_always_swap_go_round_as_fast_as_they_can() {
    let job = "sizes = 3\nN = 1.5\nJ = [0.25, 0.25000001, 0.25000002]\nsweeps = 600\nswap_every = 1\nseed = 1";
    // Each of three configurations needs six rounds.
    assert_eq!(
        unbroken(job)[0].points[0].copies[0].counters.round_trips,
        300
    );
}

#[test]
fn ashkin_teller_never_swaps_along_n() {
    let ladders = unbroken(
        "sizes = 4\nN = [1, 2, 3]\nJ = 0.2\nsampler = \"ashkin-teller\"\nsweeps = 200\nswap_every = 1",
    );
    assert_eq!(ladders[0].swap_every, 0);
    assert!(
        ladders[0]
            .points
            .iter()
            .all(|point| point.copies[0].counters.swaps_tried == 0)
    );
}

#[test]
fn a_run_starts_ordered_or_random() {
    let first_length = |start| {
        let job = format!(
            "sizes = 32\nN = 1.5\nJ = 3\nthermalization = 0\nsweeps = 1\nseed = 1\nstart = \"{start}\""
        );
        densities(&unbroken(&job)[0].points[0])[0][0]
    };
    assert!(first_length("ordered") == 0.0 && first_length("random") > 0.2);
}

#[test]
fn placed_points_swap_at_even_rates_at_every_size() {
    for couplings in [
        "N = 1.5\nJ = { from = 0.1, to = 0.4, points = \"auto\" }",
        "N = { from = 1, to = 2, points = \"auto\" }\nJ = \"critical\"",
    ] {
        let job = format!(
            "sizes = [16, 32]\n{couplings}\nobservables = \"basic\"\nsweeps = 2000\ncopies = 4\nswap_every = 2\nseed = 1"
        );
        let ladders = unbroken(&job);
        assert!(ladders[1].points.len() > ladders[0].points.len());
        for ladder in ladders {
            let rates = ladder
                .points
                .iter()
                .dropping_back(1)
                .map(|point| swap_rate(point).0)
                .collect_vec();
            let (least, most) = rates.iter().copied().minmax().into_option().unwrap();
            assert!(least > 0.4 && most - least < 0.15, "{rates:?}");
        }
    }
}

#[test]
fn a_search_for_the_transition_resumes_and_serves_sizes_that_are_added() {
    let job = |sizes| {
        format!(
            "sizes = {sizes}\nN = 1.5\nJ = \"auto\"\nwindings = \"all\"\nsweeps = 300\nseed = 5\n"
        )
    };
    let bench = Bench::new(&job("8"));
    for _ in 0..3 {
        assert_eq!(
            bench.run_here(Some(std::time::Duration::ZERO)).unwrap().0,
            honeyloop::run::Ending::Stopped
        );
    }
    bench.finish();
    bench.set_job(&job("[5, 8]"));
    super::assert_same(&bench.finish().ladders, &unbroken(&job("[5, 8]")));
}
