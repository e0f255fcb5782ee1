//! `honeyloop export`.

use std::path::PathBuf;

use super::analyze::Input;
use crate::{
    Result,
    export::{self, Part, Provenance},
};

#[derive(clap::Args)]
pub struct ExportArguments {
    #[command(flatten)]
    input: Input,
    /// The folder to write into [default: JOB.export, after the first run]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write only these parts, beside the jobs and warnings [default: all but long time series]
    #[arg(long, value_name = "PART,...", value_delimiter = ',')]
    only: Vec<Part>,
}

pub fn execute(ExportArguments { input, out, only }: &ExportArguments) -> Result<()> {
    let folder = out.clone().unwrap_or_else(|| input.output_name("export"));
    input.analysed(input.options(), |runs, analysis| {
        let source = Provenance {
            folders: &input.folders,
            runs,
            flags: input.flags(),
        };
        let remarks =
            super::progress::shown(|watch| export::write(&source, analysis, only, &folder, watch))?;
        for remark in remarks {
            super::note(format_args!("note: {remark}"));
        }
        Ok(())
    })?;
    super::print(format_args!("Wrote {}\n", folder.display()))
}
