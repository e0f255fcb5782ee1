//! Where a job's run is kept when no folder is named.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};

use crate::{
    job::{Change, Job},
    store,
};

/// Anything else after a dot is part of the name, as in `job_N1.5` or `scan.fine`.
const EXTENSIONS: [&str; 8] = ["toml", "txt", "job", "in", "inp", "ini", "cfg", "conf"];

/// A folder in the current one, named after the job's file.
pub fn default_folder(file: &Path, job: &Job) -> PathBuf {
    let named =
        |name: Option<&OsStr>| Path::new(name.unwrap_or_default()).with_added_extension("run");
    let (whole, cut) = (named(file.file_name()), named(file.file_stem()));
    let has_extension = file.extension().is_some_and(|found| {
        EXTENSIONS
            .iter()
            .any(|known| found.eq_ignore_ascii_case(known))
    });
    // Version 0.1.0 cut every name at its last dot, and its runs go on where they are.
    if has_extension || (!whole.exists() && holds_run_of(&cut, job)) {
        cut
    } else {
        whole
    }
}

fn holds_run_of(folder: &Path, job: &Job) -> bool {
    let stored = store::read_manifest(folder).and_then(|(run, _)| Job::parse_stored(&run.job_text));
    stored.is_ok_and(|stored| !matches!(job.change_from(&stored), Change::Refused(_)))
}
