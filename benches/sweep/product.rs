//! honeyloop's sweep as `run` does it: in stretches between swap rounds, with every sample
//! recorded.

use honeyloop::{
    algorithm::SamplerKind,
    kernel::KernelKind,
    model::{Point, Sample, Scope, SeriesLength, Start},
    plan::default_swap_every,
    random::StreamKey,
    record::{Chunk, Content, Recorder, Series, schedule},
    sampler::{self, Replica, Sampler},
};

pub struct Product {
    sampler: Box<dyn Sampler>,
    replicas: Vec<Replica>,
    recorders: Vec<Recorder>,
    samples: Vec<Sample>,
    /// The sweeps in one stretch.
    sweeps: usize,
    /// The faces that one stretch updates, once for each field.
    pub faces: f64,
}

impl Product {
    pub fn new(point: Point, copies: u32, scope: Scope, kernel: KernelKind) -> Self {
        let sampler = SamplerKind::sole(point.model()).unwrap_or(SamplerKind::Embedding);
        let key = |copy| StreamKey {
            seed: 1,
            point,
            sampler,
            copy,
        };
        let sweeps = default_swap_every(point.size) as usize;
        Self {
            sampler: sampler::build(sampler, point.torus(), scope, kernel),
            replicas: (0..copies)
                .map(|copy| Replica::new(key(copy), 0, Start::Ordered))
                .collect(),
            recorders: (0..copies)
                .map(|copy| recorder_of_a_long_run(point, copy))
                .collect(),
            samples: vec![Sample::default(); sweeps * copies as usize],
            sweeps,
            faces: (sweeps * sampler.fields(point.n)) as f64 * f64::from(copies) * point.volume(),
        }
    }

    pub fn stretch(&mut self) {
        let mut replicas: Vec<_> = self.replicas.iter_mut().collect();
        self.sampler
            .advance(&mut replicas, self.sweeps, &mut self.samples);
        let mut finished = Vec::new();
        for (recorder, samples) in self
            .recorders
            .iter_mut()
            .zip(self.samples.chunks(self.sweeps))
        {
            recorder.record(samples, &mut finished);
        }
        std::hint::black_box(finished);
    }
}

/// Small lattices spend nearly all of a run filling histograms, so the timing starts there.
fn recorder_of_a_long_run(point: Point, copy: u32) -> Recorder {
    let series = schedule::series_length(SeriesLength::Default, point.torus(), copy);
    let open = Chunk {
        start: if point.size > 32 {
            0
        } else {
            series.max(1 << 24)
        },
        sweeps: 0,
        content: Content::Series(Series::default()),
    };
    Recorder::resume(copy, series, open).expect("an empty chunk decodes")
}
