//! The results as CSV files, one value to a row and with every digit.

use std::{fs, path::Path};

use serde::Serialize;

use crate::{
    Error, Result,
    analysis::{Analysis, Estimate},
    model::Point,
};

type Table = (&'static str, String);

/// The columns L, N and J.
pub fn place(point: Point) -> (u32, f64, f64) {
    (point.size, point.n, point.j)
}

/// Two columns, for a value and its error.
fn pair(estimate: impl Into<Option<Estimate>>) -> (Option<f64>, Option<f64>) {
    let estimate = estimate.into();
    (estimate.map(|e| e.value), estimate.and_then(|e| e.error))
}

/// Nested tuples in a row are flattened, and `None` leaves a cell empty.
fn csv(head: &str, rows: impl IntoIterator<Item: Serialize>) -> String {
    let mut text = format!("{head}\n").into_bytes();
    let mut builder = csv::WriterBuilder::new();
    let mut writer = builder.has_headers(false).from_writer(&mut text);
    let written = rows.into_iter().try_for_each(|row| writer.serialize(row));
    written.expect("rows of one length fit in memory");
    drop(writer);
    String::from_utf8_lossy(&text).into()
}

pub fn write_csv(path: &Path, head: &str, rows: impl IntoIterator<Item: Serialize>) -> Result<()> {
    fs::write(path, csv(head, rows)).map_err(Error::at(path))
}

/// The name and text of each table.
pub fn tables(analysis: &Analysis) -> Vec<Table> {
    let parts = [averages, ladders, fits].into_iter();
    parts.flat_map(|part| part(analysis)).collect()
}

fn averages(analysis: &Analysis) -> [Table; 2] {
    let rows = analysis.points.iter().flat_map(|p| {
        p.observables.iter().map(|(name, measured)| {
            let dynamics = measured.dynamics.as_ref();
            let times = (
                pair(dynamics.map(|d| d.tau_int)),
                pair(dynamics.and_then(|d| d.tau_exp)),
            );
            (
                place(p.point),
                p.sampler,
                p.sweeps,
                *name,
                pair(measured.estimate),
                times,
                p.point.lattice,
            )
        })
    });
    let head = "L,N,J,sampler,sweeps,observable,value,error,tau_int,tau_int_error,tau_exp,tau_exp_error,lattice";
    let points = csv(head, rows);

    let rows = analysis.reweighted.iter().flat_map(|at| {
        let values = at.observables.iter();
        values.map(|(name, e)| {
            (
                place(at.point),
                at.model,
                at.reliable,
                *name,
                pair(*e),
                at.point.lattice,
            )
        })
    });
    let head = "L,N,J,ashkin_teller,reliable,observable,value,error,lattice";
    [("points", points), ("reweighted", csv(head, rows))]
}

fn ladders(analysis: &Analysis) -> [Table; 2] {
    let energies = analysis.free_energies.iter();
    let rows = energies.map(|f| {
        (
            place(f.point),
            f.sampler,
            f.reference.n,
            f.reference.j,
            pair(f.estimate),
            f.point.lattice,
        )
    });
    let head = "L,N,J,sampler,reference_N,reference_J,value,error,lattice";
    let free_energies = csv(head, rows);

    let pairs = analysis.ladders.iter().flat_map(|ladder| &ladder.pairs);
    let rows = pairs.map(|p| (place(p.from), p.to.n, p.to.j, p.swap_rate, p.from.lattice));
    let head = "L,N,J,next_N,next_J,swap_rate,lattice";
    [("free_energies", free_energies), ("swaps", csv(head, rows))]
}

fn fits(analysis: &Analysis) -> [Table; 2] {
    let critical = analysis.critical.iter();
    let rows = critical.map(|c| {
        (
            c.n,
            c.model,
            c.method,
            pair(c.j_c),
            pair(c.y_t),
            c.lattice,
            c.recommended,
        )
    });
    let head = "N,ashkin_teller,method,J_c,J_c_error,y_t,y_t_error,lattice,recommended";
    let critical = csv(head, rows);

    let rows = analysis.scaling.fits.iter().map(|fit| {
        let (source, outcome, quoted) = (fit.source, &fit.outcome, fit.outcome.quoted());
        let chain = (
            source.chain.map(|c| c.sampler),
            source.chain.map(|c| c.swaps),
        );
        let found = outcome.parameters;
        (
            (source.n, source.model, chain, fit.observable, outcome.form),
            [found.exponent, found.constant, found.amplitude].map(pair),
            (outcome.held_exponent, fit.exact, quoted.smallest_size),
            (quoted.quality.chi2, quoted.quality.dof, outcome.acceptable),
            (source.lattice, source.line),
        )
    });
    let head = "N,ashkin_teller,sampler,swaps,observable,form,exponent,exponent_error,constant,\
        constant_error,amplitude,amplitude_error,held_exponent,exact,smallest_L,chi2,dof,acceptable,lattice,line";
    [("critical", critical), ("scaling", csv(head, rows))]
}
