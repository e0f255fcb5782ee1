//! Where a job's run is kept when no folder is named.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};

/// Anything else after a dot is part of the name, as in `job_N1.5` or `scan.fine`.
const EXTENSIONS: [&str; 8] = ["toml", "txt", "job", "in", "inp", "ini", "cfg", "conf"];

/// A folder in the current one, named after the job's file.
pub fn default_folder(file: &Path) -> PathBuf {
    let is_known = |found: &OsStr| EXTENSIONS.iter().any(|it| found.eq_ignore_ascii_case(it));
    let name = match file.extension() {
        Some(extension) if is_known(extension) => file.file_stem(),
        _ => file.file_name(),
    };
    Path::new(name.unwrap_or_default()).with_added_extension("run")
}
