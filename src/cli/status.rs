//! `honeyloop status`.

use std::path::PathBuf;

use crate::{Result, run, store::Status};

#[derive(clap::Args)]
pub struct StatusArguments {
    /// The folder of a run, or a job file for the run in its default folder
    #[arg(value_name = "DIR")]
    run: PathBuf,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
}

pub fn execute(StatusArguments { run: path, json }: &StatusArguments) -> Result<()> {
    let status = if path.is_file() {
        Status::read(&run::default_folder(path))?
    } else {
        Status::read(path)?
    };
    for warning in &status.warnings {
        super::note(format_args!("warning: {warning}"));
    }
    super::print(if *json {
        status.to_json()
    } else {
        status.to_string()
    })
}
