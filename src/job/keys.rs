//! Reads the keys of a job file.

use std::{path::Path, time::Duration};

use toml::de::DeTable;

use super::{
    Couplings, Job,
    checks::{check_counts, check_physics},
    couplings, critical_line, efforts, lattice, limits, parse_duration, text,
    value::{KeyTable, Value},
    wording::syntax_error,
};
use crate::{
    Error, Result,
    algorithm::SamplerKind,
    model::{AxesChoice, ObservableSet, Scope, SeriesLength, Start, Windings},
};

pub const KEYS: &[&str] = &[
    "sizes",
    "N",
    "J",
    "J4",
    "sweeps",
    "error",
    "lattice",
    "windings",
    "geometry",
    "geometry_every",
    "correlations",
    "correlations_every",
    "correlations_axes",
    "thermalization",
    "seed",
    "sampler",
    "observables",
    "swap_every",
    "copies",
    "start",
    "series",
    "checkpoint_every",
    "J_c",
];

const DEFAULT_CHECKPOINT_PERIOD: Duration = Duration::from_secs(300);

impl Job {
    /// Reads a job file. Every failure is bad input, and its message starts with the path.
    pub fn read(path: &Path) -> Result<Self> {
        text::read(path)
            .and_then(|bytes| Self::from_bytes(&bytes))
            .map_err(|error| Error::Input(format!("{}: {error}", path.display())))
    }

    /// Reads the contents of a job file, in any of the accepted encodings.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::parse(&text::decode(bytes)?)
    }

    /// Reads the text of a job file.
    pub fn parse(text: &str) -> Result<Self> {
        with_table(text, |table| {
            let job = read_job(table)?;
            check_counts(&job, table).map(|()| job)
        })
    }

    /// Reads the job that is stored with a run. Earlier versions let some jobs pass the limits on
    /// points and replicas, and their runs still have to open.
    pub fn parse_stored(text: &str) -> Result<Self> {
        let mut job = with_table(text, read_job)
            .map_err(|cause| Error::Damaged(format!("the stored job: {cause}")))?;
        // A run names its axes wherever they matter, unless it is from before there was a choice.
        if job.scope.axes_on(job.lattice).is_some() {
            job.scope.correlations_axes.get_or_insert(AxesChoice::Typed);
        }
        Ok(job)
    }
}

fn with_table(text: &str, read: impl FnOnce(&KeyTable) -> Result<Job>) -> Result<Job> {
    let document = DeTable::parse(text).map_err(|error| syntax_error(text, &error))?;
    read(&KeyTable::new(text, document.get_ref(), "", KEYS)?)
}

fn read_job(table: &KeyTable) -> Result<Job> {
    let lattice = table.read("lattice", |e| lattice::lattice(e, KEYS))?;
    let lattice = lattice.unwrap_or_default();
    let sweep_count = |entry: &Value| entry.count(0..=limits::SWEEPS);
    let sets = [("all", ObservableSet::All), ("basic", ObservableSet::Basic)];
    let starts = [("ordered", Start::Ordered), ("random", Start::Random)];
    let observables = table.read("observables", |e| e.choice(&sets))?;
    let start = table.read("start", |e| e.choice(&starts))?;
    let sectors = [("even", Windings::Even), ("all", Windings::All)];
    let windings = table.read("windings", |e| e.choice(&sectors))?;
    let lengths = [
        ("default", SeriesLength::Default),
        ("short", SeriesLength::Short),
    ];
    let series = table.read("series", |e| e.choice(&lengths))?;
    let (geometry, geometry_every) = survey(table, "geometry", limits::GEOMETRY_INTERVAL)?;
    let (correlations, correlations_every) =
        survey(table, "correlations", limits::CORRELATIONS_INTERVAL)?;
    let correlations_axes = table.read("correlations_axes", |entry| match correlations {
        true => entry.choice(&AxesChoice::ALL.map(|axes| (axes.name(), axes))),
        false => entry.refuse("it needs `correlations = true`"),
    })?;
    let checkpoint_every = table.read("checkpoint_every", period)?;
    let n = couplings::weights(table.required("N")?)?;
    let j4 = table.read("J4", |e| e.number(&limits::J))?;
    let sampler = table
        .read("sampler", |entry| sampler(entry, j4.is_some()))?
        .flatten();
    let sampler = sampler.or(j4.map(|_| SamplerKind::Fields));
    let goal = efforts::goal(table, lattice)?;
    // With `error`, what the job leaves open is chosen to give J_c soonest. That comes from the
    // winding probabilities up to N = 2, and needs neither the other observables nor long series.
    let has_goal = goal.is_some();
    let winds_odd =
        has_goal && n.values()[0] <= 2.0 && sampler.is_none_or(SamplerKind::samples_all_windings);
    let observables = match lattice.is_trivalent() {
        true => observables.or(has_goal.then_some(ObservableSet::Basic)),
        // Loops that can touch have no colours, so the basic observables are all that there are.
        false => Some(ObservableSet::Basic),
    };
    let windings = windings.or(winds_odd.then_some(Windings::All));
    let series = series.or(has_goal.then_some(SeriesLength::Short));
    let job = Job {
        lattice,
        sizes: if has_goal {
            Vec::new()
        } else {
            efforts::efforts(table, lattice)?
        },
        goal,
        j: match table.get("J") {
            None if has_goal => Couplings::Auto,
            _ => couplings::couplings(table.required("J")?)?,
        },
        j4,
        j_c: table.read("J_c", critical_line::read)?.unwrap_or_default(),
        thermalization: table.read("thermalization", sweep_count)?,
        seed: table.read("seed", |e| e.count(0..=u64::MAX))?,
        sampler,
        scope: Scope {
            observables: observables.unwrap_or_default(),
            windings: windings.unwrap_or_default(),
            geometry,
            geometry_every,
            correlations,
            correlations_every,
            correlations_axes,
            sublattices: j4.is_none() && n.values().iter().any(|&n| n > 2.0),
        },
        n,
        swap_every: table.read("swap_every", sweep_count)?,
        start: start.unwrap_or_default(),
        series: series.unwrap_or_default(),
        checkpoint_every: checkpoint_every.unwrap_or(DEFAULT_CHECKPOINT_PERIOD),
    };
    check_physics(&job, table).map(|()| job)
}

/// Whether the flag `key` turns a measurement on, and the interval that the job gives for it.
fn survey(table: &KeyTable, key: &str, longest: u64) -> Result<(bool, Option<u64>)> {
    let is_on = table.read(key, Value::flag)?.unwrap_or_default();
    let every = table.read(&format!("{key}_every"), |entry| match is_on {
        true => entry.count(1..=longest),
        false => entry.refuse(format!("it needs `{key} = true`")),
    })?;
    Ok((is_on, every))
}

fn sampler(entry: &Value, has_j4: bool) -> Result<Option<SamplerKind>> {
    let mut choices = vec![("auto", None)];
    if has_j4 {
        // Fields have one sampler. It is the paper's embedding step for the Ashkin-Teller model, and
        // answers to those names too.
        use SamplerKind::{AshkinTeller, Embedding, Fields};
        choices.extend([Fields, Embedding, AshkinTeller].map(|kind| (kind.name(), None)));
    } else {
        choices.extend(SamplerKind::ALL.map(|kind| (kind.name(), Some(kind))));
    }
    entry.choice(&choices)
}

fn period(entry: &Value) -> Result<Duration> {
    match entry.as_str() {
        // A bare number is minutes to Slurm and seconds to most other programs.
        Some(text) if text.trim().parse::<f64>().is_err() => {
            parse_duration(text).or_else(|error| entry.refuse(error))
        }
        _ => entry.expected("a time with its unit in quotes, such as \"30s\" or \"5m\""),
    }
}
