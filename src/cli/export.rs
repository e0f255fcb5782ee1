//! `honeyloop export`.

use std::path::PathBuf;

use super::analyze::{Input, analyze_and_warn};
use crate::{Result, export};

#[derive(clap::Args)]
pub struct ExportArguments {
    #[command(flatten)]
    input: Input,
    /// The folder to write into [default: JOB.export, after the first run]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn execute(arguments: &ExportArguments) -> Result<()> {
    arguments.input.on_threads(|| write_files(arguments))
}

fn write_files(arguments: &ExportArguments) -> Result<()> {
    let input = &arguments.input;
    let (runs, analysis) = analyze_and_warn(&input.folders, &input.options())?;
    let folder = (arguments.out.clone()).unwrap_or_else(|| input.output_name("export"));
    super::progress::shown(|watch| export::write(&runs, &analysis, &folder, watch))?;
    super::print(format_args!("Wrote {}\n", folder.display()))
}
