//! The chains under test, which run in turns and keep their series.

use std::time::{Duration, Instant};

use cpu_time::ProcessTime;
use honeyloop::{
    algorithm::{SamplerKind, cost},
    kernel::KernelKind,
    lattice::Configuration,
    model::{Point, Sample, Scope, Start},
    random::StreamKey,
    sampler::{self, Replica, Sampler},
};

use crate::{
    SEED,
    baseline::PlainWorm,
    speed::{Series, Speed},
    three_rows::ThreeRows,
};

/// One of honeyloop's samplers, with as many replicas as fill the vector lanes.
pub struct Product {
    pub kind: SamplerKind,
    sampler: Box<dyn Sampler>,
    replicas: Vec<Replica>,
    chains: Vec<Series>,
    time: Duration,
}

impl Product {
    /// The sweeps between two chances to swap.
    const STRETCH: usize = 20;

    pub fn thermalized(kind: SamplerKind, point: Point) -> Self {
        let thermalization = sampler::default_thermalization(kind, point);
        let replica = |copy| {
            let key = StreamKey {
                seed: SEED,
                point,
                sampler: kind,
                copy: copy as u32,
            };
            Replica::new(key, thermalization, Start::Ordered)
        };
        let copies = cost::replicas_to_fill_lanes(kind, point.torus());
        let mut product = Self {
            kind,
            sampler: sampler::build(kind, point.torus(), Scope::BASIC, KernelKind::fastest()),
            replicas: (0..copies).map(replica).collect(),
            chains: vec![Series::new(); copies],
            time: Duration::ZERO,
        };
        let mut samples = vec![Sample::default(); copies * thermalization as usize];
        let mut replicas: Vec<_> = product.replicas.iter_mut().collect();
        (product.sampler).advance(&mut replicas, thermalization as usize, &mut samples);
        product
    }

    pub fn configuration(&self) -> &Configuration {
        &self.replicas[0].configuration
    }

    /// Runs until it has had this much processor time in all.
    pub fn run_until(&mut self, total: Duration) {
        let mut samples = vec![Sample::default(); self.replicas.len() * Self::STRETCH];
        let mut replicas: Vec<_> = self.replicas.iter_mut().collect();
        let (start, before) = (ProcessTime::now(), self.time);
        while self.time < total {
            self.sampler
                .advance(&mut replicas, Self::STRETCH, &mut samples);
            for (chain, samples) in self.chains.iter_mut().zip(samples.chunks(Self::STRETCH)) {
                let row = |s: &Sample| {
                    let [length, loops, m] = [s.length, s.loops, s.magnetisation].map(f64::from);
                    [length, loops, m * m]
                };
                chain.extend(samples.iter().map(row));
            }
            self.time = before + start.elapsed();
        }
    }

    pub fn speed(&self) -> Speed {
        Speed::of(&self.chains, self.time.as_secs_f64())
    }

    pub fn acceptance(&self) -> f64 {
        let accepted: u64 = self.replicas.iter().map(|replica| replica.accepted).sum();
        accepted as f64 / (self.chains.len() * self.chains[0].len()) as f64
    }

    /// The time taken over the time that the cost constants predict.
    pub fn time_over_nominal(&self) -> Option<f64> {
        let work: u64 = self.replicas.iter().map(|replica| replica.work).sum();
        (work > 0).then(|| self.time.as_nanos() as f64 / work as f64)
    }
}

/// The plain flips, row by row.
pub struct RowBaseline {
    rows: ThreeRows,
    series: Series,
    time: Duration,
}

impl RowBaseline {
    pub fn new(point: Point) -> Self {
        let mut rows = ThreeRows::new(point.size as usize, point.n, point.j);
        for _ in 0..100 {
            rows.sweep();
        }
        Self {
            rows,
            series: Series::new(),
            time: Duration::ZERO,
        }
    }

    /// Runs until it has had this much processor time in all.
    pub fn run_until(&mut self, total: Duration) {
        let (start, before) = (ProcessTime::now(), self.time);
        while self.time < total {
            self.series
                .extend((0..Product::STRETCH).map(|_| self.rows.sweep()));
            self.time = before + start.elapsed();
        }
    }

    pub fn speed(&self) -> Speed {
        Speed::of(std::slice::from_ref(&self.series), self.time.as_secs_f64())
    }
}

/// The plain worm. One chain serves every spacing of samples, each charged only for its own.
pub struct Baseline {
    worm: PlainWorm,
    returns: u64,
    series: [Series; Self::SPACINGS.len()],
    time: Duration,
    /// The processor clock is too slow to read at each sample, so time is shared out by these.
    wall_time: Duration,
    wall_time_measuring: Duration,
    measurements: u32,
}

impl Baseline {
    /// The returns from one sample to the next.
    const SPACINGS: [u64; 4] = [3, 10, 30, 100];

    pub fn new(point: Point, start: &Configuration) -> Self {
        Self {
            worm: PlainWorm::new(point, start),
            returns: 0,
            series: Default::default(),
            time: Duration::ZERO,
            wall_time: Duration::ZERO,
            wall_time_measuring: Duration::ZERO,
            measurements: 0,
        }
    }

    /// Runs until it has had this much processor time in all.
    pub fn run_until(&mut self, total: Duration) {
        let (start, wall_start, before) = (ProcessTime::now(), Instant::now(), self.time);
        while self.time < total {
            (0..100).for_each(|_| self.next_return());
            self.time = before + start.elapsed();
        }
        self.wall_time += wall_start.elapsed();
    }

    fn next_return(&mut self) {
        self.worm.next_return();
        self.returns += 1;
        let is_due = Self::SPACINGS.map(|spacing| self.returns.is_multiple_of(spacing));
        if is_due.contains(&true) {
            let start = Instant::now();
            let row = self.worm.measure();
            self.wall_time_measuring += start.elapsed();
            self.measurements += 1;
            let due = self.series.iter_mut().zip(is_due).filter(|&(_, due)| due);
            due.for_each(|(series, _)| series.push(row));
        }
    }

    /// The best spacing, and the speed there.
    pub fn best(&self) -> (u64, Speed) {
        let measuring = self.wall_time_measuring.div_duration_f64(self.wall_time);
        let speeds = self.series.each_ref().map(|series| {
            let used = series.len() as f64 / f64::from(self.measurements);
            let seconds = self.time.as_secs_f64() * (1.0 - measuring * (1.0 - used));
            Speed::of(std::slice::from_ref(series), seconds)
        });
        let spaced = Self::SPACINGS.into_iter().zip(speeds);
        let best = spaced.min_by(|a, b| a.1.cost().total_cmp(&b.1.cost()));
        best.expect("there are spacings")
    }
}
