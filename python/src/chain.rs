//! [`honeyloop::Chain`] for Python.

use pyo3::prelude::*;

use crate::{
    Buffer, buffer,
    control::{controlled, released},
};

/// The number of a loop's vertices, and its winding.
type Outline = (usize, (i32, i32));

#[pyclass]
pub struct Chain(honeyloop::Chain);

#[pymethods]
impl Chain {
    #[new]
    fn new(py: Python, job: &str) -> PyResult<Self> {
        controlled(py, None, None, |control| {
            honeyloop::Chain::new_with(job, control).map(Self)
        })
    }

    fn sweep(&mut self, py: Python, sweeps: u64) -> PyResult<()> {
        controlled(py, None, None, |control| self.0.sweep_with(sweeps, control))
    }

    fn choices(&self) -> (f64, &str, u64) {
        (self.0.j(), self.0.sampler(), self.0.seed())
    }

    fn counts(&self) -> (u32, u32, u32, bool) {
        let counts = self.0.counts();
        (
            counts.length,
            counts.loops,
            counts.magnetisation,
            counts.wraps,
        )
    }

    fn spins(&self, py: Python) -> PyResult<(Buffer, [usize; 3])> {
        let spins = py.detach(|| self.0.spins());
        Ok((buffer(py, &spins.values)?, spins.shape))
    }

    fn labels(&self, py: Python) -> PyResult<Buffer> {
        buffer(py, &released(py, || self.0.labels())?)
    }

    fn positions(&self, py: Python) -> PyResult<Buffer> {
        buffer(py, &released(py, || self.0.positions())?)
    }

    /// The vertices of all loops come in one buffer.
    fn loops(&self, py: Python) -> PyResult<(Buffer, Vec<Outline>)> {
        let (mut points, mut outlines) = (Vec::new(), Vec::new());
        for own in released(py, || self.0.loops())? {
            outlines.push((own.points.len(), own.winding.into()));
            points.extend_from_slice(&own.points);
        }
        Ok((buffer(py, &points)?, outlines))
    }
}
