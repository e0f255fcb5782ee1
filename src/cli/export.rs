//! `honeyloop export`.

use std::path::PathBuf;

use super::analyze::Input;
use crate::{Result, export};

#[derive(clap::Args)]
pub struct ExportArguments {
    #[command(flatten)]
    input: Input,
    /// The folder to write into [default: JOB.export, after the first run]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn execute(ExportArguments { input, out }: &ExportArguments) -> Result<()> {
    let folder = out.clone().unwrap_or_else(|| input.output_name("export"));
    input.analysed(input.options(), |runs, analysis| {
        super::progress::shown(|watch| export::write(runs, analysis, &folder, watch))
    })?;
    super::print(format_args!("Wrote {}\n", folder.display()))
}
