//! Calls the library without the GIL, and brings its lines and errors to Python.

use std::cell::OnceCell;

use honeyloop::{Control, Error};
use pyo3::{
    exceptions::{PyRuntimeError, PyValueError},
    prelude::*,
};

pub fn released<T: Send>(
    py: Python,
    work: impl FnOnce() -> honeyloop::Result<T> + Send,
) -> PyResult<T> {
    py.detach(work).map_err(exception)
}

/// An exception from a signal or from `progress` stops the work, and is raised once that has ended.
pub fn controlled<T: Send>(
    py: Python,
    cores: Option<usize>,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(Control) -> honeyloop::Result<T> + Send,
) -> PyResult<T> {
    let (result, raised) = py.detach(|| {
        let raised = OnceCell::new();
        // An interpreter that is shutting down under a daemon thread takes no more calls.
        let call = |function: &dyn Fn(Python) -> PyResult<()>| {
            if let Some(Err(exception)) = Python::try_attach(function) {
                raised.get_or_init(|| exception);
            }
        };
        let result = work(Control {
            cores,
            progress: &|line| {
                if let Some(progress) = &progress {
                    call(&|py| progress.call1(py, (line,)).map(drop));
                }
            },
            should_stop: &|| {
                call(&|py| py.check_signals());
                raised.get().is_some()
            },
        });
        (result, raised.into_inner())
    });
    match (result, raised) {
        (Ok(_) | Err(Error::Stopped), Some(raised)) => Err(raised),
        // A run that could not be saved matters more than the Ctrl-C that asked for it.
        (result, _) => result.map_err(exception),
    }
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Input(message) => PyValueError::new_err(message),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}
