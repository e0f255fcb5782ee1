//! `honeyloop._native`: the library's interface in the plainest Python types.
//!
//! The package in `python/honeyloop` makes arrays of the bytes, and is what users call.

mod chain;
mod control;
mod results;

use pyo3::{prelude::*, types::PyByteArray};

/// The memory of a NumPy array.
type Buffer = Py<PyByteArray>;

fn buffer(py: Python, values: &[impl bytemuck::Pod]) -> PyResult<Buffer> {
    let bytes = bytemuck::cast_slice(values);
    let fill = |room: &mut [u8]| {
        room.copy_from_slice(bytes);
        Ok(())
    };
    PyByteArray::new_with(py, bytes.len(), fill).map(Bound::unbind)
}

#[pymodule]
mod _native {
    use std::{ffi::OsString, path::PathBuf};

    use honeyloop::JobSource;
    use pyo3::prelude::*;

    use crate::control::controlled;
    #[pymodule_export]
    use crate::{chain::Chain, results::Results};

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

    #[pyfunction]
    fn main(py: Python, words: Vec<OsString>) -> u8 {
        py.detach(|| honeyloop::cli::main(words))
    }
}
