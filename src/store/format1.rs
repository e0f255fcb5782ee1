//! Format 1, frozen: the types as version 0.1.0 stored them, and their way into those of format 2.
//!
//! Fields are stored by position, in bincode 2, so nothing here may ever change.

use serde::Deserialize;

use super::format2::{
    ChunkV2, EntriesV2, FindingV2, FormV2, LadderV2, LaunchV2, LoggedV2, ManifestV2, RungV2,
    StageV2, StateV2,
};
use crate::{
    Error, Result,
    codec::decode,
    model::{Details, Sample, Sums, Variables},
    record::{Content, Grid, Histogram, Histograms, Series},
};

/// L, N and J.
type PointV1 = (u32, f64, f64);

#[derive(Clone, Copy, Deserialize)]
enum SamplerV1 {
    Embedding,
    Wolff,
    AshkinTeller,
    Metropolis,
    Worm,
}

#[derive(Deserialize)]
struct ManifestV1 {
    generation: u64,
    version: String,
    job_text: String,
    seed: u64,
    /// The job's observables and start.
    _settings: [u32; 2],
    ladders: Vec<LadderV1>,
    entries: Vec<Vec<Option<EntryV1>>>,
    /// Launch, rank and length.
    logs: Vec<(u64, u32, u64)>,
    launch: LaunchV1,
}

#[derive(Deserialize)]
struct LadderV1 {
    size: u32,
    line: u32,
    stage: StageV1,
    rungs: Vec<(PointV1, SamplerV1)>,
    copies: u32,
    thermalization: u64,
    sweeps: u64,
    swap_every: u64,
}

#[derive(Deserialize)]
enum StageV1 {
    Probing,
    Trying(Vec<PointV1>),
    Measuring,
}

#[derive(Deserialize)]
struct EntryV1 {
    rank: u32,
    offset: u64,
    clock: u64,
    rounds: u64,
    counters: [u64; 4],
    finding: Option<FindingV1>,
}

#[derive(Deserialize)]
enum FindingV1 {
    Probe([f64; 5]),
    Trial(SamplerV1, [f64; 3]),
}

#[derive(Deserialize)]
struct LaunchV1 {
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
struct StateV1 {
    _seed: u64,
    point: PointV1,
    sampler: SamplerV1,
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
    open: ChunkV1,
}

#[derive(Deserialize)]
struct ChunkV1 {
    start: u64,
    sweeps: u64,
    form: FormV1,
    #[serde(with = "serde_bytes")]
    encoded: Vec<u8>,
}

#[derive(Deserialize)]
enum FormV1 {
    Series,
    Histograms,
}

impl SamplerV1 {
    fn name(self) -> String {
        ["embedding", "wolff", "ashkin-teller", "metropolis", "worm"][self as usize].into()
    }
}

fn rung(((_, n, j), sampler): (PointV1, SamplerV1)) -> RungV2 {
    (n, j, sampler.name())
}

pub fn manifest(bytes: &[u8]) -> Result<ManifestV2> {
    let old: ManifestV1 = decode(bytes)?;
    if old.ladders.len() != old.entries.len() {
        return Err(Error::Damaged("ladders without their entries".into()));
    }
    let log = |(launch, rank, length)| (launch, rank, length, 0, 1);
    let launch = old.launch;
    Ok(ManifestV2 {
        generation: old.generation,
        version: old.version,
        job: old.job_text,
        seed: old.seed,
        transitions: Vec::new(),
        campaign: None,
        ladders: old
            .ladders
            .into_iter()
            .zip(old.entries)
            .map(ladder)
            .collect(),
        logs: old.logs.into_iter().map(log).collect(),
        make_ups: Vec::new(),
        damaged_files: Default::default(),
        launch: LaunchV2 {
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

fn ladder((old, entries): (LadderV1, Vec<Option<EntryV1>>)) -> LadderV2 {
    let (mut columns, mut findings) = (EntriesV2::default(), Vec::new());
    for (seat, entry) in (0..).zip(entries) {
        let Some(entry) = entry else { continue };
        let [accepted_steps, swaps_tried, swaps_accepted, round_trips] = entry.counters;
        columns.push([
            ("seat", seat),
            ("rank", entry.rank.into()),
            ("offset", entry.offset),
            ("clock", entry.clock),
            ("rounds", entry.rounds),
            ("accepted_steps", accepted_steps),
            ("swaps_tried", swaps_tried),
            ("swaps_accepted", swaps_accepted),
            ("round_trips", round_trips),
        ]);
        findings.extend(entry.finding.map(|found| (seat, finding(found))));
    }
    LadderV2 {
        size: old.size,
        line: old.line,
        stage: match old.stage {
            StageV1::Probing => StageV2::Probing,
            StageV1::Trying(points) => {
                StageV2::Trying(points.into_iter().map(|(_, n, j)| (n, j)).collect())
            }
            StageV1::Measuring => StageV2::Measuring,
        },
        rungs: old.rungs.into_iter().map(rung).collect(),
        extra: Default::default(),
        copies: old.copies,
        thermalization: old.thermalization,
        sweeps: old.sweeps,
        swap_every: old.swap_every,
        entries: columns,
        findings,
    }
}

fn finding(old: FindingV1) -> FindingV2 {
    match old {
        FindingV1::Probe([length, loops, length_variance, loops_variance, covariance]) => {
            FindingV2::Probe {
                length,
                loops,
                length_variance,
                loops_variance,
                covariance,
                gauge: 0.0,
            }
        }
        FindingV1::Trial(sampler, [acceptance, tau, work]) => FindingV2::Trial {
            sampler: sampler.name(),
            acceptance,
            tau,
            work,
        },
    }
}

pub fn state(bytes: &[u8]) -> Result<StateV2> {
    let old: StateV1 = decode(bytes)?;
    Ok(StateV2 {
        rung: rung((old.point, old.sampler)),
        clock: old.clock,
        fields: old.fields,
        seams: 0,
        planes: old.planes,
        steps: old.steps,
        pace: old.pace,
        accepted: old.accepted,
        work: old.work,
        rounds: old.rounds,
        counts: old.counts,
        end: old.end,
        open: old.open.into(),
        make_up: None,
        functions: Default::default(),
        probe_moves: 0,
    })
}

pub fn logged(bytes: &[u8]) -> Result<LoggedV2> {
    // The ladder's size and number, the seat, and the chunk.
    let (size, line, seat, chunk): (u32, u32, u64, ChunkV1) = decode(bytes)?;
    Ok(LoggedV2 {
        size,
        line,
        seat,
        chunk: chunk.into(),
    })
}

/// The body stays as it is until [`content`] is asked for it.
impl From<ChunkV1> for ChunkV2 {
    fn from(old: ChunkV1) -> Self {
        Self {
            start: old.start,
            sweeps: old.sweeps,
            form: match old.form {
                FormV1::Series => FormV2::Series,
                FormV1::Histograms => FormV2::Histograms,
            },
            body: old.encoded,
        }
    }
}

pub fn content(form: FormV2, body: &[u8]) -> Result<Content> {
    match form {
        FormV2::Histograms => histograms(body).map(Content::Histograms),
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
            .map(|kept| names.iter().position(|name| name == kept));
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
        let found = histograms(&serde_json::from_str::<ChunkV1>(chunk).unwrap().encoded).unwrap();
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
