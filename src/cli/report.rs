//! `honeyloop report`.

use std::{fs, path::PathBuf};

use super::analyze::{Input, analyze_and_warn};
use crate::{Error, Result, report};

#[derive(clap::Args)]
pub struct ReportArguments {
    #[command(flatten)]
    input: Input,
    /// The page to write [default: JOB.html, after the first run]
    #[arg(long, value_name = "FILE.html")]
    out: Option<PathBuf>,
}

pub fn execute(arguments: &ReportArguments) -> Result<()> {
    arguments.input.on_threads(|| write_page(arguments))
}

fn write_page(arguments: &ReportArguments) -> Result<()> {
    let input = &arguments.input;
    let (runs, analysis) = analyze_and_warn(&input.folders, &input.options())?;
    let path = (arguments.out.clone()).unwrap_or_else(|| input.output_name("html"));
    let page = report::html(&input.folders, &runs, &analysis)?;
    fs::write(&path, page).map_err(Error::at(&path))?;
    super::print(format_args!("Wrote {}\n", path.display()))
}
