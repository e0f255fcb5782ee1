//! Format 1, frozen: the types as version 0.1.0 stored them, and their way into those of format 2.
//!
//! Fields are stored by position, in bincode 2, so nothing here may ever change.

use bincode::config;
use serde::{Deserialize, de::DeserializeOwned};

use super::format2 as next;
use crate::{
    Error, Result,
    model::{Details, Sample, Sums, Variables},
    record::{Content, Grid, Histogram, Histograms, Series},
};

/// Decodes exactly one value. Borrowing from `bytes` keeps a false length from being allocated.
fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    const LARGEST_VALUE: usize = 1 << 34;
    let config = config::standard().with_limit::<LARGEST_VALUE>();
    match bincode::serde::borrow_decode_from_slice(bytes, config) {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        Ok(_) => Err(Error::Damaged("bytes left over after a value".into())),
        Err(cause) => Err(Error::Damaged(format!("undecodable value ({cause})"))),
    }
}

/// L, N and J.
type Point = (u32, f64, f64);

#[derive(Clone, Copy, Deserialize)]
enum Sampler {
    Embedding,
    Wolff,
    AshkinTeller,
    Metropolis,
    Worm,
}

#[derive(Deserialize)]
struct Manifest {
    generation: u64,
    version: String,
    job_text: String,
    seed: u64,
    /// The job's observables and start.
    _settings: [u32; 2],
    ladders: Vec<Ladder>,
    entries: Vec<Vec<Option<Entry>>>,
    /// Launch, rank and length.
    logs: Vec<(u64, u32, u64)>,
    launch: Launch,
}

#[derive(Deserialize)]
struct Ladder {
    size: u32,
    line: u32,
    stage: Stage,
    rungs: Vec<(Point, Sampler)>,
    copies: u32,
    thermalization: u64,
    sweeps: u64,
    swap_every: u64,
}

#[derive(Deserialize)]
enum Stage {
    Probing,
    Trying(Vec<Point>),
    Measuring,
}

#[derive(Deserialize)]
struct Entry {
    rank: u32,
    offset: u64,
    clock: u64,
    rounds: u64,
    counters: [u64; 4],
    finding: Option<Finding>,
}

const COUNTERS: [&str; 4] = [
    "accepted_steps",
    "swaps_tried",
    "swaps_accepted",
    "round_trips",
];

#[derive(Deserialize)]
enum Finding {
    Probe([f64; 5]),
    Trial(Sampler, [f64; 3]),
}

#[derive(Deserialize)]
struct Launch {
    id: u64,
    kernel: String,
    seconds: f64,
    piloting: bool,
    done: f64,
    sites_per_second: f64,
    seconds_left: Option<f64>,
    ranks: u32,
    activity: Vec<(f64, u64, u64)>,
}

#[derive(Deserialize)]
struct State {
    _seed: u64,
    point: Point,
    sampler: Sampler,
    _copy: u32,
    _thermalization: u64,
    clock: u64,
    _size: u32,
    fields: Vec<Vec<u64>>,
    planes: [[u64; 4]; 4],
    steps: [u64; 4],
    pace: [u64; 2],
    accepted: u64,
    work: u64,
    rounds: u64,
    counts: (u32, u32),
    end: u32,
    _counters: [u64; 4],
    open: Chunk,
}

#[derive(Deserialize)]
struct Logged {
    size: u32,
    line: u32,
    index: u64,
    chunk: Chunk,
}

#[derive(Deserialize)]
struct Chunk {
    start: u64,
    sweeps: u64,
    form: Form,
    #[serde(with = "serde_bytes")]
    encoded: Vec<u8>,
}

#[derive(Deserialize)]
enum Form {
    Series,
    Histograms,
}

impl Sampler {
    fn name(self) -> String {
        ["embedding", "wolff", "ashkin-teller", "metropolis", "worm"][self as usize].into()
    }
}

fn rung(((_, n, j), sampler): (Point, Sampler)) -> next::Rung {
    (n, j, sampler.name())
}

pub fn manifest(bytes: &[u8]) -> Result<next::Manifest> {
    let old: Manifest = decode(bytes)?;
    if old.ladders.len() != old.entries.len() {
        return Err(Error::Damaged("ladders without their entries".into()));
    }
    let log = |(launch, rank, length)| (launch, rank, length, 0, 1);
    let launch = old.launch;
    Ok(next::Manifest {
        generation: old.generation,
        version: old.version,
        job: old.job_text,
        seed: old.seed,
        transitions: Vec::new(),
        ladders: old
            .ladders
            .into_iter()
            .zip(old.entries)
            .map(ladder)
            .collect(),
        logs: old.logs.into_iter().map(log).collect(),
        launch: next::Launch {
            id: launch.id,
            kernel: launch.kernel,
            seconds: launch.seconds,
            piloting: launch.piloting,
            done: launch.done,
            sites_per_second: launch.sites_per_second,
            seconds_left: launch.seconds_left,
            ranks: launch.ranks,
            was_stopped: false,
            activity: launch.activity,
        },
    })
}

fn ladder((old, entries): (Ladder, Vec<Option<Entry>>)) -> next::Ladder {
    let (mut columns, mut findings) = (next::Entries::default(), Vec::new());
    for (seat, entry) in (0..).zip(entries) {
        let Some(entry) = entry else { continue };
        let place = [
            ("seat", seat),
            ("rank", entry.rank.into()),
            ("offset", entry.offset),
            ("clock", entry.clock),
            ("rounds", entry.rounds),
        ];
        columns.push(
            place
                .into_iter()
                .chain(COUNTERS.into_iter().zip(entry.counters)),
        );
        findings.extend(entry.finding.map(|found| (seat, finding(found))));
    }
    next::Ladder {
        size: old.size,
        line: old.line,
        stage: match old.stage {
            Stage::Probing => next::Stage::Probing,
            Stage::Trying(points) => {
                next::Stage::Trying(points.into_iter().map(|(_, n, j)| (n, j)).collect())
            }
            Stage::Measuring => next::Stage::Measuring,
        },
        rungs: old.rungs.into_iter().map(rung).collect(),
        copies: old.copies,
        thermalization: old.thermalization,
        sweeps: old.sweeps,
        swap_every: old.swap_every,
        entries: columns,
        findings,
    }
}

fn finding(old: Finding) -> next::Finding {
    match old {
        Finding::Probe([length, loops, length_variance, loops_variance, covariance]) => {
            next::Finding::Probe {
                length,
                loops,
                length_variance,
                loops_variance,
                covariance,
                gauge: 0.0,
            }
        }
        Finding::Trial(sampler, [acceptance, tau, work]) => next::Finding::Trial {
            sampler: sampler.name(),
            acceptance,
            tau,
            work,
        },
    }
}

pub fn state(bytes: &[u8]) -> Result<next::State> {
    let old: State = decode(bytes)?;
    Ok(next::State {
        rung: rung((old.point, old.sampler)),
        clock: old.clock,
        fields: old.fields,
        seams: 0,
        planes: old.planes,
        steps: old.steps,
        pace: old.pace,
        is_leashed: false,
        accepted: old.accepted,
        work: old.work,
        rounds: old.rounds,
        counts: old.counts,
        end: old.end,
        open: old.open.into(),
    })
}

pub fn logged(bytes: &[u8]) -> Result<next::Logged> {
    let Logged {
        size,
        line,
        index,
        chunk,
    } = decode(bytes)?;
    Ok(next::Logged {
        size,
        line,
        seat: index,
        chunk: chunk.into(),
    })
}

/// The body stays as it is until [`content`] is asked for it.
impl From<Chunk> for next::Chunk {
    fn from(old: Chunk) -> Self {
        Self {
            start: old.start,
            sweeps: old.sweeps,
            form: match old.form {
                Form::Series => next::Form::Series,
                Form::Histograms => next::Form::Histograms,
            },
            body: old.encoded,
        }
    }
}

pub fn content(form: next::Form, body: &[u8]) -> Result<Content> {
    match form {
        next::Form::Histograms => histograms(body).map(Content::Histograms),
        _ => series(body).map(Content::Series),
    }
}

/// Rows of three or eleven counts, each as its change since the row before.
fn series(body: &[u8]) -> Result<Series> {
    let (has_details, changes): (bool, Vec<i64>) = decode(body)?;
    let (mut series, mut row) = (Series::default(), [0u64; 11]);
    for changes in changes.chunks_exact(if has_details { 11 } else { 3 }) {
        for (value, &change) in row.iter_mut().zip(changes) {
            *value = value.wrapping_add_signed(change);
        }
        series.push(&Sample {
            length: row[0] as u32,
            loops: (row[1] >> 1) as u32,
            wraps: row[1] & 1 == 1,
            magnetisation: row[2] as u32,
            details: has_details.then(|| Details {
                active_length: row[3] as u32,
                inactive_loops: row[4] as u32,
                active_magnetisation: row[5] as u32,
                domain_squares: row[6],
                equal_bonds: row[7] as u32,
                clusters: row[8] as u32,
                cluster_squares: row[9],
                cluster_fourths: f64::from_bits(row[10]),
            }),
            ..Sample::default()
        });
    }
    Ok(series)
}

/// Each cell is the rise of its first count, its second count, and these sums.
const SUMS: [(Variables, &[&str]); 3] = [
    (Variables::Spins, &["samples", "wraps", "m2", "m4"]),
    (
        Variables::Colours,
        &[
            "samples",
            "length",
            "length2",
            "loops",
            "m2",
            "m4",
            "domain_squares",
        ],
    ),
    (
        Variables::Bonds,
        &[
            "samples", "bonds", "clusters", "squares", "squares2", "fourths",
        ],
    ),
];

fn histograms(body: &[u8]) -> Result<Histograms> {
    let mut histograms = Histograms::new();
    for ((variables, names), numbers) in SUMS.into_iter().zip(decode::<[Vec<u128>; 3]>(body)?) {
        if !numbers.len().is_multiple_of(names.len() + 2) {
            return Err(Error::Damaged("a histogram ends within a cell".into()));
        }
        let places = variables
            .kept_sums()
            .iter()
            .map(|kept| names.iter().position(|own| own == kept));
        let (places, mut first) = (places.collect::<Vec<_>>(), 0u32);
        for cell in numbers.chunks_exact(names.len() + 2) {
            first = first.wrapping_add(cell[0] as u32);
            let sum = |k| Some(cell[2 + (*places.get(k)?)?] as f64);
            let new = || Histogram::keeping(variables, Grid::EXACT);
            histograms.entry(variables).or_insert_with(new).add(
                [first, cell[1] as u32].map(i64::from),
                &Sums::from_fn(|k, _| sum(k).unwrap_or(f64::NAN)),
            );
        }
    }
    Ok(histograms)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Only a run of some megabytes has all three histograms, so one chunk is kept on its own.
    #[test]
    fn histograms_open() {
        let chunk = include_str!("../../tests/data/format-1/histograms.json");
        let found = histograms(&serde_json::from_str::<Chunk>(chunk).unwrap().encoded).unwrap();
        let cells = |variables| found[&variables].nodes().collect::<Vec<_>>();
        assert_eq!(
            cells(Variables::Spins),
            [
                ([6, 1], &[1.0, 0.0, 196.0, 38416.0][..]),
                ([300, 2], &[2.0, 1.0, 8e4, 3.2e9])
            ]
        );
        assert_eq!(
            cells(Variables::Colours),
            [([6, 0], &[1.0, 6.0, 36.0, 1.0, 196.0, 38416.0, 226.0][..])]
        );
        assert_eq!(
            cells(Variables::Bonds),
            [([20, 0], &[1.0, 20.0, 3.0, 198.0, 39204.0, 38418.0][..])]
        );
    }
}
