//! `honeyloop._native`: the library's interface in the plainest Python types.
//!
//! The package in `python/honeyloop` makes arrays of the bytes, and is what users call.

mod chain;
mod control;
mod lattice;
mod results;
mod transfer;

use std::io::Write;

use bytemuck::Pod;
use pyo3::{prelude::*, types::PyByteArray};

/// The memory of a NumPy array.
type Buffer = Py<PyByteArray>;

/// Copies the values into a buffer.
fn buffer<T: Pod>(py: Python, values: &[T]) -> PyResult<Buffer> {
    joined_buffer(py, &[values])
}

/// Copies the parts into one buffer, one after another.
fn joined_buffer<T: Pod>(py: Python, parts: &[&[T]]) -> PyResult<Buffer> {
    let length: usize = parts.iter().map(|part| size_of_val(*part)).sum();
    check_room(length)?;
    let fill = |mut room: &mut [u8]| {
        for part in parts {
            room.write_all(bytemuck::cast_slice(part))?;
        }
        Ok(())
    };
    PyByteArray::new_with(py, length, fill).map(Bound::unbind)
}

/// Raises `ValueError` if the limits on memory leave no room for an array of so many bytes.
fn check_room(bytes: usize) -> PyResult<()> {
    honeyloop::run::check_room("the array", bytes as f64).map_err(control::exception)
}

#[pymodule]
mod _native {
    use std::{ffi::OsString, path::PathBuf};

    use honeyloop::{JobSource, text::Exact};
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{chain::Chain, results::Results, transfer::transfer};
    use crate::{
        control::{controlled, exception},
        lattice::LatticeSource,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[derive(FromPyObject)]
    enum Job {
        Text(String),
        File(PathBuf),
    }

    #[pyfunction]
    fn simulate(
        py: Python,
        job: Job,
        folder: PathBuf,
        cores: Option<usize>,
        progress: Py<PyAny>,
    ) -> PyResult<()> {
        let job = match &job {
            Job::Text(text) => JobSource::Text(text),
            Job::File(path) => JobSource::File(path),
        };
        controlled(py, cores, Some(progress), |control| {
            honeyloop::simulate_with(job, &folder, control)
        })
    }

    /// What `honeyloop exact --json` prints.
    #[pyfunction]
    fn exact(n: f64, lattice: LatticeSource) -> PyResult<String> {
        let exact = Exact::at(lattice.read()?, n).map_err(exception)?;
        Ok(exact.to_json())
    }

    #[pyfunction]
    fn main(py: Python, words: Vec<OsString>) -> u8 {
        py.detach(|| honeyloop::cli::main(words))
    }
}
