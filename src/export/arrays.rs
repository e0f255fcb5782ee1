//! Time series and configurations as NumPy files, streamed so that memory stays small.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    path::Path,
};

use itertools::{Itertools, iproduct};
use npyz::{DType, Field, WriteOptions, WriterBuilder};
use rayon::prelude::*;

use super::{SeriesTable, tables};
use crate::{
    Error, Result,
    lattice::Lattice,
    record::{RecordedPoint, RecordedRun},
    watch::{Task, Watch},
};

/// Writes the arrays of every point, and `arrays.csv`, which lists them.
pub fn write(runs: &[RecordedRun], folder: &Path, watch: Watch) -> Result<()> {
    for name in ["series", "configurations"] {
        fs::create_dir_all(folder.join(name)).map_err(Error::at(folder.join(name)))?;
    }
    let points = (1..).zip(runs).flat_map(|(number, run)| {
        let points = run.ladders.iter().flat_map(|ladder| &ladder.points);
        points.map(move |recorded| (number, recorded))
    });
    let points: Vec<(u32, _)> = points.collect();
    let task = watch.task(
        "Writing the series",
        points.iter().map(|own| rows(own.1)).sum(),
    );
    let write = |&(number, recorded): &(u32, &RecordedPoint)| {
        let point = recorded.point;
        let name = format!("run{number}-L{}-N{}-J{}.npy", point.size, point.n, point.j);
        let (series, spins) = (format!("series/{name}"), format!("configurations/{name}"));
        write_series(recorded, &folder.join(&series), &task)?;
        let seams = write_configurations(recorded, &folder.join(&spins))?;
        let seams = seams
            .into_iter()
            .map(|own| ["none", "x", "y", "xy"][usize::from(own)])
            .join(" ");
        let sweeps: u64 = recorded.copies.iter().map(|copy| copy.sweeps).sum();
        let copies = recorded.copies.len();
        Ok((
            number,
            tables::place(point),
            recorded.sampler,
            copies,
            sweeps,
            series,
            spins,
            point.lattice,
            seams,
        ))
    };
    let index = points.par_iter().map(write).collect::<Result<Vec<_>>>()?;
    let head = "run,L,N,J,sampler,copies,sweeps,series,configurations,lattice,seams";
    write_neighbours(points.iter().map(|own| own.1.point.lattice), folder)?;
    tables::write_csv(&folder.join("arrays.csv"), head, index)
}

fn rows(recorded: &RecordedPoint) -> u64 {
    recorded.copies.iter().map(|copy| copy.series).sum()
}

fn write_series(recorded: &RecordedPoint, path: &Path, task: &Task) -> Result<()> {
    let table = SeriesTable::of(recorded)?;
    let fields = table.fields().map(|(name, kind)| Field {
        name: name.to_string(),
        dtype: scalar(kind),
    });
    let mut file = begin(path, DType::Record(fields.collect()), &[rows(recorded)])?;
    table.for_each_piece(|bytes, rows| {
        file.write_all(bytes).map_err(Error::at(path))?;
        task.advance(rows)
    })?;
    file.flush().map_err(Error::at(path))
}

/// A copy that has not started is all zeros, so that every copy is at its own index.
///
/// It returns the seams of each copy.
fn write_configurations(recorded: &RecordedPoint, path: &Path) -> Result<Vec<u8>> {
    let torus = recorded.point.torus();
    let mut shape = vec![
        recorded.copies.len() as u64,
        torus.size.into(),
        torus.size.into(),
    ];
    shape.extend(Some(u64::from(torus.lattice.faces())).filter(|&faces| faces > 1));
    let (mut file, mut seams) = (begin(path, scalar("|i1"), &shape)?, Vec::new());
    for copy in &recorded.copies {
        let configuration = copy.tape.configuration()?;
        for y in 0..torus.size as usize {
            let spin = |(x, face)| match &configuration {
                Some(configuration) if configuration.is_down(x, y, face) => -1i8,
                Some(_) => 1,
                None => 0,
            };
            let row = iproduct!(0..torus.size as usize, 0..torus.lattice.faces()).map(spin);
            file.write_all(bytemuck::cast_slice(&row.collect_vec()))
                .map_err(Error::at(path))?;
        }
        seams.push(configuration.map_or(0, |own| own.seams));
    }
    file.flush().map_err(Error::at(path)).map(|()| seams)
}

/// Writes `neighbours.csv`: the faces around each face of each lattice's cell, in order.
fn write_neighbours(lattices: impl Iterator<Item = Lattice>, folder: &Path) -> Result<()> {
    let faces = lattices
        .sorted()
        .dedup()
        .flat_map(|own| (0..own.faces()).map(move |face| (own, face)));
    let rows = faces.flat_map(|(lattice, face)| {
        let ring = lattice.cell().ring(face).iter();
        ring.map(move |other| (lattice, face, other.face, other.dx, other.dy))
    });
    tables::write_csv(
        &folder.join("neighbours.csv"),
        "lattice,face,neighbour,dx,dy",
        rows,
    )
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
