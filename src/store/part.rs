//! The files that each rank writes for itself: the states of its replicas, and their samples.

use std::{collections::VecDeque, fs};

use serde::{Deserialize, Serialize};

use super::{
    Activity, Entry, Folder, Log, Manifest,
    folder::Name,
    frame::{FrameReader, FrameWriter},
};
use crate::{
    Result,
    plan::{Finding, Ladder, Seat},
    record::{Chunk, Counters},
    sampler::Replica,
};

/// A replica with all that the run needs to go on with it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub replica: Replica,
    /// Swap rounds done.
    pub rounds: u64,
    /// ℓ and c of the configuration.
    pub counts: (u32, u32),
    pub end: End,
    pub counters: Counters,
}

/// The end of the ladder that a configuration is coming from. It travels with the configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum End {
    /// It has not been at the first point yet.
    Neither,
    First,
    Last,
}

/// One frame of a log. It names the ladder by size and line, which stay when sizes are added.
#[derive(Serialize, Deserialize)]
pub(super) struct Logged {
    pub size: u32,
    pub line: u32,
    pub index: usize,
    pub chunk: Chunk,
}

/// What a rank has put on the disk for one generation.
#[derive(Debug, Serialize, Deserialize)]
pub struct Receipt {
    pub entries: Vec<(Seat, Entry)>,
    pub log: Option<Log>,
    pub activity: Activity,
}

/// Writes one rank's files during one launch. It makes none before it has something to put there.
pub struct Writer {
    folder: Folder,
    launch: u64,
    rank: u32,
    log: Option<FrameWriter>,
    /// The generations that it has saved and not yet removed, the oldest first.
    saved: VecDeque<u64>,
}

impl Writer {
    pub fn new(folder: Folder, launch: u64, rank: usize) -> Self {
        Self {
            folder,
            launch,
            rank: rank as u32,
            log: None,
            saved: VecDeque::new(),
        }
    }

    /// Appends a finished chunk. It counts from the next checkpoint on.
    pub fn log(&mut self, ladder: &Ladder, index: usize, chunk: Chunk) -> Result<()> {
        let (launch, rank) = (self.launch, self.rank);
        let log = match &mut self.log {
            Some(log) => log,
            none => none.insert(FrameWriter::create(
                self.folder.file(Name::Samples { launch, rank }),
            )?),
        };
        let (size, line) = (ladder.size, ladder.line);
        log.append(&Logged {
            size,
            line,
            index,
            chunk,
        })
        .map(drop)
    }

    /// Writes each state with its open chunk, and waits until they and the log are on the disk.
    pub fn save<'a>(
        &mut self,
        generation: u64,
        states: impl Iterator<Item = (Seat, &'a State, Chunk, Option<Finding>)>,
        activity: Activity,
    ) -> Result<Receipt> {
        let (launch, rank) = (self.launch, self.rank);
        let (mut entries, mut states) = (Vec::new(), states.peekable());
        self.saved.push_back(generation);
        if states.peek().is_some() {
            let mut file = FrameWriter::create(self.folder.file(self.state_name(generation)))?;
            for (seat, state, open, finding) in states {
                let entry = Entry {
                    rank,
                    offset: file.append(&(state, open))?,
                    clock: state.replica.clock,
                    rounds: state.rounds,
                    counters: state.counters,
                    finding,
                };
                entries.push((seat, entry));
            }
            file.sync()?;
        }
        let length = self.log.as_mut().map(FrameWriter::sync).transpose()?;
        let log = length.map(|length| Log {
            launch,
            rank,
            length,
        });
        Ok(Receipt {
            entries,
            log,
            activity,
        })
    }

    /// Removes its states but for the last two, once the last one is committed.
    pub fn tidy(&mut self) {
        while self.saved.len() > 2 {
            if let Some(generation) = self.saved.pop_front() {
                // What stays is removed by the next launch.
                let _ = fs::remove_file(self.folder.file(self.state_name(generation)));
            }
        }
    }

    fn state_name(&self, generation: u64) -> Name {
        let (launch, rank) = (self.launch, self.rank);
        Name::State {
            generation,
            launch,
            rank,
        }
    }
}

/// Reads single states of one generation, whichever ranks wrote them.
pub struct Loader<'a> {
    folder: &'a Folder,
    manifest: &'a Manifest,
    open: Option<(u32, FrameReader)>,
}

impl<'a> Loader<'a> {
    pub fn new(folder: &'a Folder, manifest: &'a Manifest) -> Self {
        let open = None;
        Self {
            folder,
            manifest,
            open,
        }
    }

    /// The replica's state and open chunk, if it exists.
    pub fn load(&mut self, seat: Seat) -> Result<Option<(State, Chunk)>> {
        let Some(entry) = self.manifest.entry(seat) else {
            return Ok(None);
        };
        let (_, reader) = match &mut self.open {
            Some(open) if open.0 == entry.rank => open,
            other => {
                let path = self.folder.file(Name::of_state(self.manifest, entry.rank));
                other.insert((entry.rank, FrameReader::open(&path)?))
            }
        };
        reader.seek(entry.offset)?;
        let (state, open): (State, Chunk) = reader.next()?;
        let (ladder, replica) = (&self.manifest.plan.ladders[seat.ladder], &state.replica);
        let rung = ladder.rung(seat.index);
        let belongs = (replica.key.point, replica.key.sampler) == (rung.point, rung.sampler)
            && (replica.clock, state.rounds) == (entry.clock, entry.rounds)
            && replica.thermalization == ladder.thermalization
            && replica.configuration.tiling().size() == ladder.size as usize
            && replica.configuration.fields() == rung.fields()
            && open.end() == replica.clock.saturating_sub(ladder.thermalization);
        if !belongs {
            return Err(reader.damage("does not belong to its manifest"));
        }
        Ok(Some((state, open)))
    }
}

/// Hands over the chunks that a log held at its checkpoint.
pub(super) fn read_log(folder: &Folder, log: &Log, mut take: impl FnMut(Logged)) -> Result<()> {
    let mut reader = FrameReader::open(&folder.file(Name::of_log(log)))?;
    reader.limit(log.length)?;
    while !reader.is_at_end() {
        take(reader.next()?);
    }
    Ok(())
}

/// Fails if the log is damaged, so that no allocation is spent on a run that cannot be read.
pub fn check_log(folder: &Folder, log: &Log) -> Result<()> {
    read_log(folder, log, drop)
}
