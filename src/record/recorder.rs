//! Turns one replica's samples into chunks, in bounded memory.

use itertools::Itertools;

use super::{Chunk, Content, Grid, Histogram, Histograms, Series, schedule};
use crate::{
    Result,
    model::{Sample, Variables},
};

/// The sweeps in a full chunk of the series. All chunks end at multiples of it.
pub const SERIES_CHUNK: u64 = 1024;
/// The sweeps from which the grids of a chunk are chosen.
const OPENING: u64 = 2 * SERIES_CHUNK;
/// Histograms that grow past this many bytes are closed before their block ends.
const MOST_MEMORY: usize = 16 << 20;

/// The chunks depend on the samples alone, not on how they were handed over or checkpointed.
#[derive(Clone, Debug)]
pub struct Recorder {
    copy: u32,
    series_length: u64,
    open: Chunk,
}

impl Recorder {
    /// Keeps the first `series_length` sweeps one by one.
    pub fn new(copy: u32, series_length: u64) -> Self {
        Self::starting_at(copy, series_length, 0)
    }

    /// The same for the part of a record that begins with this sweep.
    pub fn starting_at(copy: u32, series_length: u64, start: u64) -> Self {
        let open = empty_chunk(start, series_length);
        Self {
            copy,
            series_length,
            open,
        }
    }

    /// Goes on from what [`Self::open_chunk`] gave. The series may have been longer then.
    pub fn resume(copy: u32, series_length: u64, mut open: Chunk) -> Result<Self> {
        match &mut open.content {
            _ if open.sweeps == 0 => open = empty_chunk(open.start, series_length),
            Content::Series(series) | Content::Opening(series) => {
                *series = Series::of(&series.samples()?);
            }
            Content::Histograms(_) => {}
        }
        Ok(Self {
            copy,
            series_length,
            open,
        })
    }

    /// Records samples, and appends the chunks that they complete to `finished`.
    pub fn record(&mut self, mut samples: &[Sample], finished: &mut Vec<Chunk>) {
        while !samples.is_empty() {
            let room = SERIES_CHUNK - self.open.end() % SERIES_CHUNK;
            let piece;
            (piece, samples) = samples.split_at(samples.len().min(room as usize));
            self.keep(piece);
            if piece.len() as u64 == room {
                self.sum_opening();
                if self.is_full() {
                    let next = empty_chunk(self.open.end(), self.series_length);
                    finished.push(std::mem::replace(&mut self.open, next));
                }
            }
        }
    }

    /// Adds samples to the open chunk, however long that makes it.
    pub fn keep(&mut self, samples: &[Sample]) {
        match &mut self.open.content {
            Content::Series(series) | Content::Opening(series) => {
                samples.iter().for_each(|sample| series.push(sample));
            }
            Content::Histograms(histograms) => add(histograms, samples, |_| Grid::EXACT),
        }
        self.open.sweeps += samples.len() as u64;
    }

    /// The sweeps since the last finished chunk, possibly none.
    pub fn open_chunk(&self) -> &Chunk {
        &self.open
    }

    /// Once a block has enough sweeps to choose its grids, turns them into its first histograms.
    fn sum_opening(&mut self) {
        if let (Content::Opening(series), OPENING..) = (&self.open.content, self.open.sweeps) {
            let samples = series.samples().expect("they were packed here");
            let mut histograms = Histograms::new();
            add(&mut histograms, &samples, |variables| {
                let counts = samples.iter().filter_map(|s| Some(variables.terms(s)?.0));
                Grid::fitting(
                    &counts.collect_vec(),
                    schedule::fineness(self.copy, self.open.start),
                )
            });
            self.open.content = Content::Histograms(histograms);
        }
    }

    fn is_full(&self) -> bool {
        let memory = match &self.open.content {
            Content::Series(_) => return true,
            Content::Opening(_) => 0,
            Content::Histograms(histograms) => histograms.values().map(Histogram::memory).sum(),
        };
        memory > MOST_MEMORY || self.open.end() >= schedule::block(self.copy, self.open.start).end
    }
}

fn empty_chunk(start: u64, series_length: u64) -> Chunk {
    let form = if start < series_length {
        Content::Series
    } else {
        Content::Opening
    };
    Chunk {
        start,
        sweeps: 0,
        content: form(Series::default()),
    }
}

/// `grid` is asked for those variables that have no histogram yet.
fn add(histograms: &mut Histograms, samples: &[Sample], grid: impl Fn(Variables) -> Grid) {
    for &variables in Variables::ALL {
        let mut is_measured = false;
        variables.specialized(
            #[inline(always)]
            |variables| {
                is_measured = samples
                    .iter()
                    .any(|sample| variables.terms(sample).is_some())
            },
        );
        if is_measured {
            let new = || Histogram::keeping(variables, grid(variables));
            let histogram = histograms.entry(variables).or_insert_with(new);
            histogram.add_samples(variables, samples);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Details, Sums};

    fn sample(sweep: u32) -> Sample {
        Sample {
            length: 9000 + 2 * (sweep * 37 % 613),
            loops: 900 + sweep % 101,
            magnetisation: sweep % 17,
            wraps: sweep.is_multiple_of(3),
            details: (!sweep.is_multiple_of(5)).then(|| Details {
                inactive_loops: sweep % 2,
                cluster_fourths: f64::from(sweep % 7) * 1e16,
                ..Details::default()
            }),
            ..Sample::default()
        }
    }

    #[test]
    fn every_sweep_is_kept_once_however_the_record_is_interrupted() {
        let (copy, series_length) = (40, 8192);
        let samples: Vec<_> = (0..50_000).map(sample).collect();
        let (mut whole, mut expected) = (Recorder::new(copy, series_length), Vec::new());
        whole.record(&samples, &mut expected);
        expected.push(whole.open_chunk().clone());

        let (mut broken, mut chunks) = (Recorder::new(copy, series_length), Vec::new());
        for piece in samples.chunks(777) {
            broken.record(piece, &mut chunks);
            broken = Recorder::resume(copy, series_length, broken.open_chunk().clone()).unwrap();
        }
        chunks.push(broken.open_chunk().clone());
        assert_eq!(chunks, expected);

        assert_eq!(chunks.iter().map(|chunk| chunk.sweeps).sum::<u64>(), 50_000);
        assert!(chunks.iter().any(|chunk| chunk.series().is_none()));
        for chunk in chunks {
            let covered = &samples[chunk.start as usize..chunk.end() as usize];
            let Content::Histograms(kept) = &chunk.content else {
                assert_eq!(chunk.series().unwrap().samples().unwrap(), covered);
                continue;
            };
            assert!(kept[&Variables::Spins].grid().steps > [1, 1]);
            for (&variables, histogram) in kept {
                let mut difference = Sums::zeros();
                for (counts, mut sums) in histogram.cells() {
                    variables.imply(counts, &mut sums);
                    difference += sums;
                }
                let total: Sums = covered
                    .iter()
                    .filter_map(|s| Some(variables.terms(s)?.1))
                    .sum();
                difference -= total;
                assert!(difference.abs() <= total * 1e-12, "{variables:?}");
            }
        }
    }
}
