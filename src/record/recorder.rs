//! Turns one replica's samples into chunks, in bounded memory.

use super::{Chunk, Content, Histograms, schedule};
use crate::{Result, model::Sample};

/// The sweeps in a full chunk of the series.
const SERIES_CHUNK: u64 = 1024;
/// A histogram that grows past this many cells is closed before its block ends.
const MOST_CELLS: usize = 200_000;

/// The chunks depend on the samples alone, not on how they were handed over or checkpointed.
#[derive(Clone, Debug)]
pub struct Recorder {
    copy: u32,
    series_length: u64,
    /// Where the open chunk starts.
    start: u64,
    measured: u64,
    samples: Vec<Sample>,
    histograms: Histograms,
}

impl Recorder {
    pub fn new(size: u32, copy: u32) -> Self {
        Self {
            copy,
            series_length: schedule::series_length(size, copy),
            start: 0,
            measured: 0,
            samples: Vec::new(),
            histograms: Histograms::default(),
        }
    }

    /// Goes on from what [`Self::open_chunk`] gave.
    pub fn resume(size: u32, copy: u32, open: &Chunk) -> Result<Self> {
        let mut recorder = Self::new(size, copy);
        (recorder.start, recorder.measured) = (open.start, open.end());
        match open.content()? {
            Content::Series(samples) => recorder.samples = samples,
            Content::Histograms(histograms) => recorder.histograms = histograms,
        }
        Ok(recorder)
    }

    /// The sweeps recorded so far.
    pub fn measured(&self) -> u64 {
        self.measured
    }

    /// Records samples, and appends the chunks that they complete to `finished`.
    pub fn record(&mut self, samples: &[Sample], finished: &mut Vec<Chunk>) {
        let mut end = self.chunk_end();
        for sample in samples {
            if self.keeps_series() {
                self.samples.push(*sample);
            } else {
                self.histograms.add(sample);
            }
            self.measured += 1;
            if self.measured >= end || self.histograms.cells() > MOST_CELLS {
                finished.push(self.open_chunk());
                self.start = self.measured;
                self.samples.clear();
                self.histograms = Histograms::default();
                end = self.chunk_end();
            }
        }
    }

    /// The sweeps since the last finished chunk, possibly none.
    pub fn open_chunk(&self) -> Chunk {
        if self.keeps_series() {
            Chunk::of_samples(self.start, &self.samples)
        } else {
            Chunk::of_histograms(self.start, self.measured - self.start, &self.histograms)
        }
    }

    fn keeps_series(&self) -> bool {
        self.start < self.series_length
    }

    fn chunk_end(&self) -> u64 {
        let length = if self.keeps_series() {
            SERIES_CHUNK
        } else {
            schedule::block_length(self.copy, self.start)
        };
        (self.start / length)
            .saturating_add(1)
            .saturating_mul(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{model::Details, record::Form};

    fn sample(sweep: u32) -> Sample {
        Sample {
            length: 2 * (sweep % 13),
            loops: sweep % 5 + 1,
            magnetisation: sweep % 17,
            wraps: sweep.is_multiple_of(3),
            details: Some(Details {
                inactive_loops: sweep % 2,
                cluster_fourths: f64::from(sweep % 7) * 1e16,
                ..Details::default()
            }),
            ..Sample::default()
        }
    }

    #[test]
    fn every_sweep_is_kept_once_however_the_record_is_interrupted() {
        let (size, copy) = (4, 40);
        let samples: Vec<_> = (0..50_000).map(sample).collect();
        let (mut whole, mut expected) = (Recorder::new(size, copy), Vec::new());
        whole.record(&samples, &mut expected);
        expected.push(whole.open_chunk());

        let (mut broken, mut chunks) = (Recorder::new(size, copy), Vec::new());
        for piece in samples.chunks(777) {
            broken.record(piece, &mut chunks);
            broken = Recorder::resume(size, copy, &broken.open_chunk()).unwrap();
        }
        chunks.push(broken.open_chunk());
        assert_eq!(chunks, expected);

        assert_eq!(chunks.iter().map(|chunk| chunk.sweeps).sum::<u64>(), 50_000);
        assert!(chunks.iter().any(|chunk| chunk.form == Form::Histograms));
        for chunk in chunks {
            let own = &samples[chunk.start as usize..chunk.end() as usize];
            match chunk.content().unwrap() {
                Content::Series(kept) => assert_eq!(kept, own),
                Content::Histograms(kept) => {
                    let mut summed = Histograms::default();
                    own.iter().for_each(|sample| summed.add(sample));
                    assert_eq!(kept, summed);
                }
            }
        }
    }
}
