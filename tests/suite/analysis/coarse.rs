//! Coarse grids, in the record and in the analysis, against plain sums over the samples.

use std::collections::BTreeMap;

use honeyloop::{
    algorithm::SamplerKind,
    analysis::Analysis,
    kernel::KernelKind,
    lattice::Lattice,
    model::{
        Counts, Model::Loops, Observable, Point, Sample, Scope, SeriesLength, Start, Sums,
        Variables,
    },
    record::{
        Chunk, Content, Grid, Histogram, RecordedCopy, RecordedLadder, RecordedPoint, RecordedRun,
        Series, schedule,
    },
};
use itertools::{Itertools, iproduct};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::analyze_at;
use crate::support::{
    agreement::largest_change,
    chains::{advance, replicas},
    recorded::{copy_of, record_of, run_of},
};

/// The samples of one point at each pair of counts.
type Exact = BTreeMap<Counts, f64>;

/// Copies from this one on have the shortest series. Those before it stay empty here.
const FIRST_COPY: u32 = 16;

fn run_with(
    points: [Point; 2],
    mut copies: impl FnMut(usize) -> Vec<RecordedCopy>,
) -> [RecordedRun; 1] {
    let recorded = |(k, point)| RecordedPoint {
        point,
        sampler: SamplerKind::Embedding,
        copies: [vec![copy_of(Vec::new()); FIRST_COPY as usize], copies(k)].concat(),
    };
    let points = points.into_iter().enumerate().map(recorded).collect();
    [run_of(
        1,
        Scope::default(),
        vec![RecordedLadder {
            thermalization: 0,
            swap_every: 0,
            points,
        }],
    )]
}

/// The largest distance, in standard errors, of the second point's free energy and of `rho_l`, `rho_c`
/// and `C` at the targets from the two-histogram equations, solved without any grid.
fn distance_from_exact(analysis: &Analysis, points: [Point; 2], exact: &[Exact; 2]) -> f64 {
    let samples = exact
        .each_ref()
        .map(|histogram| histogram.values().sum::<f64>());
    let centre = exact[0].keys().nth(exact[0].len() / 2).unwrap();
    let cells = exact
        .iter()
        .flatten()
        .map(|(counts, &samples)| ([0, 1].map(|k| (counts[k] - centre[k]) as f64), samples));
    let cells = cells.collect_vec();
    let ratio = |point: Point, [l, c]: [f64; 2]| {
        Loops.weight(point).log([l, c]) - Loops.weight(points[0]).log([l, c])
    };
    let share_of_first = |at, offset: f64| 1.0 / (1.0 + (ratio(points[1], at) + offset).exp());
    let mut offset = 0.0;
    for _ in 0..60 {
        let shares = cells
            .iter()
            .map(|&(at, count)| (share_of_first(at, offset), count));
        let (claimed, slope) = shares.fold((0.0, 0.0), |(a, b), (p, n)| {
            (a + n * p, b + n * p * (1.0 - p))
        });
        let step: f64 = (claimed - samples[0]) / slope;
        offset += step.clamp(-2.0, 2.0);
        if step.abs() < 1e-9 {
            break;
        }
    }
    let free_energy =
        offset - (samples[1] / samples[0]).ln() - ratio(points[1], centre.map(|c| c as f64));
    let mut pulls = vec![
        analysis.free_energies[1]
            .estimate
            .pull(free_energy)
            .unwrap(),
    ];
    for target in &analysis.reweighted {
        let weighted = cells.iter().map(|&(at, count)| {
            (
                at,
                count * ratio(target.point, at).exp() * share_of_first(at, offset),
            )
        });
        let weighted = weighted.collect_vec();
        let sum = |term: fn([f64; 2]) -> f64| {
            weighted
                .iter()
                .map(|&(at, weight)| weight * term(at))
                .sum::<f64>()
        };
        let [length, loops, square] = [sum(|at| at[0]), sum(|at| at[1]), sum(|at| at[0] * at[0])]
            .map(|moment| moment / sum(|_| 1.0));
        for (observable, value) in [
            (Observable::RhoL, length + centre[0] as f64),
            (Observable::RhoC, loops + centre[1] as f64),
            (Observable::C, square - length * length),
        ] {
            pulls.push(
                target.observables[&observable]
                    .pull(value / target.point.volume())
                    .unwrap(),
            );
        }
    }
    pulls
        .into_iter()
        .map(f64::abs)
        .max_by(f64::total_cmp)
        .unwrap()
}

#[test]
fn real_samples_give_the_same_results_on_grids() {
    const SWEEPS: usize = 24_576;
    let narrow_in_n = (32, [(1.5, 0.2), (1.7, 0.2)], [(1.6, 0.2), (1.5, 0.21)]);
    let wide_in_j = (32, [(1.5, 0.2), (1.5, 0.24)], [(1.5, 0.22), (1.65, 0.2)]);
    let near_frozen = (16, [(1.5, 0.36), (1.5, 0.6)], [(1.5, 0.9), (1.9, 0.45)]);
    for (size, points, targets) in [narrow_in_n, wide_in_j, near_frozen] {
        let [points, targets] = [points, targets]
            .map(|ladder| ladder.map(|(n, j)| Point::on(Lattice::HONEYCOMB.torus(size), n, j)));
        let mut chains = points
            .map(|point| replicas(SamplerKind::Embedding, point, 4, Start::Ordered))
            .concat();
        advance(KernelKind::fastest(), &mut chains, 200);
        let samples = advance(KernelKind::fastest(), &mut chains, SWEEPS);
        let of_point = |k: usize| &samples[k * 4 * SWEEPS..][..4 * SWEEPS];
        let [short, long] = [SeriesLength::Short, SeriesLength::Default].map(|series| {
            // The floor of an error depends on τ_int, so both take that from the same sweeps.
            let timed = schedule::series_length(SeriesLength::Short, points[0].torus(), FIRST_COPY);
            let record = |(copy, samples)| RecordedCopy {
                series: timed,
                ..record_of(series, points[0].torus(), copy, samples)
            };
            let run = run_with(points, |k| {
                (FIRST_COPY..)
                    .zip(of_point(k).chunks(SWEEPS))
                    .map(record)
                    .collect()
            });
            analyze_at(&run, &targets)
        });
        let exact = [0, 1].map(|k| {
            let counts = of_point(k)
                .iter()
                .counts_by(|s| [s.length, s.loops].map(i64::from));
            counts
                .into_iter()
                .map(|(counts, samples)| (counts, samples as f64))
                .collect()
        });
        let changes = [
            largest_change(&short, &long),
            distance_from_exact(&short, points, &exact),
        ];
        println!("{}: changes by {changes:?} errors", points[1]);
        // Most of this is noise that shrinks along with the errors. The next test bounds the rest.
        assert!(changes.iter().all(|&change| change < 0.01));
    }
}

/// A Gaussian density of states, whose histograms can be drawn for any number of sweeps.
struct Gaussian {
    mean: [f64; 2],
    random: Xoshiro256PlusPlus,
}

const WIDTHS: [f64; 2] = [60.0, 12.0];
const CORRELATION: f64 = 0.7;

impl Gaussian {
    fn normal(&mut self) -> f64 {
        let (radius, angle): (f64, f64) = self.random.random();
        (-2.0 * (1.0 - radius).ln()).sqrt() * (std::f64::consts::TAU * angle).cos()
    }

    fn sample(&mut self) -> Sample {
        let a = self.normal();
        let b = CORRELATION * a + (1.0 - CORRELATION.powi(2)).sqrt() * self.normal();
        Sample {
            length: 2 * ((self.mean[0] + WIDTHS[0] * a) / 2.0).round() as u32,
            loops: (self.mean[1] + WIDTHS[1] * b).round() as u32,
            magnetisation: 1,
            ..Sample::default()
        }
    }

    fn histogram(&mut self, sweeps: f64) -> Vec<(Counts, f64)> {
        let rest = 1.0 - CORRELATION.powi(2);
        let peak = 2.0 * sweeps / (std::f64::consts::TAU * WIDTHS[0] * WIDTHS[1] * rest.sqrt());
        let centre = [2 * (self.mean[0] as i64 / 2), self.mean[1] as i64];
        let cell = |(down, along): (i64, i64)| {
            let counts = [centre[0] + 2 * down, centre[1] + along];
            let [a, b] = [0, 1].map(|k| (counts[k] as f64 - self.mean[k]) / WIDTHS[k]);
            let exponent = Some((2.0 * CORRELATION * a * b - a * a - b * b) / (2.0 * rest))
                .filter(|&logarithm| logarithm > -22.0)?;
            let expected = peak * exponent.exp();
            let drawn = match expected {
                ..9.0 => (expected + self.random.random::<f64>()).floor(),
                _ => (expected + expected.sqrt() * self.normal()).round(),
            };
            (drawn > 0.0).then_some((counts, drawn))
        };
        iproduct!(-200..200, -80..80).filter_map(cell).collect()
    }

    /// Sixteen copies of 2²⁹ sweeps, of which only the series and the last two blocks are filled.
    fn copies(&mut self, exact: &mut Exact) -> Vec<RecordedCopy> {
        let mut copy = |copy| {
            let series = (0..2048).map(|_| self.sample()).collect_vec();
            series
                .iter()
                .for_each(|s| *exact.entry([s.length, s.loops].map(i64::from)).or_default() += 1.0);
            let mut chunks = vec![Chunk {
                start: 0,
                sweeps: 2048,
                content: Content::Series(Series::of(&series)),
            }];
            for block in [2 << 27, 3 << 27].map(|sweep| schedule::block(copy, sweep)) {
                let opening = (0..2048)
                    .map(|_| Variables::Spins.terms(&self.sample()).unwrap().0)
                    .collect_vec();
                let grid = Grid::fitting(&opening, schedule::fineness(copy, block.start));
                assert!(grid.steps[0] > 5 && grid.steps[1] > 1);
                let mut histogram = Histogram::keeping(Variables::Spins, grid);
                for (counts, samples) in self.histogram(1e10 / 32.0) {
                    histogram.add(counts, &Sums::repeat(samples));
                    *exact.entry(counts).or_default() += samples;
                }
                let content = Content::Histograms([(Variables::Spins, histogram)].into());
                chunks.push(Chunk {
                    start: block.start,
                    sweeps: block.end - block.start,
                    content,
                });
            }
            copy_of(chunks)
        };
        (FIRST_COPY..2 * FIRST_COPY).map(&mut copy).collect()
    }
}

#[test]
fn ten_billion_sweeps_change_by_less_than_a_tenth_of_an_error() {
    // The couplings that tilt the weight by so many widths of ℓ and of c.
    let at = |[x, y]: [f64; 2]| {
        Point::on(
            Lattice::HONEYCOMB.torus(64),
            1.5 * (y / WIDTHS[1]).exp(),
            0.25 + x / WIDTHS[0] / 2.0,
        )
    };
    for [x, y] in [[1.0, 0.0], [6.0, 0.0], [0.0, 6.0]] {
        let (points, mut exact) = ([[0.0; 2], [x, y]].map(at), [Exact::new(), Exact::new()]);
        let run = run_with(points, |k| {
            let shift = [CORRELATION * y - x, y - CORRELATION * x].map(|widths| widths * k as f64);
            let mean = [3000.0 + shift[0] * WIDTHS[0], 300.0 + shift[1] * WIDTHS[1]];
            Gaussian {
                mean,
                random: Xoshiro256PlusPlus::seed_from_u64(k as u64),
            }
            .copies(&mut exact[k])
        });
        let targets = [[x / 2.0, y / 2.0], [-2.0, 0.0], [0.0, -2.0], [1.0, 1.0]].map(at);
        let distance = distance_from_exact(&analyze_at(&run, &targets), points, &exact);
        println!("{x} widths in J and {y} in N: changes by {distance:.1e} errors");
        assert!(distance < 0.1);
    }
}
