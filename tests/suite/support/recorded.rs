//! Records runs in this process, with swaps, so that the analysis is tested apart from `run`.

use std::{ops::Range, path::Path, sync::Arc};

use honeyloop::{
    Result,
    algorithm::SamplerKind,
    kernel::KernelKind,
    lattice::{Configuration, Lattice, Torus},
    model::{Model::Loops, Point, Sample, Scope, SeriesLength, Start},
    random::StreamKey,
    record::{
        Chunk, Content, Counters, FunctionSums, RecordedCopy, RecordedLadder, RecordedPoint,
        RecordedRun, Recorder, Snapshot, Tape, schedule,
    },
    sampler::{self, Replica},
    store,
    watch::Watch,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// How the ladders of a test are simulated.
#[derive(Clone, Copy)]
pub struct Simulation {
    pub sampler: SamplerKind,
    pub scope: Scope,
    pub seed: u64,
    pub copies: u32,
    pub thermalization: u64,
    /// A multiple of `swap_every`.
    pub sweeps: u64,
    pub swap_every: u64,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            sampler: SamplerKind::Embedding,
            scope: Scope::BASIC,
            seed: 1,
            copies: 1,
            thermalization: 200,
            sweeps: 10_000,
            swap_every: 10,
        }
    }
}

/// The points of one size and N.
pub fn along_j(size: u32, n: f64, couplings: &[f64]) -> Vec<Point> {
    couplings
        .iter()
        .map(|&j| Point::on(Lattice::HONEYCOMB.torus(size), n, j))
        .collect()
}

pub fn run_of(seed: u64, scope: Scope, ladders: Vec<RecordedLadder>) -> RecordedRun {
    RecordedRun {
        job_text: String::new(),
        seed,
        scope,
        start: Start::Ordered,
        has_goal: false,
        has_computed_line: false,
        is_finished: true,
        version: String::new(),
        ladders,
        warnings: Vec::new(),
    }
}

/// A ladder of made-up series, without swaps.
pub fn made_up_run(series: impl IntoIterator<Item = (Point, Vec<Sample>)>) -> RecordedRun {
    let recorded = |(point, samples): (Point, Vec<Sample>)| RecordedPoint {
        point,
        sampler: SamplerKind::Embedding,
        copies: vec![record_of(SeriesLength::Default, point.torus(), 0, &samples)],
    };
    let ladder = RecordedLadder {
        thermalization: 0,
        swap_every: 0,
        points: series.into_iter().map(recorded).collect(),
    };
    run_of(0, Scope::BASIC, vec![ladder])
}

/// A replica's data in memory.
#[derive(Debug)]
struct Held(
    Vec<Chunk>,
    Option<Configuration>,
    FunctionSums,
    Vec<Snapshot>,
);

impl Tape for Held {
    fn chunks(&self, sweeps: Range<u64>) -> Box<dyn Iterator<Item = Result<Chunk>> + '_> {
        let within = self
            .0
            .iter()
            .filter(move |chunk| chunk.start < sweeps.end && chunk.end() > sweeps.start);
        Box::new(within.cloned().map(Ok))
    }

    fn configuration(&self) -> Result<Option<Configuration>> {
        Ok(self.1.clone())
    }

    fn functions(&self) -> Result<FunctionSums> {
        Ok(self.2.clone())
    }

    fn snapshots(&self, numbers: Range<u64>) -> Result<Vec<Snapshot>> {
        let within = self.3.iter().filter(|kept| numbers.contains(&kept.number));
        Ok(within.cloned().collect())
    }
}

/// A record whose blocks stay whole from the end of its series on.
pub fn copy_of(mut chunks: Vec<Chunk>) -> RecordedCopy {
    chunks.retain(|chunk| chunk.sweeps > 0);
    let series = chunks
        .iter()
        .rfind(|chunk| matches!(chunk.content, Content::Series(_)));
    let series = series.map_or(0, Chunk::end);
    RecordedCopy {
        sweeps: chunks.last().map_or(0, Chunk::end),
        series,
        whole_blocks_from: series,
        holes: Vec::new(),
        counters: Counters::default(),
        tape: Arc::new(Held(chunks, None, FunctionSums::default(), Vec::new())),
    }
}

/// Records the samples as a run would.
pub fn record_of(
    series: SeriesLength,
    torus: Torus,
    copy: u32,
    samples: &[Sample],
) -> RecordedCopy {
    let length = |series| schedule::series_length(series, torus, copy);
    let (mut recorder, mut chunks) = (Recorder::new(copy, length(series)), Vec::new());
    recorder.record(samples, &mut chunks);
    chunks.push(recorder.open_chunk().clone());
    RecordedCopy {
        whole_blocks_from: length(SeriesLength::Short),
        ..copy_of(chunks)
    }
}

pub fn chunks_of(copy: &RecordedCopy) -> Vec<Chunk> {
    copy.tape.chunks(0..u64::MAX).map(Result::unwrap).collect()
}

/// The time series.
pub fn samples_of(copy: &RecordedCopy) -> Vec<Sample> {
    copy.samples(u64::MAX).flat_map(Result::unwrap).collect()
}

/// Reads a stored run into memory, so that its folder may change or go.
pub fn load(folder: &Path) -> Result<RecordedRun> {
    let mut run = store::read(folder, Watch::NONE)?;
    let points = run.ladders.iter_mut().flat_map(|ladder| &mut ladder.points);
    for copy in points.flat_map(|point| &mut point.copies) {
        let chunks = copy.tape.chunks(0..u64::MAX).collect::<Result<_>>()?;
        copy.tape = Arc::new(Held(
            chunks,
            copy.tape.configuration()?,
            copy.tape.functions()?,
            copy.tape.snapshots(0..u64::MAX)?,
        ));
    }
    Ok(run)
}

impl Simulation {
    pub fn run(&self, ladders: &[Vec<Point>]) -> RecordedRun {
        let ladders = ladders.iter().map(|points| self.ladder(points));
        run_of(self.seed, self.scope, ladders.collect())
    }

    fn ladder(&self, points: &[Point]) -> RecordedLadder {
        let (size, sampler, seed) = (points[0].size, self.sampler, self.seed);
        let replica = |(copy, &point)| {
            let key = StreamKey {
                seed,
                point,
                sampler,
                copy,
            };
            Replica::new(key, self.thermalization, Start::Ordered)
        };
        let replicas = itertools::iproduct!(0..self.copies, points).map(replica);
        let mut replicas: Vec<_> = replicas.collect();
        let mut chain = sampler::build(
            sampler,
            points[0].torus(),
            self.scope,
            KernelKind::fastest(),
        );
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed << 16 | u64::from(size));
        let mut series = vec![Vec::new(); replicas.len()];
        let mut counters = vec![Counters::default(); replicas.len()];
        let round = match self.swap_every {
            0 => 10,
            sweeps => sweeps as usize,
        };
        let mut samples = vec![Sample::default(); replicas.len() * round];
        for number in 0..(self.thermalization + self.sweeps) as usize / round {
            let measured = replicas[0].is_thermalized();
            chain.advance(&mut Vec::from_iter(&mut replicas), round, &mut samples);
            for (series, swept) in series.iter_mut().zip(samples.chunks(round)) {
                series.extend(swept.iter().filter(|_| measured));
            }
            for (a, counters) in counters.iter_mut().enumerate() {
                let position = a % points.len();
                if self.swap_every == 0
                    || position % 2 != number % 2
                    || position + 1 == points.len()
                {
                    continue;
                }
                let [here, there] = [a, a + 1].map(|k| samples[(k + 1) * round - 1]);
                let length = f64::from(there.length) - f64::from(here.length);
                let loops = f64::from(there.loops) - f64::from(here.loops);
                let [gain, loss] =
                    [0, 1].map(|k| Loops.weight(points[position + k]).log([length, loops]));
                counters.swaps_tried += 1;
                if random.random::<f64>() < (gain - loss).exp() {
                    counters.swaps_accepted += 1;
                    let [here, there] = replicas.get_disjoint_mut([a, a + 1]).unwrap();
                    std::mem::swap(&mut here.configuration, &mut there.configuration);
                }
            }
        }
        let copy = |k: usize| RecordedCopy {
            counters: Counters {
                accepted_steps: replicas[k].accepted,
                ..counters[k]
            },
            ..record_of(
                SeriesLength::Default,
                points[0].torus(),
                replicas[k].key.copy,
                &series[k],
            )
        };
        let recorded = |(position, &point)| RecordedPoint {
            point,
            sampler,
            copies: (position..replicas.len())
                .step_by(points.len())
                .map(copy)
                .collect(),
        };
        RecordedLadder {
            thermalization: self.thermalization,
            swap_every: self.swap_every,
            points: points.iter().enumerate().map(recorded).collect(),
        }
    }
}
