//! Independent Gaussian samples with the means, widths and correlations of N = 1.5 near J_c.

use std::f64::consts::TAU;

use honeyloop::{
    Result,
    model::{Counts, Details, Point, Sample, Sums, Variables},
    random::{Purpose, StreamKey},
    record::{Chunk, Content, Histogram, Recorder, schedule},
};
use itertools::{Itertools, iproduct};
use nalgebra::{Matrix2, Vector2};
use rand::{Rng, RngExt};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The sweeps of a block that pass through the recorder one by one, and so choose its grids.
const RECORDED: u64 = 2048;
/// So many of the others, the furthest out, are added one by one too. They set a histogram's extent.
const TAIL: f64 = 300.0;

pub struct Synthetic {
    key: StreamKey,
    random: Xoshiro256PlusPlus,
}

impl Synthetic {
    pub fn new(key: StreamKey) -> Self {
        let random = key.generator(Purpose::Steps);
        Self { key, random }
    }

    /// Hands over the finished chunks of a replica, and returns the open one.
    pub fn record(
        mut self,
        series: u64,
        sweeps: u64,
        mut log: impl FnMut(&Chunk) -> Result<()>,
    ) -> Result<Chunk> {
        let (copy, mut finished) = (self.key.copy, Vec::new());
        let mut recorder = Recorder::new(copy, series);
        while let done = recorder.open_chunk().end()
            && done < sweeps
        {
            let samples = (0..RECORDED.min(sweeps - done))
                .map(|_| self.sample())
                .collect_vec();
            recorder.record(&samples, &mut finished);
            let mut open = recorder.open_chunk().clone();
            // All but the last few sweeps of a block are added in bulk.
            let bulk_end = schedule::block(copy, open.start)
                .end
                .min(sweeps)
                .saturating_sub(1);
            let bulk = bulk_end.saturating_sub(open.end());
            if let Content::Histograms(histograms) = &mut open.content {
                for (&variables, histogram) in histograms {
                    self.add_bulk(variables, histogram, &samples, bulk as f64);
                }
                open.sweeps += bulk;
                recorder = Recorder::resume(copy, series, open)?;
                recorder.record(&[self.sample()], &mut finished);
            }
            finished.drain(..).try_for_each(|chunk| log(&chunk))?;
        }
        Ok(recorder.open_chunk().clone())
    }

    /// The bits of a word sum to a good enough Gaussian, and a fraction smooths it.
    fn normal(&mut self) -> f64 {
        (f64::from(self.random.next_u64().count_ones()) + self.random.random::<f64>() - 32.5) / 4.0
    }

    /// The mean of the two counts, and the matrix that turns unit Gaussians into their spread.
    fn law(&self, variables: Variables) -> (Vector2<f64>, Matrix2<f64>) {
        let (point, volume) = (self.key.point, self.key.point.volume());
        let (means, spread) = match variables {
            Variables::Spins => ([0.73, 0.046], [2.1, 0.17, 0.16]),
            Variables::Colours => ([0.73, 0.015], [2.1, 0.057, 0.115]),
            _ => ([0.89, 0.015], [1.1, -0.043, 0.12]),
        };
        let spread = Matrix2::new(spread[0], 0.0, spread[1], spread[2]) * volume.sqrt();
        let weight = |j| Vector2::from(variables.weight(Point { j, ..point }).expect("N > 1").0);
        (
            Vector2::from(means) * volume
                + spread * spread.transpose() * (weight(point.j) - weight(0.249)),
            spread,
        )
    }

    fn sample(&mut self) -> Sample {
        let (volume, tilt) = (self.key.point.volume(), 2.0 * (0.249 - self.key.point.j));
        let (width, [a, b, c, d]) = (volume.sqrt(), [(); 4].map(|()| self.normal()));
        let a_tilted = a + tilt * 2.1 * width;
        let (length, inactive) = (
            0.73 * volume + 2.1 * width * a_tilted,
            0.015 * volume + width * (0.057 * a_tilted + 0.115 * b),
        );
        let shift = -1.1 * width * tilt / self.key.point.bond_probability();
        let large = 0.3 * volume * self.random.random::<f64>() + 0.1 * volume;
        Sample {
            length: 2 * (length / 2.0).round() as u32,
            loops: (0.046 * volume + width * (0.17 * a_tilted + 0.115 * b + 0.111 * c)).round()
                as u32,
            magnetisation: (large * self.random.random::<f64>()) as u32,
            wraps: self.random.random_bool(0.08),
            details: Some(Details {
                active_length: (0.67 * length + width * d) as u32,
                inactive_loops: inactive.round() as u32,
                active_magnetisation: large as u32,
                domain_squares: (2.0 * large * large) as u64,
                equal_bonds: (0.89 * volume + 1.1 * width * (shift - 0.76 * a + 0.65 * d)) as u32,
                clusters: (0.2 * volume + 0.5 * width * c) as u32,
                cluster_squares: (large * large) as u64,
                cluster_fourths: (0.9 * large.powi(4)).round(),
            }),
            ..Sample::default()
        }
    }

    /// Adds what `sweeps` samples would: at the nodes in the middle, and one by one in the tail.
    fn add_bulk(
        &mut self,
        variables: Variables,
        histogram: &mut Histogram,
        typical: &[Sample],
        sweeps: f64,
    ) {
        let ((mean, spread), grid) = (self.law(variables), histogram.grid());
        let terms: Sums = typical
            .iter()
            .filter_map(|s| Some(variables.terms(s)?.1))
            .sum();
        let (terms, tail) = (terms / terms[0], TAIL.min(sweeps));
        let (inner, whitening) = (
            2.0 * (sweeps / tail).ln(),
            spread.try_inverse().expect("both counts vary"),
        );
        let reach = |k: usize| {
            let nodes = |widths: f64| {
                (mean[k] - grid.origin[k] as f64 + widths * spread.row(k).norm()) as i64
                    / grid.steps[k]
            };
            nodes(-inner.sqrt()) - 1..=nodes(inner.sqrt()) + 1
        };
        let density = |(down, along)| -> Option<(Counts, f64)> {
            let counts = grid.counts([down, along]);
            let square = (whitening * (Vector2::from(counts).cast() - mean)).norm_squared();
            (square < inner).then(|| (counts, (-square / 2.0).exp()))
        };
        let middle = iproduct!(reach(0), reach(1))
            .filter_map(density)
            .collect_vec();
        let scale = (sweeps - tail) / middle.iter().map(|cell| cell.1).sum::<f64>();
        for (counts, density) in middle {
            let expected = scale * density;
            histogram.add(
                counts,
                &(terms * (expected + expected.sqrt() * self.normal()).round()),
            );
        }
        for _ in 0..tail as u32 {
            let (depth, angle): (f64, f64) = self.random.random();
            let (sine, cosine) = (TAU * angle).sin_cos();
            let at = mean
                + spread * Vector2::new(cosine, sine) * (inner - 2.0 * (1.0 - depth).ln()).sqrt();
            histogram.add([at.x.round() as i64, at.y.round() as i64], &terms);
        }
    }
}
