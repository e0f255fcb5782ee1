//! How far a run has come, from its manifest and its lock alone.

use std::path::Path;

use super::{Folder, Manifest, Owner, Progress, read_manifest};
use crate::Result;

/// The state of a run, live or not.
pub struct Status {
    pub manifest: Manifest,
    /// The live job, if there is one.
    pub owner: Option<Owner>,
    /// What the reader had to work around.
    pub warnings: Vec<String>,
}

impl Status {
    pub fn read(path: &Path) -> Result<Self> {
        let owner = Owner::of(&Folder::at(path));
        let (manifest, warnings) = read_manifest(path)?;
        Ok(Self {
            manifest,
            owner,
            warnings,
        })
    }

    /// As of the live job's last beat, or else of the checkpoint.
    pub fn progress(&self) -> Progress {
        let live = self.owner.as_ref().and_then(|owner| owner.progress);
        live.unwrap_or_else(|| Progress {
            piloting: self.manifest.plan.is_piloting(),
            done: self.manifest.share_done().start,
            ..self.manifest.launch.progress
        })
    }
}
