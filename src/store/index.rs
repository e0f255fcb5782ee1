//! Checks a checkpoint's files, notes where each chunk lies, and fetches it on demand.

use std::{
    fmt,
    ops::Range,
    sync::{Arc, Mutex},
};

use itertools::Itertools;
use rayon::prelude::*;

use super::{
    Folder, Format, Loader, Manifest, Owner,
    format2::{ChunkV2, FormV2, StateV2},
    frame::FrameReader,
    part::open_log,
};
use crate::{
    Error, Result,
    lattice::Configuration,
    model::SeriesLength,
    plan::{Rung, Seat},
    record::{
        Chunk, FunctionSums, RecordedCopy, RecordedLadder, RecordedPoint, RecordedRun, Tape,
        schedule,
    },
    watch::Watch,
};

/// Where one chunk lies.
#[derive(Clone, Copy)]
struct ChunkLocation {
    start: u64,
    end: u64,
    offset: u64,
    /// The position of its log in the manifest; `None` for the open chunk in the replica's state.
    log: Option<u32>,
}

/// Fetches the chunks of one replica from the files.
struct StoredTape {
    run: Arc<(Folder, Manifest)>,
    seat: Seat,
    locations: Vec<ChunkLocation>,
    /// The replica's state, if the run is live or unfinished. A job that goes on removes old state
    /// files, so the state could not be read later. Logs are never removed.
    held: Option<Box<StateV2>>,
}

/// Where the files hold the chunks of one replica.
#[derive(Default)]
struct ChunkIndex {
    locations: Vec<ChunkLocation>,
    /// The number of sweeps in its time series.
    series: u64,
    held: Option<Box<StateV2>>,
}

impl ChunkIndex {
    fn note(&mut self, chunk: &ChunkV2, log: Option<u32>, offset: u64) {
        let (start, end) = (chunk.start, chunk.end());
        self.locations.push(ChunkLocation {
            start,
            end,
            offset,
            log,
        });
        if chunk.form == FormV2::Series {
            self.series = self.series.max(end);
        }
    }

    /// Puts the chunks in order of time, and says whether each starts where the last ends.
    ///
    /// The logs are not in that order, since a replica can change ranks within a launch.
    fn join(&mut self) -> bool {
        self.locations
            .sort_unstable_by_key(|location| (location.log.is_none(), location.start));
        let ends = self.locations.first().zip(self.locations.last());
        let joins = ends.is_none_or(|(first, last)| first.start == 0 && last.log.is_none())
            && self
                .locations
                .iter()
                .tuple_windows()
                .all(|(a, b)| a.end == b.start);
        self.locations
            .retain(|location| location.start < location.end);
        self.locations.shrink_to_fit();
        joins
    }
}

/// Reads every frame once, so that damage shows while there is still a checkpoint to fall back on.
pub fn read_checkpoint(folder: &Folder, manifest: Manifest, watch: Watch) -> Result<RecordedRun> {
    let mut found = read_states(folder, &manifest)?;
    read_logs(folder, &manifest, &mut found, watch)?;
    if !found.iter_mut().flatten().all(ChunkIndex::join) {
        return Err(disjointed(folder));
    }
    let run = Arc::new((folder.clone(), manifest));
    let manifest = &run.1;
    let ladders = found.into_iter().enumerate();
    let measuring = ladders.filter(|&(position, _)| !manifest.plan.ladders[position].is_pilot());
    Ok(RecordedRun {
        ladders: measuring
            .map(|(position, found)| ladder(&run, position, found))
            .collect(),
        job_text: manifest.job_text.clone(),
        seed: manifest.plan.seed,
        scope: manifest.plan.scope,
        is_finished: manifest.is_finished(),
        version: manifest.version.clone(),
        warnings: Vec::new(),
    })
}

fn disjointed(folder: &Folder) -> Error {
    Error::Damaged(format!(
        "the samples in {} do not join up",
        folder.path().display()
    ))
}

fn read_states(folder: &Folder, manifest: &Manifest) -> Result<Vec<Vec<ChunkIndex>>> {
    let may_go_on = !manifest.is_finished() || Owner::of(folder).is_some();
    let mut loader = Loader::new(folder, manifest);
    let mut read = |seat| {
        let mut found = ChunkIndex::default();
        if let Some(state) = loader.read(seat, |state, _| Ok(state))? {
            found.note(&state.open, None, 0);
            found.held = may_go_on.then(|| Box::new(state));
        }
        Ok(found)
    };
    let of_ladder = |(ladder, entries): (usize, &Vec<_>)| {
        (0..entries.len())
            .map(|index| read(Seat { ladder, index }))
            .collect()
    };
    manifest.entries.iter().enumerate().map(of_ladder).collect()
}

fn read_logs(
    folder: &Folder,
    manifest: &Manifest,
    found: &mut [Vec<ChunkIndex>],
    watch: Watch,
) -> Result<()> {
    let bytes = manifest
        .logs
        .iter()
        .map(|log| log.length)
        .fold(0, u64::saturating_add);
    let (task, found) = (watch.task("Checking the files", bytes), Mutex::new(found));
    manifest
        .logs
        .par_iter()
        .enumerate()
        .try_for_each(|(position, log)| {
            let mut reader = open_log(folder, log)?;
            while !reader.is_at_end() {
                let offset = reader.offset();
                let logged = reader.next(Format::logged)?;
                task.advance(reader.offset() - offset)?;
                let ladder = manifest.plan.position(logged.size, logged.line);
                let mut found = found.lock().expect("noting a chunk does not panic");
                let own = ladder.and_then(|ladder| found[ladder].get_mut(logged.seat as usize));
                own.ok_or_else(|| disjointed(folder))?.note(
                    &logged.chunk,
                    Some(position as u32),
                    offset,
                );
            }
            Ok(())
        })
}

fn ladder(
    run: &Arc<(Folder, Manifest)>,
    position: usize,
    found: Vec<ChunkIndex>,
) -> RecordedLadder {
    let (manifest, ladder) = (&run.1, &run.1.plan.ladders[position]);
    let shortest = match manifest.format {
        Format::One => SeriesLength::Default,
        Format::Two => SeriesLength::Short,
    };
    let empty = |&Rung { point, sampler }| RecordedPoint {
        point,
        sampler,
        copies: Vec::new(),
    };
    let mut points = ladder.rungs.iter().map(empty).collect_vec();
    for (
        index,
        ChunkIndex {
            locations,
            series,
            held,
        },
    ) in found.into_iter().enumerate()
    {
        let seat = Seat {
            ladder: position,
            index,
        };
        let recorded = &mut points[index % ladder.rungs.len()];
        let torus = recorded.point.torus();
        recorded.copies.push(RecordedCopy {
            sweeps: locations.last().map_or(0, |location| location.end),
            series,
            whole_blocks_from: schedule::series_length(shortest, torus, ladder.copy(index)),
            counters: manifest
                .entry(seat)
                .map(|entry| entry.counters)
                .unwrap_or_default(),
            tape: Arc::new(StoredTape {
                run: run.clone(),
                seat,
                locations,
                held,
            }),
        });
    }
    RecordedLadder {
        thermalization: ladder.thermalization,
        swap_every: ladder.swap_every,
        points,
    }
}

impl StoredTape {
    fn with_state<T>(&self, take: impl FnOnce(&StateV2) -> Result<T>) -> Result<Option<T>> {
        let (folder, manifest) = &*self.run;
        match &self.held {
            Some(state) => take(state).map(Some),
            None => Loader::new(folder, manifest).read(self.seat, |state, _| take(&state)),
        }
    }

    fn fetch(
        &self,
        location: &ChunkLocation,
        open: &mut Option<(u32, FrameReader)>,
    ) -> Result<Chunk> {
        let (folder, manifest) = &*self.run;
        let Some(log) = location.log else {
            let chunk = self.with_state(|state| manifest.format.chunk(&state.open))?;
            return chunk.ok_or_else(|| disjointed(folder));
        };
        let (_, reader) = match open {
            Some(open) if open.0 == log => open,
            other => other.insert((log, open_log(folder, &manifest.logs[log as usize])?)),
        };
        reader.seek(location.offset)?;
        reader.next(|format, bytes| format.chunk(&format.logged(bytes)?.chunk))
    }
}

impl Tape for StoredTape {
    fn chunks(&self, sweeps: Range<u64>) -> Box<dyn Iterator<Item = Result<Chunk>> + '_> {
        let first = self
            .locations
            .partition_point(|location| location.end <= sweeps.start);
        let locations = self.locations[first..]
            .iter()
            .take_while(move |location| location.start < sweeps.end);
        let mut open = None;
        Box::new(locations.map(move |location| self.fetch(location, &mut open)))
    }

    fn configuration(&self) -> Result<Option<Configuration>> {
        let found = self.with_state(|state| Ok(state.open(&self.run.1, self.seat).replica))?;
        Ok(found
            .filter(|replica| replica.clock > 0)
            .map(|replica| replica.configuration))
    }

    fn functions(&self) -> Result<FunctionSums> {
        let found = self.with_state(|state| Ok(state.functions.open()))?;
        Ok(found.unwrap_or_default())
    }
}

impl fmt::Debug for StoredTape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} in {}", self.seat, self.run.0.path().display())
    }
}
