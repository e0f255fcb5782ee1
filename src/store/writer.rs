//! The files that each rank writes for itself: the states of its replicas, and their samples.

use std::{collections::VecDeque, fs};

use serde::{Deserialize, Serialize};

use super::{
    Activity, Entry, Folder, Format, Log, SavedReplica,
    folder::Name,
    format2::{ChunkV2, LoggedV2, Precision, StateV2},
    frame::FrameWriter,
};
use crate::{
    Result,
    plan::{Ladder, Seat},
    record::{Chunk, SnapshotBatch},
};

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
    /// As of the last checkpoint.
    log: Log,
    log_file: Option<FrameWriter>,
    /// The generations that it has saved and not yet removed, the oldest first.
    saved: VecDeque<u64>,
}

impl Writer {
    pub fn new(folder: Folder, launch: u64, rank: usize) -> Self {
        Self {
            folder,
            log: Log {
                launch,
                rank: rank as u32,
                length: 0,
                format: Format::Two,
            },
            log_file: None,
            saved: VecDeque::new(),
        }
    }

    /// Appends a finished chunk. It counts from the next checkpoint on.
    pub fn log(&mut self, ladder: &Ladder, index: usize, chunk: &Chunk) -> Result<()> {
        self.append(ladder, index, ChunkV2::of(chunk, Precision::Rounded))
    }

    /// The same for snapshots.
    pub fn log_snapshots(
        &mut self,
        ladder: &Ladder,
        index: usize,
        batch: &SnapshotBatch,
    ) -> Result<()> {
        self.append(ladder, index, ChunkV2::of_snapshots(batch))
    }

    fn append(&mut self, ladder: &Ladder, index: usize, chunk: ChunkV2) -> Result<()> {
        let file = match &mut self.log_file {
            Some(file) => file,
            none => none.insert(self.folder.create_log(&self.log)?),
        };
        let logged = LoggedV2 {
            size: ladder.size,
            line: ladder.number,
            seat: index as u64,
            chunk,
        };
        file.append(&logged).map(drop)
    }

    /// Writes each state with its open chunk, and waits until they and the log are on the disk.
    pub fn save<'a>(
        &mut self,
        generation: u64,
        states: impl Iterator<Item = SavedReplica<'a>>,
        activity: Activity,
    ) -> Result<Receipt> {
        let rank = self.log.rank;
        let (mut entries, mut states) = (Vec::new(), states.peekable());
        self.saved.push_back(generation);
        if states.peek().is_some() {
            let mut file = FrameWriter::create(self.folder.file(self.state_name(generation)))?;
            for saved in states {
                let state = saved.state;
                let entry = Entry {
                    rank,
                    offset: file.append(&StateV2::of(&saved))?,
                    clock: state.replica.clock,
                    rounds: state.rounds,
                    counters: state.counters,
                    finding: saved.finding,
                };
                entries.push((saved.seat, entry));
            }
            file.sync()?;
        }
        if let Some(file) = &mut self.log_file {
            self.log.length = file.sync()?;
        }
        let log = self.log_file.is_some().then_some(self.log);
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
        let Log { launch, rank, .. } = self.log;
        Name::State {
            generation,
            launch,
            rank,
        }
    }
}
