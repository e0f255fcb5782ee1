//! [`honeyloop::Results`] for Python.

use std::path::PathBuf;

use honeyloop::{
    Coupling, Couplings, Estimate, FitCoupling, Options, Reweighted, Selection,
    analysis::parse_target,
    export::{CellValues, TableColumn},
};
use pyo3::{IntoPyObjectExt, exceptions::PyValueError, prelude::*};

use crate::{
    buffers::{Buffer, buffer},
    control::{controlled, exception, released},
    measure::NativeMeasurement,
};

/// The lattice, if it is named, N, and each extra coupling if that is named.
type Subject = (Option<String>, f64, Vec<Option<f64>>);
/// L, and J and the run if they are named.
type StoredPoint = (u32, Option<f64>, Option<usize>);
/// The spins of a copy, their shape, and their seams.
type CopyState = (Buffer, [usize; 3], [bool; 2]);
/// A value, its error, its jackknife samples, and why it has neither.
type ReweightedValue = (f64, Option<f64>, Vec<f64>, Option<String>);

/// The arguments of a function, its values, their errors and their jackknife samples.
type FunctionValues = (Vec<u32>, Vec<f64>, Vec<Option<f64>>, Vec<Vec<f64>>);

/// A column's name, its NumPy type, and a buffer or a list of its values.
type ArrayColumn = (String, &'static str, Py<PyAny>);

type ValueAndError = (f64, Option<f64>);

#[derive(FromPyObject)]
enum WordOrNumber {
    Word(String),
    Number(f64),
}

#[derive(Default, FromPyObject)]
#[pyo3(from_item_all)]
struct AnalysisFlags {
    at: Vec<String>,
    min_size: Option<u32>,
    max_size: Option<u32>,
    y_t: Option<f64>,
    corrections: Vec<f64>,
    tau_sweeps: Option<u64>,
    wanted_error: Option<f64>,
}

#[pyclass(frozen, name = "Results")]
pub struct NativeResults(honeyloop::Results);

#[pymethods]
impl NativeResults {
    #[new]
    fn new(
        py: Python,
        folders: Vec<PathBuf>,
        flags: Option<AnalysisFlags>,
        cores: Option<usize>,
        progress: Py<PyAny>,
    ) -> PyResult<Self> {
        let flags = flags.unwrap_or_default();
        let at: Result<Vec<_>, String> = flags.at.iter().map(|text| parse_target(text)).collect();
        let at = at.map_err(|fault| PyValueError::new_err(format!("`at`: {fault}")))?;
        let options = Options {
            at_couplings: at,
            min_size: flags.min_size,
            max_size: flags.max_size,
            y_t: flags.y_t,
            corrections: flags.corrections,
            tau_sweeps: flags.tau_sweeps,
            wanted_error: flags.wanted_error,
            ..Options::default()
        };
        let folders: Vec<_> = folders.iter().map(PathBuf::as_path).collect();
        controlled(py, cores, Some(progress), |control| {
            honeyloop::analyze_with(&folders, &options, control).map(Self)
        })
    }

    fn critical_coupling(&self, subject: Subject, method: Option<&str>) -> PyResult<ValueAndError> {
        self.fitted(subject, |selection| match method {
            Some(method) => selection.critical_coupling_by(method),
            None => selection.critical_coupling(),
        })
    }

    fn thermal_exponent(&self, subject: Subject, method: Option<&str>) -> PyResult<ValueAndError> {
        self.fitted(subject, |selection| selection.thermal_exponent(method))
    }

    fn exponent(
        &self,
        subject: Subject,
        name: &str,
        j: Option<WordOrNumber>,
    ) -> PyResult<ValueAndError> {
        let coupling = match j {
            None => None,
            Some(WordOrNumber::Number(j)) => Some(FitCoupling::At(j)),
            Some(WordOrNumber::Word(word)) if word == "critical" => Some(FitCoupling::Critical),
            Some(WordOrNumber::Word(word)) if word == "dense" => Some(FitCoupling::Dense),
            Some(WordOrNumber::Word(word)) => {
                let fault =
                    format!("`J`: expected a number, \"critical\" or \"dense\", found {word:?}");
                return Err(PyValueError::new_err(fault));
            }
        };
        self.fitted(subject, |selection| selection.exponent(name, coupling))
    }

    fn observable(
        &self,
        py: Python,
        lattice: Option<&str>,
        name: &str,
        size: u32,
        targets: Vec<Vec<Option<f64>>>,
        cores: Option<usize>,
    ) -> PyResult<Vec<ReweightedValue>> {
        let targets: Vec<_> = targets.into_iter().map(named).collect();
        let found = controlled(py, cores, None, |control| {
            self.0.reweight_to(lattice, name, size, &targets, control)
        })?;
        let plain = |found: Reweighted| {
            (
                found.estimate.value,
                found.estimate.error,
                found.jackknife,
                found.doubt,
            )
        };
        Ok(found.into_iter().map(plain).collect())
    }

    fn measurement(
        &self,
        py: Python,
        lattice: Option<&str>,
        size: u32,
        targets: Vec<Vec<Option<f64>>>,
        cores: Option<usize>,
        progress: Py<PyAny>,
    ) -> PyResult<NativeMeasurement> {
        let targets: Vec<_> = targets.into_iter().map(named).collect();
        let found = controlled(py, cores, Some(progress), |control| {
            self.0.measurement(lattice, size, &targets, control)
        });
        found.map(NativeMeasurement::new)
    }

    fn function(
        &self,
        subject: Subject,
        name: &str,
        size: u32,
        j: Option<f64>,
    ) -> PyResult<FunctionValues> {
        let found = self
            .select(subject)
            .and_then(|selection| selection.function(name, size, j));
        let found = found.map_err(exception)?.clone();
        Ok((found.at, found.value, found.error, found.jackknife))
    }

    fn series(
        &self,
        py: Python,
        subject: Subject,
        place: StoredPoint,
    ) -> PyResult<(Vec<(&str, &str)>, Buffer)> {
        let (size, j, run) = place;
        let (fields, rows) =
            released(py, || self.select(subject)?.series(size, j, run))?.into_records();
        Ok((fields, buffer(py, &rows)?))
    }

    fn configurations(
        &self,
        py: Python,
        subject: Subject,
        place: StoredPoint,
    ) -> PyResult<Vec<CopyState>> {
        let (size, j, run) = place;
        let states = released(py, || self.select(subject)?.configurations(size, j, run))?;
        let states = states.into_iter();
        states
            .map(|spins| Ok((buffer(py, &spins.values)?, spins.shape, spins.seams)))
            .collect()
    }

    fn warnings(&self) -> &[String] {
        self.0.warnings()
    }

    fn summary(&self) -> String {
        self.0.summary()
    }

    fn to_text(&self, py: Python) -> String {
        py.detach(|| self.0.to_string())
    }

    fn to_json(&self, py: Python) -> String {
        py.detach(|| self.0.to_json())
    }

    fn tables(&self, py: Python) -> PyResult<Vec<(&str, Vec<ArrayColumn>)>> {
        let mut tables = Vec::new();
        for table in py.detach(|| self.0.tables()) {
            let columns = table
                .columns
                .into_iter()
                .map(|column| array_column(py, column));
            tables.push((table.name, columns.collect::<PyResult<_>>()?));
        }
        Ok(tables)
    }

    fn to_html(&self, py: Python) -> PyResult<String> {
        released(py, || self.0.to_html())
    }
}

impl NativeResults {
    fn fitted(
        &self,
        subject: Subject,
        take: impl FnOnce(Selection) -> honeyloop::Result<Estimate>,
    ) -> PyResult<ValueAndError> {
        let found = self.select(subject).and_then(take).map_err(exception)?;
        Ok((found.value, found.error))
    }

    fn select(&self, subject: Subject) -> honeyloop::Result<Selection<'_>> {
        self.0.select(subject.0.as_deref(), fixed(&subject))
    }
}

/// Takes a value or none for N, J and every extra coupling.
fn named(values: Vec<Option<f64>>) -> Couplings {
    let values = Coupling::ALL.into_iter().zip(values);
    Couplings::from_iter(values.filter_map(|(coupling, value)| Some((coupling, value?))))
}

fn fixed((_, n, extra): &Subject) -> Couplings {
    let named = Coupling::EXTRA.iter().zip(extra);
    named.fold((*n).into(), |all, (&coupling, &value)| {
        all.with(coupling, value)
    })
}

fn array_column(py: Python, column: TableColumn) -> PyResult<ArrayColumn> {
    let (kind, values) = match column.cells {
        CellValues::Whole(numbers) => ("int64", buffer(py, &numbers)?.into_any()),
        CellValues::Real(numbers) => {
            let numbers: Vec<_> = numbers
                .iter()
                .map(|cell| cell.unwrap_or(f64::NAN))
                .collect();
            ("float64", buffer(py, &numbers)?.into_any())
        }
        CellValues::Flag(flags) if flags.contains(&None) => ("object", flags.into_py_any(py)?),
        CellValues::Flag(flags) => ("bool", flags.into_py_any(py)?),
        CellValues::Text(words) => ("str", words.into_py_any(py)?),
    };
    Ok((column.name, kind, values))
}
