//! `honeyloop.transfer`.

use honeyloop::{
    job::parse_duration,
    transfer::{At, TransferOptions},
};
use pyo3::prelude::*;

use crate::{control::controlled, lattice::LatticeSource};

/// The flags of `honeyloop transfer`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct TransferFlags {
    lattice: LatticeSource,
    widths: Option<(u32, u32)>,
    time_limit: Option<String>,
    at: Option<String>,
    v: Option<f64>,
    tricritical: bool,
}

/// Gives the JSON of `transfer --json`, and the table of limits for each N.
#[pyfunction]
pub fn transfer(
    py: Python,
    weights: Vec<f64>,
    flags: TransferFlags,
    cores: Option<usize>,
    progress: Py<PyAny>,
) -> PyResult<(String, Vec<String>)> {
    let lattice = flags.lattice.read()?;
    controlled(py, cores, Some(progress), |control| {
        let options = TransferOptions {
            widths: flags.widths.map(|(first, last)| first..=last),
            time_limit: flags
                .time_limit
                .as_deref()
                .map(parse_duration)
                .transpose()?,
            at: match flags.tricritical {
                true => At::Tricritical,
                false => flags.at.map_or(Ok(<_>::default()), |at| at.parse())?,
            },
            v: flags.v,
        };
        let found = honeyloop::transfer_with(lattice, &weights, &options, control)?;
        let tables = found.results.iter().map(ToString::to_string).collect();
        Ok((found.to_json(), tables))
    })
}
