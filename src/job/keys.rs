//! Reads the keys of a job file and checks that they fit together.

use std::{path::Path, time::Duration};

use itertools::Itertools;
use toml::de::DeTable;

use super::{
    Along, Couplings, Effort, Job, ValueSet, couplings, lattice, limits, parse_duration, text,
    value::{KeyTable, Value},
    wording::syntax_error,
};
use crate::{
    Error, Result,
    lattice::{Branch, Lattice},
    model::{ObservableSet, Point, SamplerKind, Scope, SeriesLength, Start, Windings},
};

pub const KEYS: &[&str] = &[
    "sizes",
    "N",
    "J",
    "sweeps",
    "lattice",
    "windings",
    "geometry",
    "geometry_every",
    "thermalization",
    "seed",
    "sampler",
    "observables",
    "swap_every",
    "copies",
    "start",
    "series",
    "checkpoint_every",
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
        with_table(text, read_job)
            .map_err(|cause| Error::Damaged(format!("the stored job: {cause}")))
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
    let geometry = table.read("geometry", Value::flag)?.unwrap_or_default();
    let checkpoint_every = table.read("checkpoint_every", period)?;
    let n = couplings::weights(required(table, "N")?)?;
    let job = Job {
        lattice,
        sizes: efforts(table, lattice)?,
        j: couplings::couplings(required(table, "J")?)?,
        thermalization: table.read("thermalization", sweep_count)?,
        seed: table.read("seed", |e| e.count(0..=u64::MAX))?,
        sampler: table.read("sampler", sampler)?.flatten(),
        scope: Scope {
            observables: observables.unwrap_or_default(),
            windings: windings.unwrap_or_default(),
            geometry,
            geometry_every: table.read("geometry_every", |entry| {
                if geometry {
                    entry.count(1..=limits::GEOMETRY_INTERVAL)
                } else {
                    entry.refuse("it needs `geometry = true`")
                }
            })?,
            sublattices: n.values().iter().any(|&n| n > 2.0),
        },
        n,
        swap_every: table.read("swap_every", sweep_count)?,
        start: start.unwrap_or_default(),
        series: series.unwrap_or_default(),
        checkpoint_every: checkpoint_every.unwrap_or(DEFAULT_CHECKPOINT_PERIOD),
    };
    check_axes(&job, table)?;
    check_points(&job, table)?;
    check_windings(&job, table)?;
    Ok(job)
}

fn required<'t, 'a>(table: &'t KeyTable<'a>, key: &str) -> Result<&'t Value<'a>> {
    table.get(key).ok_or_else(|| {
        Error::Input(format!(
            "`{key}` is missing; every job has `sizes`, `N`, `J` and `sweeps`"
        ))
    })
}

fn efforts(table: &KeyTable, lattice: Lattice) -> Result<Vec<Effort>> {
    let sizes = required(table, "sizes")?.items(limits::SIZES)?;
    let sweeps = per_size(required(table, "sweeps")?, sizes.len(), limits::SWEEPS)?;
    let copies = table.read("copies", |e| per_size(e, sizes.len(), limits::COPIES))?;
    let mut efforts: Vec<Effort> = Vec::new();
    for (i, entry) in sizes.iter().enumerate() {
        let size = lattice::size(entry, lattice)?;
        if efforts.iter().any(|effort| effort.size == size) {
            return entry.refuse(format!("{size} is repeated; for repeats, set `copies`"));
        }
        efforts.push(Effort {
            size,
            sweeps: sweeps[i],
            copies: copies.as_ref().map_or(1, |copies| copies[i] as u32),
        });
    }
    efforts.sort_by_key(|effort| effort.size);
    Ok(efforts)
}

/// One count for all sizes, or a list with one for each.
fn per_size(entry: &Value, sizes: usize, most: u64) -> Result<Vec<u64>> {
    if !entry.is_list() {
        return Ok(vec![entry.count(1..=most)?; sizes]);
    }
    let items = entry.items(limits::SIZES)?;
    if items.len() != sizes {
        return entry.refuse(format!(
            "the list has {} entries and `sizes` has {sizes}; give one for each size, or one number",
            items.len()
        ));
    }
    items.iter().map(|item| item.count(1..=most)).collect()
}

fn sampler(entry: &Value) -> Result<Option<SamplerKind>> {
    let mut choices = vec![("auto", None)];
    choices.extend(SamplerKind::ALL.map(|kind| (kind.name(), Some(kind))));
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

fn check_axes(job: &Job, table: &KeyTable) -> Result<()> {
    let (n_entry, j_entry) = (required(table, "N")?, required(table, "J")?);
    let weights = job.n.values();
    let beyond_two = weights.last().filter(|&&n| n > 2.0);
    if job.n.is_auto() && job.along() == Along::J {
        return n_entry.refuse(
            "points = \"auto\" needs a ladder along N, but J varies too; give the number of points",
        );
    }
    match (&job.j, beyond_two) {
        (&Couplings::Exact(branch), _) => check_line_is_known(job, branch, j_entry),
        (Couplings::Auto, _) => check_search(job, table),
        (Couplings::Given(_, Some(narrowing)), Some(n)) if narrowing.y_t.is_none() => j_entry
            .refuse(format!(
                "`narrow_from` needs `y_t` at N = {n}, where it has no exact value"
            )),
        (Couplings::Given(j, _), _) => match (weights.len() * j.values().len()) as u64 {
            points if points > limits::POINTS => j_entry.refuse(format!(
                "N and J make {points} points at each size; the limit is {}",
                limits::POINTS
            )),
            _ => Ok(()),
        },
    }
}

fn check_line_is_known(job: &Job, branch: Branch, entry: &Value) -> Result<()> {
    let mut weights = job.n.values();
    // The program may place a point anywhere in the range, and a line may have a gap there.
    if let ValueSet::Range {
        from,
        to,
        points: None,
    } = job.n
    {
        let points = Some(limits::POINTS as u32);
        weights.extend(ValueSet::Range { from, to, points }.values());
    }
    let is_unknown = |&n: &f64| job.lattice.coupling(branch, n).is_none();
    let Some(n) = weights.into_iter().find(is_unknown) else {
        return Ok(());
    };
    let (line, instead) = match branch {
        Branch::Critical => ("critical point", "J = \"auto\" finds the transition"),
        Branch::Dense => ("dense line", "give J as a number"),
    };
    entry.refuse(if n > 2.0 {
        format!("the exact {line} exists only for N ≤ 2, and the job has N = {n}; {instead}")
    } else {
        let lattice = job.lattice;
        format!("no exact {line} is known on the lattice {lattice} at N = {n}; {instead}")
    })
}

fn check_search(job: &Job, table: &KeyTable) -> Result<()> {
    let (entry, lattice) = (required(table, "J")?, job.lattice);
    for n in job.n.values() {
        if lattice.transition(n).is_none() {
            return entry.refuse(format!(
                "no transition is in reach on the lattice {lattice} at N = {n}: above N = 2 only \
                 the honeycomb's order is known; give J as numbers"
            ));
        }
        // J_c is not known yet, so only N is checked here, with a J that suits every sampler.
        if let Some(kind) = job.sampler.filter(|kind| !kind.applies(n, 1.0)) {
            let range = kind.range();
            return required(table, "sampler")?.refuse(format!(
                "`{kind}` needs {range}, but the job has N = {n}; use `auto`"
            ));
        }
    }
    Ok(())
}

fn check_windings(job: &Job, table: &KeyTable) -> Result<()> {
    let even_only = job.sampler.filter(|kind| !kind.samples_all_windings());
    if let (Windings::All, Some(kind)) = (job.scope.windings, even_only) {
        let others = "`auto`, `embedding`, `metropolis` or `worm`";
        return required(table, "windings")?.refuse(format!(
            "`{kind}` samples only even windings; \"all\" needs {others}"
        ));
    }
    Ok(())
}

fn check_points(job: &Job, table: &KeyTable) -> Result<()> {
    let varying = required(table, if job.along() == Along::J { "J" } else { "N" })?;
    for effort in &job.sizes {
        for ladder in job.ladders(effort.size) {
            let points = ladder.known_points();
            // Rounding must not make a repeat of points that are exactly one resolution apart.
            let coincide =
                |(a, b): &(&Point, &Point)| (b.n - a.n).max(b.j - a.j) < limits::RESOLUTION / 2.0;
            if let Some((point, _)) = points.iter().tuple_windows().find(coincide) {
                return varying.refuse(format!("the range is so narrow that {point} is repeated"));
            }
            if let Some(point) = points.iter().find(|p| !limits::J.contains(&p.j)) {
                return varying.refuse(format!("the window widens to {point}, beyond the limit"));
            }
            if let (Some(kind), Some(entry)) = (job.sampler, table.get("sampler")) {
                check_sampler(kind, &points, job.n.is_auto(), entry)?;
            }
        }
    }
    Ok(())
}

/// Holds the job to the limits on points and replicas. A ladder whose points a pilot will place
/// counts with the fewest that it can get; the plan checks again once they are known.
fn check_counts(job: &Job, table: &KeyTable) -> Result<()> {
    let varying = required(table, if job.along() == Along::J { "J" } else { "N" })?;
    let mut replicas = 0;
    for effort in &job.sizes {
        let ladders = job.ladders(effort.size);
        let points: u64 = ladders.iter().map(|own| own.fewest_points() as u64).sum();
        if points > limits::POINTS {
            return varying.refuse(format!(
                "{} values of N make at least {points} points at each size; the limit is {}",
                ladders.len(),
                limits::POINTS
            ));
        }
        replicas += points * u64::from(effort.copies);
    }
    if replicas > limits::REPLICAS {
        return table.get("copies").unwrap_or(varying).refuse(format!(
            "points times copies make {replicas} replicas; the limit is {}",
            limits::REPLICAS
        ));
    }
    Ok(())
}

fn check_sampler(kind: SamplerKind, points: &[Point], any_n: bool, entry: &Value) -> Result<()> {
    let problem = match points.iter().find(|p| !kind.applies(p.n, p.j)) {
        Some(point) => format!("the job has {point}"),
        None if any_n && kind == SamplerKind::AshkinTeller => {
            "points = \"auto\" gives any N".into()
        }
        None => return Ok(()),
    };
    let embedding_applies = |p: &Point| SamplerKind::Embedding.applies(p.n, p.j);
    let instead = if points.iter().all(embedding_applies) {
        SamplerKind::Embedding
    } else {
        SamplerKind::Worm
    };
    let range = kind.range();
    entry.refuse(format!(
        "`{kind}` needs {range}, but {problem}; use `{instead}` or `auto`"
    ))
}
