//! The results as CSV files, one value to a row and with every digit.

use std::{io, path::Path};

use serde::Serialize;

use crate::{
    Error, Result,
    analysis::{Analysis, Estimate},
    model::Point,
};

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
pub fn write_csv(path: &Path, head: &str, rows: impl IntoIterator<Item: Serialize>) -> Result<()> {
    let write = || -> io::Result<()> {
        let mut file = csv::WriterBuilder::new()
            .has_headers(false)
            .from_path(path)?;
        file.write_record(head.split(','))?;
        rows.into_iter().try_for_each(|row| file.serialize(row))?;
        file.flush()
    };
    write().map_err(Error::at(path))
}

pub fn write(analysis: &Analysis, folder: &Path) -> Result<()> {
    write_averages(analysis, folder)?;
    write_ladders(analysis, folder)?;
    write_fits(analysis, folder)
}

fn write_averages(analysis: &Analysis, folder: &Path) -> Result<()> {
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
    write_csv(&folder.join("points.csv"), head, rows)?;

    let rows = analysis.reweighted.iter().flat_map(|at| {
        let values = at.observables.iter();
        values.map(|(name, e)| {
            (
                place(at.point),
                at.ashkin_teller,
                at.reliable,
                *name,
                pair(*e),
                at.point.lattice,
            )
        })
    });
    let head = "L,N,J,ashkin_teller,reliable,observable,value,error,lattice";
    write_csv(&folder.join("reweighted.csv"), head, rows)
}

fn write_ladders(analysis: &Analysis, folder: &Path) -> Result<()> {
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
    write_csv(&folder.join("free_energies.csv"), head, rows)?;

    let pairs = analysis.ladders.iter().flat_map(|ladder| &ladder.pairs);
    let rows = pairs.map(|p| (place(p.from), p.to.n, p.to.j, p.swap_rate, p.from.lattice));
    write_csv(
        &folder.join("swaps.csv"),
        "L,N,J,next_N,next_J,swap_rate,lattice",
        rows,
    )
}

fn write_fits(analysis: &Analysis, folder: &Path) -> Result<()> {
    let critical = analysis.critical.iter();
    let rows = critical.map(|c| {
        (
            c.n,
            c.ashkin_teller,
            c.method,
            pair(c.j_c),
            pair(c.y_t),
            c.lattice,
            c.recommended,
        )
    });
    let head = "N,ashkin_teller,method,J_c,J_c_error,y_t,y_t_error,lattice,recommended";
    write_csv(&folder.join("critical.csv"), head, rows)?;

    let rows = analysis.scaling.fits.iter().map(|fit| {
        let (source, outcome, quoted) = (fit.source, &fit.outcome, fit.outcome.quoted());
        let chain = (
            source.chain.map(|c| c.sampler),
            source.chain.map(|c| c.swaps),
        );
        let found = outcome.parameters;
        (
            (
                source.n,
                source.ashkin_teller,
                chain,
                fit.observable,
                outcome.form,
            ),
            [found.exponent, found.constant, found.amplitude].map(pair),
            (outcome.held_exponent, fit.exact, quoted.smallest_size),
            (quoted.quality.chi2, quoted.quality.dof, outcome.acceptable),
            (source.lattice, source.line),
        )
    });
    let head = "N,ashkin_teller,sampler,swaps,observable,form,exponent,exponent_error,constant,\
        constant_error,amplitude,amplitude_error,held_exponent,exact,smallest_L,chi2,dof,acceptable,lattice,line";
    write_csv(&folder.join("scaling.csv"), head, rows)
}
