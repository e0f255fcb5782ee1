//! `honeyloop status`.

use std::path::PathBuf;

use honeyloop::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder of a run
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    super::print("")?;
    Err(Error::Input(format!(
        "{} holds no run",
        arguments.folder.display()
    )))
}
