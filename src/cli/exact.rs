//! `honeyloop exact`.

use honeyloop::{Result, lattice::Lattice, text::Exact};

#[derive(clap::Args)]
pub struct Arguments {
    /// The loop weight, 0 < N ≤ 2
    #[arg(value_name = "N", allow_negative_numbers = true)]
    weight: f64,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let exact = Exact::at(Lattice::HONEYCOMB, arguments.weight)?;
    if arguments.json {
        super::print(exact.to_json())
    } else {
        super::print(exact)
    }
}
