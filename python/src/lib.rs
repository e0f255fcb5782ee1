//! `honeyloop._native`: the library's interface in the plainest Python types.
//!
//! The package in `python/honeyloop` makes arrays of the bytes, and is what users call.

mod buffers;
mod chain;
mod control;
mod lattice;
mod measure;
mod power_law;
mod results;
mod transfer;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::{ffi::OsString, path::PathBuf};

    use honeyloop::{Coupling, JobSource, text::Exact};
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        chain::NativeChain,
        measure::{NativeBar, NativeMeasurement, NativeStates},
        power_law::power_law,
        results::NativeResults,
        transfer::transfer,
    };
    use crate::{
        control::{controlled, exception},
        lattice::LatticeSource,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[derive(FromPyObject)]
    enum TextOrFile {
        Text(String),
        File(PathBuf),
    }

    #[pyfunction]
    fn simulate(
        py: Python,
        job: TextOrFile,
        folder: PathBuf,
        cores: Option<usize>,
        progress: Py<PyAny>,
    ) -> PyResult<()> {
        let job = match &job {
            TextOrFile::Text(text) => JobSource::Text(text),
            TextOrFile::File(path) => JobSource::File(path),
        };
        controlled(py, cores, Some(progress), |control| {
            honeyloop::simulate_with(job, &folder, control)
        })
    }

    /// The names of the couplings besides N and J.
    #[pyfunction]
    fn extra_couplings() -> Vec<&'static str> {
        Coupling::EXTRA
            .iter()
            .map(|coupling| coupling.name())
            .collect()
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
