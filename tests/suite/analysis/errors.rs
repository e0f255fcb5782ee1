//! The errors have the right size: over many seeds, values miss the truth by about one of them.

use std::collections::BTreeMap;

use honeyloop::{
    analysis::Estimate,
    lattice::Lattice,
    model::{Point, Variables},
    record::{Chunk, Content, Grid, Histogram, RecordedCopy, RecordedRun, schedule},
};

use super::analyze_at;
use crate::support::{
    enumeration::{exact, exact_ln_z},
    recorded::{Simulation, along_j, copy_of, samples_of},
};

const SEEDS: u64 = 400;

/// Demands a root mean square pull near 1 for each observable and ln Z, direct and at each target.
fn assert_coverage(run: impl Fn(u64) -> Vec<RecordedRun>, direct: Point, targets: &[Point]) {
    let mut squares: BTreeMap<(usize, &str), f64> = BTreeMap::new();
    let places = [&[direct], targets].concat().into_iter();
    let truths: Vec<_> = places.map(|at| (exact(at), exact_ln_z(at))).collect();
    for seed in 0..SEEDS {
        let analysis = analyze_at(&run(seed), targets);
        let mut add = |place: usize, name: &'static str, found: Estimate, truth: f64| {
            let (pull, error) = (found.pull(truth), found.error);
            assert!(error < Some(0.2 * found.value), "{name}: {found}");
            *squares.entry((place, name)).or_default() += pull.expect("an error").powi(2);
        };
        let mut points = analysis.points.iter();
        let point = points.find(|result| result.point == direct).unwrap();
        for (name, measured) in &point.observables {
            add(0, name.name(), measured.estimate, truths[0].0[name]);
        }
        add(0, "ln_Z", point.ln_z.unwrap(), truths[0].1);
        for (place, target) in (1..).zip(&analysis.reweighted) {
            for (name, &found) in &target.observables {
                add(place, name.name(), found, truths[place].0[name]);
            }
            add(place, "ln_Z", target.ln_z.unwrap(), truths[place].1);
        }
    }
    assert_eq!(squares.len(), 7 * truths.len());
    let misses = squares.into_iter();
    let misses: Vec<_> = (misses.map(|(key, sum)| (key, (sum / SEEDS as f64).sqrt()))).collect();
    println!("{misses:.2?}");
    assert!(misses.iter().all(|(_, miss)| (0.85..1.15).contains(miss)));
}

#[test]
fn errors_hold_on_a_swapping_ladder_along_j() {
    let ladder = along_j(4, 1.5, &[0.12, 0.2, 0.28]);
    let run = |seed| {
        let simulation = Simulation {
            seed,
            thermalization: 40,
            sweeps: 3000,
            swap_every: 2,
            ..Simulation::default()
        };
        vec![simulation.run(std::slice::from_ref(&ladder))]
    };
    let targets =
        [(1.5, 0.24), (1.8, 0.15)].map(|(n, j)| Point::on(Lattice::HONEYCOMB.torus(4), n, j));
    assert_coverage(run, ladder[1], &targets);
}

/// Turns the series into the histograms that a longer run would hold, and cuts the copies short.
fn as_unfinished_histograms(mut run: RecordedRun) -> RecordedRun {
    for point in &mut run.ladders[0].points {
        for (copy, record) in (0..).zip(&mut point.copies).skip(1) {
            let (samples, mut chunks) = (samples_of(record), Vec::<Chunk>::new());
            let samples = &samples[..1000 - 130 * copy as usize];
            while let start = chunks.last().map_or(0, Chunk::end)
                && start < samples.len() as u64
            {
                let of_block = &samples
                    [start as usize..samples.len().min(schedule::block(copy, start).end as usize)];
                let mut histogram = Histogram::keeping(Variables::Spins, Grid::EXACT);
                for (counts, terms) in of_block.iter().filter_map(|s| Variables::Spins.terms(s)) {
                    histogram.add(counts, &terms);
                }
                let content = Content::Histograms([(Variables::Spins, histogram)].into());
                chunks.push(Chunk {
                    start,
                    sweeps: of_block.len() as u64,
                    content,
                });
            }
            *record = RecordedCopy {
                counters: record.counters,
                ..copy_of(chunks)
            };
        }
    }
    run
}

#[test]
fn errors_hold_for_unequal_copies_and_runs_along_n() {
    let ladder = [1.0, 2.0].map(|n| Point::on(Lattice::HONEYCOMB.torus(3), n, 0.2));
    let runs = |seed| {
        let copies = Simulation {
            seed,
            copies: 6,
            thermalization: 40,
            sweeps: 1000,
            ..Simulation::default()
        };
        let short = Simulation {
            seed: seed + SEEDS,
            copies: 1,
            sweeps: 300,
            ..copies
        };
        let ladders = [ladder.to_vec()];
        vec![
            as_unfinished_histograms(copies.run(&ladders)),
            short.run(&ladders),
        ]
    };
    let targets =
        [(1.4, 0.2), (0.8, 0.18)].map(|(n, j)| Point::on(Lattice::HONEYCOMB.torus(3), n, j));
    assert_coverage(runs, ladder[1], &targets);
}
