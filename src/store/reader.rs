//! Reads a run without disturbing it, even while it is being written.

use std::path::Path;

use itertools::Itertools;

use super::{Folder, Loader, Manifest, part::read_log};
use crate::{
    Error, Result,
    plan::{Rung, Seat},
    record::{Chunk, RecordedCopy, RecordedLadder, RecordedPoint, RecordedRun},
};

/// How often to start again because a live run has removed the generation being read.
const ATTEMPTS: usize = 50;

/// Reads all data of the newest whole checkpoint in a run's folder.
pub fn read(path: &Path) -> Result<RecordedRun> {
    let (mut run, warnings) = newest_whole(&Folder::at(path), assemble)?;
    run.warnings.extend(warnings);
    Ok(run)
}

/// Reads the newest whole manifest, with a warning for each that was passed over.
pub fn read_manifest(path: &Path) -> Result<(Manifest, Vec<String>)> {
    newest_whole(&Folder::at(path), |_, manifest| Ok(manifest))
}

fn newest_whole<T>(
    folder: &Folder,
    read: impl Fn(&Folder, Manifest) -> Result<T>,
) -> Result<(T, Vec<String>)> {
    let mut generations = folder.generations()?;
    for _ in 0..ATTEMPTS {
        let found = folder.fall_back(&generations, |generation| {
            read(folder, folder.manifest(generation)?)
        });
        if found
            .as_ref()
            .is_ok_and(|(_, warnings)| warnings.is_empty())
        {
            return found;
        }
        let before = std::mem::replace(&mut generations, folder.generations()?);
        if before == generations {
            return found;
        }
    }
    Err(Error::Failed(format!(
        "{} gets new checkpoints faster than they can be read; raise `checkpoint_every`",
        folder.path().display()
    )))
}

impl Folder {
    /// Tries the generations in turn until one is not damaged, with a warning for each that is.
    pub fn fall_back<T>(
        &self,
        generations: &[u64],
        mut open: impl FnMut(u64) -> Result<T>,
    ) -> Result<(T, Vec<String>)> {
        let mut causes = Vec::new();
        for &generation in generations {
            match open(generation) {
                Err(Error::Damaged(cause)) => causes.push(cause),
                found => {
                    let warn =
                        |cause| format!("a checkpoint is damaged ({cause}); using the one before");
                    return Ok((found?, causes.iter().map(warn).collect()));
                }
            }
        }
        let path = self.path().display();
        Err(match causes.iter().dedup().join("; ") {
            causes if causes.is_empty() => Error::Input(format!("{path} holds no run")),
            causes => Error::Damaged(format!("no checkpoint in {path} is whole: {causes}")),
        })
    }
}

fn assemble(folder: &Folder, manifest: Manifest) -> Result<RecordedRun> {
    // The states come first, since a live run removes them and never its logs.
    let mut loader = Loader::new(folder, &manifest);
    let (mut copies, mut open_chunks) = (Vec::new(), Vec::new());
    for (ladder, entries) in manifest.entries.iter().enumerate() {
        let mut own = Vec::new();
        for index in 0..entries.len() {
            let (state, open) = loader.load(Seat { ladder, index })?.unzip();
            open_chunks.push(open);
            let state = state.filter(|state| state.replica.clock > 0);
            own.push(RecordedCopy {
                chunks: Vec::new(),
                counters: state
                    .as_ref()
                    .map(|state| state.counters)
                    .unwrap_or_default(),
                configuration: state.map(|state| state.replica.configuration),
            });
        }
        copies.push(own);
    }
    let mut is_whole = true;
    for log in &manifest.logs {
        read_log(folder, log, |logged| {
            let ladder = manifest.position(logged.size, logged.line);
            match ladder.and_then(|ladder| copies[ladder].get_mut(logged.index)) {
                Some(copy) => copy.chunks.push(logged.chunk),
                None => is_whole = false,
            }
        })?;
    }
    for (copy, open) in copies.iter_mut().flatten().zip(open_chunks) {
        is_whole &= join(&mut copy.chunks, open);
    }
    if !is_whole {
        let path = folder.path().display();
        return Err(Error::Damaged(format!(
            "the samples in {path} do not join up"
        )));
    }
    Ok(arrange(manifest, copies))
}

/// Puts a replica's chunks in order of time, and says whether each starts where the last ends.
///
/// The logs are not in that order, since a replica can change ranks within a launch.
fn join(chunks: &mut Vec<Chunk>, open: Option<Chunk>) -> bool {
    let Some(open) = open else {
        return chunks.is_empty();
    };
    chunks.sort_by_key(|chunk| chunk.start);
    chunks.push(open);
    let mut pairs = chunks.iter().tuple_windows();
    let joins = chunks[0].start == 0 && pairs.all(|(a, b)| a.end() == b.start);
    chunks.retain(|chunk| chunk.sweeps > 0);
    joins
}

fn arrange(manifest: Manifest, copies: Vec<Vec<RecordedCopy>>) -> RecordedRun {
    let ladders = manifest.plan.ladders.iter().zip(copies);
    let measuring = ladders.filter(|(ladder, _)| !ladder.is_pilot());
    let recorded = measuring.map(|(ladder, copies)| {
        let empty = |&Rung { point, sampler }| RecordedPoint {
            point,
            sampler,
            copies: Vec::new(),
        };
        let mut points = ladder.rungs.iter().map(empty).collect_vec();
        for (index, copy) in copies.into_iter().enumerate() {
            points[index % ladder.rungs.len()].copies.push(copy);
        }
        RecordedLadder {
            thermalization: ladder.thermalization,
            swap_every: ladder.swap_every,
            points,
        }
    });
    RecordedRun {
        ladders: recorded.collect(),
        job_text: manifest.job_text,
        seed: manifest.plan.seed,
        version: manifest.version,
        warnings: Vec::new(),
    }
}
