//! `honeyloop report`.

use std::{fs, path::PathBuf};

use super::analyze::Input;
use crate::{Error, Result, report};

#[derive(clap::Args)]
pub struct ReportArguments {
    #[command(flatten)]
    input: Input,
    /// The page to write [default: JOB.html, after the first run]
    #[arg(long, value_name = "FILE.html")]
    out: Option<PathBuf>,
}

pub fn execute(ReportArguments { input, out }: &ReportArguments) -> Result<()> {
    let path = out.clone().unwrap_or_else(|| input.output_name("html"));
    input.analysed(input.options(), |runs, analysis| {
        let page = report::html(&input.folders, runs, analysis)?;
        fs::write(&path, page).map_err(Error::at(&path))
    })?;
    super::print(format_args!("Wrote {}\n", path.display()))
}
