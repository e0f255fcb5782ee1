//! Hands numbers to Python as the memory of NumPy arrays.

use std::io::Write;

use bytemuck::Pod;
use pyo3::{prelude::*, types::PyByteArray};

use crate::control::exception;

/// The memory of a NumPy array.
pub type Buffer = Py<PyByteArray>;

/// Copies the values into a buffer.
pub fn buffer<T: Pod>(py: Python, values: &[T]) -> PyResult<Buffer> {
    joined_buffer(py, &[values])
}

/// Copies the parts into one buffer, one after another.
pub fn joined_buffer<T: Pod>(py: Python, parts: &[&[T]]) -> PyResult<Buffer> {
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
pub fn check_room(bytes: usize) -> PyResult<()> {
    honeyloop::run::check_room("the array", bytes as f64).map_err(exception)
}
