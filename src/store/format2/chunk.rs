//! Series and histograms as they are stored.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Result,
    codec::{self, push_integer, take_integer},
    model::{Sample, Sums, Variables},
    record::{self, Content, Grid},
};

/// One frame of a log. It names the ladder by its size and its number (`line`) among those of that
/// size, since these do not change when sizes are added.
#[derive(Serialize, Deserialize)]
pub struct LoggedV2 {
    pub size: u32,
    pub line: u32,
    pub seat: u64,
    pub chunk: ChunkV2,
}

/// The body is encoded on its own, so that a log can be indexed without decoding it.
#[derive(Serialize, Deserialize)]
pub struct ChunkV2 {
    pub start: u64,
    pub sweeps: u64,
    pub form: FormV2,
    #[serde(with = "serde_bytes")]
    pub body: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FormV2 {
    Series,
    Opening,
    Histograms,
    Snapshots,
}

/// How exactly the sums of histograms are stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    /// To the bit, for a chunk that is still being added to.
    Full,
    /// To a small fraction of one sample.
    Rounded,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SeriesV2 {
    /// The name of each bit of the masks; empty if no sample has it.
    columns: Vec<String>,
    masks: Vec<(u64, u32)>,
    #[serde(with = "serde_bytes")]
    changes: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
struct HistogramV2 {
    origin: [i64; 2],
    steps: [u32; 2],
    /// Runs of nodes along the second axis: the change of both indices, and the length.
    #[serde(with = "serde_bytes")]
    nodes: Vec<u8>,
    sums: BTreeMap<String, ColumnV2>,
}

/// One sum at every node.
#[derive(Serialize, Deserialize)]
struct ColumnV2 {
    /// The numbers are multiples of this. Without it they are the bits of floats.
    unit: Option<f64>,
    #[serde(with = "serde_bytes")]
    numbers: Vec<u8>,
}

impl ChunkV2 {
    pub fn of(live: &record::Chunk, precision: Precision) -> Self {
        let of_series = |series| codec::encode_named(&SeriesV2::of(series));
        let (form, body) = match &live.content {
            Content::Series(series) => (FormV2::Series, of_series(series)),
            Content::Opening(series) => (FormV2::Opening, of_series(series)),
            Content::Histograms(histograms) => {
                let mut stored = BTreeMap::new();
                for (&variables, live) in histograms {
                    stored.insert(
                        variables.name(),
                        HistogramV2::of(variables, live, precision),
                    );
                }
                (FormV2::Histograms, codec::encode_named(&stored))
            }
        };
        Self {
            start: live.start,
            sweeps: live.sweeps,
            form,
            body,
        }
    }

    pub fn end(&self) -> u64 {
        self.start.saturating_add(self.sweeps)
    }

    /// Decodes a body that was written in format 2.
    pub fn content(&self) -> Result<Content> {
        let series = || codec::decode_named(&self.body).map(SeriesV2::open);
        Ok(match self.form {
            FormV2::Series => Content::Series(series()?),
            FormV2::Opening => Content::Opening(series()?),
            FormV2::Snapshots => return Err(Error::Damaged("snapshots among the sweeps".into())),
            FormV2::Histograms => {
                let stored: BTreeMap<String, HistogramV2> = codec::decode_named(&self.body)?;
                let known = Variables::ALL.iter().filter_map(|&variables| {
                    // Older runs have the sums of the whole geometry in one histogram.
                    let whole = stored.get(Variables::Structure.name()).filter(|whole| {
                        variables.is_geometry() && whole.sums.contains_key(variables.sum_names()[1])
                    });
                    let opened = stored.get(variables.name()).or(whole)?.open(variables);
                    Some(opened.map(|histogram| (variables, histogram)))
                });
                Content::Histograms(known.try_collect()?)
            }
        })
    }
}

impl SeriesV2 {
    pub(super) fn of(live: &record::Series) -> Self {
        let used = live.masks.iter().fold(0, |all, (mask, _)| all | mask);
        let name = |(bit, column): (usize, &Option<u8>)| match column {
            Some(column) if used >> bit & 1 == 1 => Sample::COLUMNS[usize::from(*column)].into(),
            _ => String::new(),
        };
        Self {
            columns: live.columns.iter().enumerate().map(name).collect(),
            masks: live.masks.clone(),
            changes: live.changes.clone(),
        }
    }

    pub(super) fn open(self) -> record::Series {
        let place =
            |name: &String| Some(Sample::COLUMNS.iter().position(|known| known == name)? as u8);
        record::Series::from_parts(
            self.columns.iter().map(place).collect(),
            self.masks,
            self.changes,
        )
    }
}

impl HistogramV2 {
    fn of(variables: Variables, live: &record::Histogram, precision: Precision) -> Self {
        let (grid, cells) = (live.grid(), live.nodes().collect_vec());
        let (mut nodes, mut before) = (Vec::new(), [0i64; 2]);
        for run in cells.chunk_by(|(a, _), (b, _)| *b == [a[0], a[1].wrapping_add(1)]) {
            let first = run[0].0;
            let [down, along] = [0, 1].map(|k| first[k].wrapping_sub(before[k]));
            for number in [down, along, run.len() as i64] {
                push_integer(&mut nodes, number);
            }
            before = first;
        }
        let samples: f64 = cells.iter().map(|(_, sums)| sums[0]).sum();
        let column = |(k, &name): (usize, &&str)| {
            let sums = cells.iter().map(|(_, sums)| sums[k]).collect_vec();
            let mean = sums.iter().map(|sum| sum.abs()).sum::<f64>() / samples;
            let unit = (precision == Precision::Rounded).then(|| mean / resolution(grid));
            (name.into(), ColumnV2::of(&sums, unit))
        };
        Self {
            origin: grid.origin,
            steps: grid.steps.map(|step| step as u32),
            nodes,
            sums: variables
                .kept_sums()
                .iter()
                .enumerate()
                .map(column)
                .collect(),
        }
    }

    /// A sum that was not stored is NaN, which leaves out the observables that need it.
    fn open(&self, variables: Variables) -> Result<record::Histogram> {
        let grid = Grid {
            origin: self.origin,
            steps: self.steps.map(|step| step.max(1).into()),
        };
        let column = |name: &&str| {
            self.sums
                .get(*name)
                .map(|column| (column.unit, &column.numbers[..]))
        };
        let mut columns = variables.kept_sums().iter().map(column).collect_vec();
        if columns[0].is_none() {
            return Err(Error::Damaged("a histogram without samples".into()));
        }
        let mut histogram = record::Histogram::keeping(variables, grid);
        let (mut nodes, mut first) = (&self.nodes[..], [0i64; 2]);
        while !nodes.is_empty() {
            for index in &mut first {
                *index = index.wrapping_add(take_integer(&mut nodes)?);
            }
            for along in 0..take_integer(&mut nodes)? {
                let mut sums = Sums::zeros();
                for (sum, column) in sums.iter_mut().zip(&mut columns) {
                    *sum = match column {
                        Some((Some(unit), numbers)) => *unit * take_integer(numbers)? as f64,
                        Some((None, numbers)) => f64::from_bits(take_integer(numbers)? as u64),
                        None => f64::NAN,
                    };
                }
                histogram.add(grid.counts([first[0], first[1].wrapping_add(along)]), &sums);
            }
        }
        Ok(histogram)
    }
}

/// Sums are rounded to the contribution of one sample, divided by this number.
///
/// A variance is the difference of two means, and is smaller than either by the factor
/// (width / mean)² of the counts. The rounding has to be finer by the same factor, which is
/// estimated from the grid's step and origin.
fn resolution(grid: Grid) -> f64 {
    let steps_from_zero = grid.origin[0] as f64 / grid.steps[0] as f64;
    (4.0 * steps_from_zero.powi(2)).max(65_536.0)
}

impl ColumnV2 {
    /// Rounds to multiples of a power of two of at most `unit`, if one is given.
    fn of(sums: &[f64], unit: Option<f64>) -> Self {
        let power_of_two = |x: f64| f64::from_bits(x.to_bits() & f64::INFINITY.to_bits());
        let largest = sums
            .iter()
            .fold(f64::MIN_POSITIVE, |most, sum| sum.abs().max(most));
        let unit = unit.filter(|unit| unit.is_finite());
        let mut unit =
            unit.map(|unit| power_of_two(unit.max(largest * f64::EPSILON).max(f64::MIN_POSITIVE)));
        let whole =
            |sum: &f64| unit.map_or(sum.to_bits() as i64, |unit| (sum / unit).round() as i64);
        let multiples = sums.iter().map(whole).collect_vec();
        // An exact histogram has whole sums, and needs no finer unit than that.
        let mut spare = 0;
        if let Some(unit) = &mut unit {
            let bits = multiples
                .iter()
                .fold(1 << 62, |all, multiple| all | multiple);
            spare = bits.trailing_zeros();
            *unit *= (1u64 << spare) as f64;
        }
        let mut numbers = Vec::new();
        for multiple in multiples {
            push_integer(&mut numbers, multiple >> spare);
        }
        Self { unit, numbers }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signed_and_fractional_sums_survive() {
        let grid = Grid {
            origin: [500, 40],
            steps: [7, 3],
        };
        let mut histogram = record::Histogram::keeping(Variables::Bonds, grid);
        for k in 0..50 {
            let terms = [1.0, -0.3, 1e-9, 1e40, 0.0, f64::from(k) - 20.5];
            histogram.add(
                [480 + i64::from(k), 30 + i64::from(k % 9)],
                &Sums::from_fn(|k, _| *terms.get(k).unwrap_or(&0.0)),
            );
        }
        let stored = |precision| {
            HistogramV2::of(Variables::Bonds, &histogram, precision)
                .open(Variables::Bonds)
                .unwrap()
        };
        assert_eq!(stored(Precision::Full), histogram);
        let total = |histogram: &record::Histogram| {
            histogram.cells().iter().map(|cell| cell.1).sum::<Sums>()
        };
        let change = total(&stored(Precision::Rounded)) - total(&histogram);
        assert!(change.abs() <= total(&histogram).abs() * 1e-4);
    }

    #[test]
    fn one_histogram_of_the_whole_geometry_gives_each_part() {
        let parts = [
            Variables::LoopLengths,
            Variables::DomainSizes,
            Variables::Structure,
        ];
        let live = parts.map(|variables| {
            let mut histogram = record::Histogram::keeping(variables, Grid::EXACT);
            let sum = |k, _| (1 + k * variables as usize) as f64;
            histogram.add([6, 1], &Sums::from_fn(sum));
            (variables, histogram)
        });
        let [lengths, sizes, mut whole] = (live.each_ref())
            .map(|(variables, histogram)| HistogramV2::of(*variables, histogram, Precision::Full));
        let content = |whole: &HistogramV2| {
            let body = codec::encode_named(&BTreeMap::from([("Shapes", whole)]));
            let (start, sweeps, form) = (0, 1, FormV2::Histograms);
            ChunkV2 {
                start,
                sweeps,
                form,
                body,
            }
            .content()
            .unwrap()
        };
        assert_eq!(
            content(&whole),
            Content::Histograms([live[2].clone()].into())
        );
        whole
            .sums
            .extend(lengths.sums.into_iter().chain(sizes.sums));
        assert_eq!(content(&whole), Content::Histograms(live.into()));
    }

    #[test]
    fn names_that_one_version_lacks_do_no_harm() {
        let sample = Sample {
            length: 6,
            loops: 1,
            details: Some(Default::default()),
            ..Sample::default()
        };
        let mut series = SeriesV2::of(&record::Series::of(&[sample; 3]));
        series.columns[4] = "later.count".into();
        assert_eq!(
            series.open().samples().unwrap(),
            [Sample {
                details: None,
                ..sample
            }; 3]
        );

        let mut live = record::Histogram::keeping(Variables::Spins, Grid::EXACT);
        live.add([6, 1], &Sums::repeat(1.0));
        let mut stored = HistogramV2::of(Variables::Spins, &live, Precision::Rounded);
        let renamed = stored.sums.remove("wraps").unwrap();
        stored.sums.insert("later".into(), renamed);
        let [(_, sums)] = stored.open(Variables::Spins).unwrap().cells()[..] else {
            panic!("one cell")
        };
        assert!(sums[1].is_nan() && sums[0] == 1.0 && sums[2] == 1.0);
    }
}
