//! Hands a surveyed checkpoint to the analysis, and fetches its chunks on demand.

use std::{fmt, ops::Range, sync::Arc};

use itertools::Itertools;

use super::{
    Folder, Format, Loader, Manifest, Survey,
    format2::{ChunkV2, StateV2},
    frame::FrameReader,
    survey::{ChunkLocation, ReplicaSurvey, Source},
};
use crate::{
    Error, Result,
    lattice::Configuration,
    model::SeriesLength,
    plan::{Rung, Seat},
    record::{
        Chunk, FunctionSums, RecordedCopy, RecordedLadder, RecordedPoint, RecordedRun, Snapshot,
        Tape, field_bytes, schedule,
    },
};

/// Fetches the chunks of one replica from the files.
struct StoredTape {
    run: Arc<(Folder, Manifest)>,
    seat: Seat,
    /// Its chunks are numbered as if the sweeps that are lost had never been.
    survey: ReplicaSurvey,
}

impl Survey {
    /// The run with all that is intact. The samples stay on the disk.
    pub fn into_run(self, folder: &Folder, manifest: Manifest) -> RecordedRun {
        let is_finished = manifest.is_finished() && self.is_whole();
        let run = Arc::new((folder.clone(), manifest));
        let manifest = &run.1;
        let ladders = self.replicas.into_iter().enumerate();
        RecordedRun {
            ladders: ladders
                .filter(|&(position, _)| !manifest.plan.ladders[position].is_pilot())
                .map(|(position, replicas)| recorded_ladder(&run, position, replicas))
                .collect(),
            job_text: manifest.job_text.clone(),
            seed: manifest.plan.seed,
            scope: manifest.plan.scope,
            has_computed_line: manifest.plan.has_computed_line,
            start: manifest.plan.start,
            has_goal: manifest.plan.staging.is_some(),
            is_finished,
            version: manifest.version.clone(),
            warnings: Vec::new(),
        }
    }
}

fn recorded_ladder(
    run: &Arc<(Folder, Manifest)>,
    position: usize,
    replicas: Vec<ReplicaSurvey>,
) -> RecordedLadder {
    let ladder = &run.1.plan.ladders[position];
    let empty = |&Rung { point, sampler }| RecordedPoint {
        point,
        sampler,
        copies: Vec::new(),
    };
    let mut points = ladder.rungs.iter().map(empty).collect_vec();
    for (index, survey) in replicas.into_iter().enumerate() {
        let seat = Seat {
            ladder: position,
            index,
        };
        let copies = &mut points[index % ladder.rungs.len()].copies;
        copies.push(recorded_copy(run, seat, survey));
    }
    RecordedLadder {
        thermalization: ladder.thermalization,
        swap_every: ladder.swap_every,
        points,
    }
}

fn recorded_copy(
    run: &Arc<(Folder, Manifest)>,
    seat: Seat,
    mut survey: ReplicaSurvey,
) -> RecordedCopy {
    let (manifest, ladder) = (&run.1, &run.1.plan.ladders[seat.ladder]);
    let last_end = survey.chunks.last().map_or(0, |chunk| chunk.end);
    let mut holes = std::mem::take(&mut survey.gaps);
    holes.retain(|gap| gap.start < last_end);
    let mut sweeps = 0;
    for chunk in &mut survey.chunks {
        (chunk.start, chunk.end) = (sweeps, sweeps + chunk.end - chunk.start);
        sweeps = chunk.end;
    }
    let series = survey.chunks.iter().take_while(|chunk| chunk.is_series);
    let shortest = match manifest.format {
        Format::One => SeriesLength::Default,
        Format::Two => SeriesLength::Short,
    };
    let torus = ladder.rung(seat.index).point.torus();
    let counters = manifest.entry(seat).map(|entry| entry.counters);
    RecordedCopy {
        sweeps,
        series: series.last().map_or(0, |chunk| chunk.end),
        whole_blocks_from: schedule::series_length(shortest, torus, ladder.copy(seat.index)),
        holes,
        counters: counters.unwrap_or_default(),
        tape: Arc::new(StoredTape {
            run: run.clone(),
            seat,
            survey,
        }),
    }
}

impl StoredTape {
    fn with_state<T>(&self, take: impl Fn(&StateV2, Format) -> Result<T>) -> Result<Option<T>> {
        let (folder, manifest) = &*self.run;
        match self.survey.held.as_deref() {
            Some((state, format)) => take(state, *format).map(Some),
            None if self.survey.is_state_lost => Ok(None),
            None => {
                Loader::new(folder, manifest).read(self.seat, |state, format| take(&state, format))
            }
        }
    }

    /// Decodes the chunk from this source. `open` is the log that was read last, after its position.
    fn fetch<T>(
        &self,
        source: Source,
        open: &mut Option<(u32, FrameReader)>,
        decode: impl Fn(Format, &ChunkV2) -> Result<T>,
    ) -> Result<T> {
        let (folder, manifest) = &*self.run;
        let chunk = match source {
            Source::Log { log, offset } => {
                let (_, reader) = match open {
                    Some(open) if open.0 == log => open,
                    other => {
                        let path = folder.log(&manifest.logs[log as usize]);
                        other.insert((log, FrameReader::open(&path)?))
                    }
                };
                reader.seek(offset)?;
                Some(reader.next(|format, bytes| decode(format, &format.logged(bytes)?.chunk))?)
            }
            Source::Open => self.with_state(|state, format| decode(format, &state.open))?,
            Source::MakeUp => self
                .with_state(|state, format| {
                    let stored = state.make_up.as_ref();
                    stored.map(|chunk| decode(format, chunk)).transpose()
                })?
                .flatten(),
        };
        chunk.ok_or_else(|| Error::Damaged(format!("{self:?} has lost a chunk")))
    }
}

impl Tape for StoredTape {
    fn chunks(&self, sweeps: Range<u64>) -> Box<dyn Iterator<Item = Result<Chunk>> + '_> {
        let mut open = None;
        Box::new(overlapping(&self.survey.chunks, sweeps).map(move |at| {
            let (chunk, start) = (self.fetch(at.source, &mut open, Format::chunk)?, at.start);
            Ok(Chunk { start, ..chunk })
        }))
    }

    fn configuration(&self) -> Result<Option<Configuration>> {
        let found = self.with_state(|state, _| Ok(state.open(&self.run.1, self.seat).replica))?;
        Ok(found
            .filter(|replica| replica.clock > 0)
            .map(|replica| replica.configuration))
    }

    fn functions(&self) -> Result<FunctionSums> {
        let found = self.with_state(|state, _| Ok(state.functions.open()))?;
        Ok(found.unwrap_or_default())
    }

    fn snapshot_every(&self) -> Option<u64> {
        self.run.1.plan.snapshot_interval(self.seat)
    }

    fn snapshots(&self, numbers: Range<u64>) -> Result<Vec<Snapshot>> {
        let rung = self.run.1.plan.ladders[self.seat.ladder].rung(self.seat.index);
        let bytes = rung.fields() * field_bytes(rung.point.torus());
        let (mut found, mut open) = (Vec::new(), None);
        for at in overlapping(&self.survey.snapshots, numbers.clone()) {
            let wanted = at.start.max(numbers.start)..at.end.min(numbers.end);
            let decode = |_, chunk: &ChunkV2| chunk.snapshots(wanted.clone(), bytes);
            found.extend(self.fetch(at.source, &mut open, decode)?);
        }
        Ok(found)
    }
}

/// Those of `all`, which are in order of time, that hold any of the `wanted`.
fn overlapping(all: &[ChunkLocation], wanted: Range<u64>) -> impl Iterator<Item = &ChunkLocation> {
    let first = all.partition_point(|at| at.end <= wanted.start);
    all[first..]
        .iter()
        .take_while(move |at| at.start < wanted.end)
}

impl fmt::Debug for StoredTape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} in {}", self.seat, self.run.0.path().display())
    }
}
