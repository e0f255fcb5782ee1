//! The snapshots, sums and progress bar behind `Results.measure`.

use std::sync::Arc;

use honeyloop::{
    States,
    analysis::snapshots::{PieceSums, StateMeasurement, TotalSums},
    model::Point,
    watch::{Bar, Transcript},
};
use itertools::Itertools;
use pyo3::{
    prelude::*,
    types::{PyByteArray, PyBytes},
};

use crate::{
    buffers::{Buffer, buffer, check_room},
    chain::{CountValues, LoopShape, count_values, loop_buffers},
    control::exception,
};

/// The name and value of each coupling.
type NamedCouplings = Vec<(&'static str, f64)>;

fn named(point: Point) -> NamedCouplings {
    let couplings = point.couplings().iter();
    couplings
        .map(|(coupling, value)| (coupling.name(), value))
        .collect()
}

fn floats(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|&eight| f64::from_ne_bytes(eight))
}

/// Forked workers read its pieces, and the process that made it adds their sums in order.
#[pyclass(name = "Measurement")]
pub struct NativeMeasurement {
    plan: Arc<StateMeasurement>,
    targets: Vec<Point>,
    totals: Option<TotalSums>,
}

impl NativeMeasurement {
    pub fn new((plan, targets): (StateMeasurement, Vec<Point>)) -> Self {
        Self {
            plan: plan.into(),
            targets,
            totals: None,
        }
    }
}

#[pymethods]
impl NativeMeasurement {
    /// The numbers of pieces, of states and of jackknife blocks.
    fn extent(&self) -> (usize, u64, usize) {
        (self.plan.pieces.len(), self.plan.states, self.plan.blocks())
    }

    fn targets(&self) -> Vec<NamedCouplings> {
        self.targets.iter().copied().map(named).collect()
    }

    fn read(&self, piece: usize) -> PyResult<NativeStates> {
        Ok(NativeStates {
            states: States::read(&self.plan.pieces[piece]).map_err(exception)?,
            plan: self.plan.clone(),
            sums: None,
        })
    }

    fn add(&mut self, piece: usize, elements: usize, sums: &[u8]) {
        let (plan, mut added) = (&self.plan, self.plan.no_sums(elements));
        added.0.iter_mut().set_from(floats(sums));
        let totals = self.totals.get_or_insert_with(|| plan.no_totals(elements));
        plan.add_piece(totals, &plan.pieces[piece], &added);
    }

    /// For each target and element: the value, its error and its jackknife samples, or NaN. Then
    /// the positions of those without an error, and why the first has none.
    fn averages(&self, py: Python) -> PyResult<(Buffer, Vec<usize>, Option<String>)> {
        let (mut numbers, mut doubted, mut first_doubt) = (Vec::new(), Vec::new(), None);
        let averages = self.totals.iter().flat_map(|sums| self.plan.averages(sums));
        for (position, mut average) in averages.enumerate() {
            let estimate = average.estimate;
            average.jackknife.resize(self.plan.blocks(), f64::NAN);
            numbers.extend([estimate.value, estimate.error.unwrap_or(f64::NAN)]);
            numbers.extend(average.jackknife);
            doubted.extend(average.doubt.is_some().then_some(position));
            first_doubt = first_doubt.or(average.doubt);
        }
        Ok((buffer(py, &numbers)?, doubted, first_doubt))
    }
}

/// The states of one piece, and the sums of the values that have been added for them.
#[pyclass(name = "States")]
pub struct NativeStates {
    states: States,
    plan: Arc<StateMeasurement>,
    sums: Option<PieceSums>,
}

#[pymethods]
impl NativeStates {
    fn __len__(&self) -> usize {
        self.states.count()
    }

    fn shape(&self) -> [usize; 3] {
        self.states.shape()
    }

    /// The couplings, the copy and the sweep of one state.
    fn origin(&self, index: usize) -> (NamedCouplings, u32, u64) {
        let piece = &self.states.piece;
        (named(piece.point), piece.copy, self.states.sweep(index))
    }

    /// Those of all states.
    fn spins(&self, py: Python) -> PyResult<Buffer> {
        let length = self.states.count() * self.shape().iter().product::<usize>();
        check_room(length)?;
        let fill = |room: &mut [u8]| {
            self.states.write_spins(bytemuck::cast_slice_mut(room));
            Ok(())
        };
        PyByteArray::new_with(py, length, fill).map(Bound::unbind)
    }

    fn fields(&self, py: Python, index: usize) -> PyResult<Buffer> {
        buffer(py, &self.states.fields(index))
    }

    fn counts(&self, index: usize) -> CountValues {
        count_values(self.states.counts(index))
    }

    fn labels(&self, py: Python, index: usize) -> PyResult<Buffer> {
        buffer(py, &self.states.labels(index).map_err(exception)?)
    }

    fn loops(&self, py: Python, index: usize) -> PyResult<(Buffer, Vec<LoopShape>)> {
        loop_buffers(py, &self.states.loops(index).map_err(exception)?)
    }

    fn positions(&self, py: Python) -> PyResult<Buffer> {
        buffer(py, &self.states.positions().map_err(exception)?)
    }

    /// Takes the values of the states from the `first` on.
    fn add(&mut self, first: usize, elements: usize, values: &[u8]) -> PyResult<()> {
        if self.sums.is_none() {
            let bytes = self.plan.memory(elements);
            honeyloop::run::check_room("the jackknife of the function", bytes)
                .map_err(exception)?;
        }
        let sums = self.sums.get_or_insert_with(|| self.plan.no_sums(elements));
        let values = floats(values).collect_vec();
        self.states.add((&self.plan, sums), first, &values);
        Ok(())
    }

    fn take_sums<'py>(&mut self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let sums = self.sums.take();
        let numbers = sums.as_ref().map_or(&[][..], |sums| sums.0.as_slice());
        PyBytes::new(py, bytemuck::cast_slice(numbers))
    }
}

/// A progress bar that gives its text to Python, whose `sys.stderr` may be a notebook.
#[pyclass(name = "Bar")]
pub struct NativeBar(Option<Bar>, Transcript);

#[pymethods]
impl NativeBar {
    #[new]
    fn new(columns: u16) -> Self {
        let transcript = Transcript::new(columns);
        Self(Some(Bar::on_transcript(&transcript)), transcript)
    }

    fn show(&self, name: &str, share: f64) -> String {
        self.0.iter().for_each(|bar| bar.show_task(name, share));
        self.1.take()
    }

    fn clear(&mut self) -> String {
        self.0 = None;
        self.1.take()
    }
}
