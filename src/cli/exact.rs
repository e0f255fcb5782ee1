//! `honeyloop exact`.

use crate::{Result, job::parse_lattice, lattice::Lattice, text::Exact};

#[derive(clap::Args)]
pub struct Arguments {
    /// The loop weight, 0 < N ≤ 2
    #[arg(value_name = "N", allow_negative_numbers = true)]
    weight: f64,
    /// honeycomb, martini, 3-12, 4-8 or 4-6-12
    #[arg(long, value_name = "NAME", default_value_t, value_parser = parse_lattice)]
    lattice: Lattice,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let exact = Exact::at(arguments.lattice, arguments.weight)?;
    if arguments.json {
        super::print(exact.to_json())
    } else {
        super::print(exact)
    }
}
