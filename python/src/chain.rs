//! [`honeyloop::Chain`] for Python.

use honeyloop::{Counts, Loop};
use pyo3::prelude::*;

use crate::{
    buffers::{Buffer, buffer, check_room, joined_buffer},
    control::{controlled, released},
};

/// The number of a loop's vertices, and its winding.
pub type LoopShape = (usize, (i32, i32));
/// The fields of [`Counts`], in their order.
pub type CountValues = (u32, u32, u32, bool);

pub fn count_values(counts: Counts) -> CountValues {
    (
        counts.length,
        counts.loops,
        counts.magnetisation,
        counts.wraps,
    )
}

/// The vertices of all loops come in one buffer.
pub fn loop_buffers(py: Python, loops: &[Loop]) -> PyResult<(Buffer, Vec<LoopShape>)> {
    let (mut points, mut shapes) = (Vec::new(), Vec::new());
    for each in loops {
        points.push(&each.points[..]);
        shapes.push((each.points.len(), each.winding.into()));
    }
    Ok((joined_buffer(py, &points)?, shapes))
}

/// The package lets only one thread at a time call it.
#[pyclass(name = "Chain")]
pub struct NativeChain(honeyloop::Chain);

#[pymethods]
impl NativeChain {
    #[new]
    fn new(py: Python, job: &str) -> PyResult<Self> {
        controlled(py, None, None, |control| {
            honeyloop::Chain::new_with(job, control).map(Self)
        })
    }

    fn sweep(&mut self, py: Python, sweeps: u64) -> PyResult<()> {
        controlled(py, None, None, |control| self.0.sweep_with(sweeps, control))
    }

    #[staticmethod]
    fn from_bytes(py: Python, bytes: &[u8]) -> PyResult<Self> {
        released(py, || honeyloop::Chain::from_bytes(bytes).map(Self))
    }

    fn to_bytes(&self, py: Python) -> PyResult<Vec<u8>> {
        released(py, || self.0.to_bytes())
    }

    fn set_couplings(&mut self, py: Python, n: f64, j: f64) -> PyResult<()> {
        released(py, || self.0.set_couplings(n, j))
    }

    fn reseed(&mut self, seed: Option<u64>) {
        self.0.reseed(seed);
    }

    fn couplings(&self) -> (f64, f64) {
        (self.0.n(), self.0.j())
    }

    fn sampler(&self) -> &str {
        self.0.sampler()
    }

    fn seed(&self) -> u64 {
        self.0.seed()
    }

    fn shape(&self) -> [usize; 3] {
        self.0.shape()
    }

    fn counts(&self) -> CountValues {
        count_values(self.0.counts())
    }

    fn spins(&self, py: Python) -> PyResult<Buffer> {
        check_room(self.shape().iter().product())?;
        buffer(py, &py.detach(|| self.0.spins()).values)
    }

    fn labels(&self, py: Python) -> PyResult<Buffer> {
        buffer(py, &released(py, || self.0.labels())?)
    }

    fn positions(&self, py: Python) -> PyResult<Buffer> {
        buffer(py, &released(py, || self.0.positions())?)
    }

    fn loops(&self, py: Python) -> PyResult<(Buffer, Vec<LoopShape>)> {
        loop_buffers(py, &released(py, || self.0.loops())?)
    }
}
