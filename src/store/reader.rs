//! Reads a run without disturbing it, even while it is being written.

use std::path::Path;

use itertools::Itertools;

use super::{Folder, Manifest, index};
use crate::{Error, Result, record::RecordedRun, watch::Watch};

/// How often to start again because a live run has removed the generation being read.
const ATTEMPTS: usize = 50;

/// Opens the newest whole checkpoint in a run's folder. The samples stay on the disk.
pub fn read(path: &Path, watch: Watch) -> Result<RecordedRun> {
    let (mut run, warnings) = newest_whole(&Folder::at(path), |folder, manifest| {
        index::read_checkpoint(folder, manifest, watch)
    })?;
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
