//! Reads the keys that say which states the chains sample, and what they measure.
//!
//! With `error`, what the job leaves open is chosen to give J_c soonest.

use super::{
    Job, limits,
    value::{KeyTable, Value},
};
use crate::{
    Result,
    algorithm::SamplerKind,
    model::{AxesChoice, Observable, ObservableSet, Parts, Scope, Windings},
};

/// The scope of a job whose other keys have been read.
pub fn read(table: &KeyTable, job: &Job) -> Result<Scope> {
    let (geometry, geometry_every) = survey(table, "geometry", limits::GEOMETRY_INTERVAL)?;
    let (correlations, correlations_every) =
        survey(table, "correlations", limits::CORRELATIONS_INTERVAL)?;
    Ok(Scope {
        observables: observables(table, job)?,
        windings: windings(table, job)?,
        geometry,
        geometry_every,
        correlations,
        correlations_every,
        correlations_axes: axes(table, correlations)?,
        parts: Parts::NONE,
        sublattices: job.model().has(Observable::Q3) && job.n.values().iter().any(|&n| n > 2.0),
    })
}

fn observables(table: &KeyTable, job: &Job) -> Result<ObservableSet> {
    use ObservableSet::{All, Basic};
    let given = table.read("observables", |e| e.choice(ObservableSet::WORDS))?;
    // Loops that can touch have no colours, so the basic observables are all that there are.
    if !job.lattice.is_trivalent() {
        return Ok(Basic);
    }
    Ok(given.unwrap_or(if job.goal.is_some() { Basic } else { All }))
}

/// Up to N = 2, the winding probabilities give J_c soonest.
fn windings(table: &KeyTable, job: &Job) -> Result<Windings> {
    use Windings::{All, Even};
    let given = table.read("windings", |e| e.choice(Windings::WORDS))?;
    let can_wind = job.sampler.is_none_or(SamplerKind::samples_all_windings);
    let wants_all = job.goal.is_some() && job.n.values()[0] <= 2.0 && can_wind;
    Ok(given.unwrap_or(if wants_all { All } else { Even }))
}

fn axes(table: &KeyTable, has_correlations: bool) -> Result<Option<AxesChoice>> {
    table.read("correlations_axes", |entry| match has_correlations {
        true => entry.choice(AxesChoice::WORDS),
        false => entry.refuse("it needs `correlations = true`"),
    })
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
