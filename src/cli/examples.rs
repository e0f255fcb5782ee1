//! `honeyloop examples`.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use include_dir::{Dir, include_dir};

use super::{note, print};
use crate::{Error, Result};

static JOBS: Dir = include_dir!("$CARGO_MANIFEST_DIR/jobs");

#[derive(clap::Args)]
pub struct ExamplesArguments {
    /// The folder to write into; files that are already there are kept
    #[arg(value_name = "DIR", default_value = "jobs")]
    folder: PathBuf,
}

pub fn execute(arguments: &ExamplesArguments) -> Result<()> {
    write(&JOBS, &arguments.folder)
}

fn write(examples: &Dir, root: &Path) -> Result<()> {
    let folder = root.join(examples.path());
    fs::create_dir_all(&folder).map_err(Error::at(folder))?;
    for example in examples.files() {
        let path = root.join(example.path());
        match write_new(&path, example.contents()) {
            Ok(()) => print(format_args!("Wrote {}\n", path.display()))?,
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
                note(format_args!("note: kept the existing {}", path.display()));
            }
            Err(cause) => return Err(Error::at(path)(cause)),
        }
    }
    examples.dirs().try_for_each(|inner| write(inner, root))
}

fn write_new(path: &Path, contents: &[u8]) -> io::Result<()> {
    File::create_new(path)?.write_all(contents)
}
