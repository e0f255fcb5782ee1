//! `honeyloop status`.

use std::path::PathBuf;

use honeyloop::{Result, store::Status};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder of a run
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let status = Status::read(&arguments.folder)?;
    for warning in &status.warnings {
        super::note(format_args!("warning: {warning}"));
    }
    super::print(status)
}
