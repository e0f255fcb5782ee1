//! Time series and configurations as NumPy files, streamed so that memory stays small.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    path::Path,
};

use itertools::iproduct;
use npyz::{DType, Field, WriteOptions, WriterBuilder};

use super::tables;
use crate::{
    Error, Result,
    model::Sample,
    record::{Chunk, Content, Form, RecordedPoint, RecordedRun},
};

const BASIC_FIELDS: [(&str, &str); 5] = [
    ("copy", "<i4"),
    ("length", "<i8"),
    ("loops", "<i8"),
    ("magnetisation", "<i8"),
    ("wraps", "<i4"),
];
const DETAIL_FIELDS: [(&str, &str); 8] = [
    ("active_length", "<i8"),
    ("inactive_loops", "<i8"),
    ("active_magnetisation", "<i8"),
    ("equal_bonds", "<i8"),
    ("clusters", "<i8"),
    ("domain_squares", "<i8"),
    ("cluster_squares", "<i8"),
    ("cluster_fourths", "<f8"),
];

/// Appends one row in the order of the fields above. Counts are signed and wide, because NumPy
/// would silently wrap the differences and squares of narrower ones.
fn encode(copy: usize, sample: &Sample, has_details: bool, bytes: &mut Vec<u8>) {
    let wide = |count: u32| i64::from(count).to_le_bytes();
    bytes.extend((copy as i32).to_le_bytes());
    bytes.extend(
        [sample.length, sample.loops, sample.magnetisation]
            .map(wide)
            .as_flattened(),
    );
    bytes.extend(i32::from(sample.wraps).to_le_bytes());
    if has_details {
        let d = sample.details.unwrap_or_default();
        let counts = [
            d.active_length,
            d.inactive_loops,
            d.active_magnetisation,
            d.equal_bonds,
            d.clusters,
        ];
        bytes.extend(counts.map(wide).as_flattened());
        bytes.extend(
            [d.domain_squares, d.cluster_squares]
                .map(u64::to_le_bytes)
                .as_flattened(),
        );
        bytes.extend(d.cluster_fourths.to_le_bytes());
    }
}

/// Writes the arrays of every point, and `arrays.csv`, which lists them.
pub fn write(runs: &[RecordedRun], folder: &Path) -> Result<()> {
    for name in ["series", "configurations"] {
        fs::create_dir_all(folder.join(name)).map_err(Error::at(folder.join(name)))?;
    }
    let mut index = Vec::new();
    for (number, run) in (1..).zip(runs) {
        for recorded in run.ladders.iter().flat_map(|ladder| &ladder.points) {
            let point = recorded.point;
            let name = format!("run{number}-L{}-N{}-J{}.npy", point.size, point.n, point.j);
            let (series, spins) = (format!("series/{name}"), format!("configurations/{name}"));
            write_series(recorded, &folder.join(&series))?;
            write_configurations(recorded, &folder.join(&spins))?;
            let sweeps: u64 = recorded.copies.iter().map(|copy| copy.sweeps()).sum();
            let copies = recorded.copies.len();
            index.push((
                number,
                tables::place(point),
                recorded.sampler,
                copies,
                sweeps,
                series,
                spins,
            ));
        }
    }
    let head = "run,L,N,J,sampler,copies,sweeps,series,configurations";
    tables::write_csv(&folder.join("arrays.csv"), head, index)
}

fn write_series(recorded: &RecordedPoint, path: &Path) -> Result<()> {
    let chunks = || {
        let copies = recorded.copies.iter().enumerate();
        let all = copies.flat_map(|(number, copy)| copy.chunks.iter().map(move |c| (number, c)));
        all.filter(|(_, chunk)| chunk.form == Form::Series)
    };
    let samples = |chunk: &Chunk| match chunk.content()? {
        Content::Series(samples) => Ok::<_, Error>(samples),
        Content::Histograms(_) => Ok(Vec::new()),
    };
    let first = chunks()
        .next()
        .map(|(_, chunk)| samples(chunk))
        .transpose()?;
    let has_details = first
        .iter()
        .flatten()
        .any(|sample| sample.details.is_some());
    let details = DETAIL_FIELDS.iter().filter(|_| has_details);
    let fields = BASIC_FIELDS
        .iter()
        .chain(details)
        .map(|(name, kind)| Field {
            name: name.to_string(),
            dtype: scalar(kind),
        });
    let rows = chunks().map(|(_, chunk)| chunk.sweeps).sum();
    let mut file = begin(path, DType::Record(fields.collect()), &[rows])?;
    for (copy, chunk) in chunks() {
        let mut bytes = Vec::new();
        for sample in samples(chunk)? {
            encode(copy, &sample, has_details, &mut bytes);
        }
        file.write_all(&bytes).map_err(Error::at(path))?;
    }
    file.flush().map_err(Error::at(path))
}

fn write_configurations(recorded: &RecordedPoint, path: &Path) -> Result<()> {
    let started = recorded
        .copies
        .iter()
        .filter_map(|copy| copy.configuration.as_ref());
    let size = recorded.point.size as usize;
    let shape = [started.clone().count(), size, size].map(|n| n as u64);
    let mut file = begin(path, scalar("|i1"), &shape)?;
    for (configuration, y) in iproduct!(started, 0..size) {
        let spin = |x| if configuration.is_down(x, y) { -1i8 } else { 1 }.cast_unsigned();
        let row: Vec<u8> = (0..size).map(spin).collect();
        file.write_all(&row).map_err(Error::at(path))?;
    }
    file.flush().map_err(Error::at(path))
}

fn scalar(kind: &str) -> DType {
    DType::Plain(kind.parse().expect("the type strings here are valid"))
}

/// Creates the file and writes its header.
fn begin(path: &Path, dtype: DType, shape: &[u64]) -> Result<BufWriter<File>> {
    let header = WriteOptions::new_header_only().dtype(dtype).shape(shape);
    File::create(path)
        .and_then(|file| header.writer(BufWriter::new(file)).write_header_only())
        .map_err(Error::at(path))
}
