//! Observables at couplings that need not have been simulated.

use itertools::Itertools;

use super::{
    checks::{absent, check_range},
    control::Control,
    runs::{AnalysedRuns, only_lattice},
    threads,
};
use crate::{
    Estimate, Result,
    analysis::{Measurements, Options, Target, TargetResult},
    job::limits,
    lattice::Torus,
    model::{Observable, Point},
    record::RecordedRun,
    run,
};

/// An observable at a coupling that need not have been simulated.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reweighted {
    /// It has no error where that would not be reliable.
    pub estimate: Estimate,
    /// The value without each of G groups of sweeps; empty where there is no error.
    ///
    /// The covariance of two values of one lattice and size is (G − 1)/G times the summed products
    /// of their samples' distances from them. Other sizes are independent.
    pub jackknife: Vec<f64>,
    /// Why there is no error.
    pub doubt: Option<String>,
}

impl Reweighted {
    /// Takes the observable of this name from all that were found at one target.
    pub(super) fn of(target: &TargetResult, name: &str) -> Result<Self> {
        let all = &target.observables;
        let found = Observable::named(name).and_then(|observable| all.get_key_value(&observable));
        let Some((observable, &estimate)) = found else {
            let reason = target.reason.as_ref().filter(|_| all.is_empty());
            let reason = reason.map_or(String::new(), |reason| format!(" ({reason})"));
            return Err(absent(
                format!("`{name}` at {}{reason}", target.point),
                all.keys(),
            ));
        };
        let doubt = target.reason.as_deref().or(target.caveat.as_deref());
        let doubt = doubt.unwrap_or("it varies too rarely, or in too few of the sweeps");
        Ok(Self {
            estimate,
            jackknife: target
                .jackknife
                .get(observable)
                .cloned()
                .unwrap_or_default(),
            doubt: estimate.error.is_none().then(|| doubt.into()),
        })
    }
}

impl AnalysedRuns {
    /// The torus of this size. Without a name, a lattice that was simulated at `n` goes before others.
    pub fn torus(&self, lattice: Option<&str>, size: u32, n: f64) -> Result<Torus> {
        let points = self.points_on(lattice)?;
        let at_weight = points
            .iter()
            .filter(|point| Point::is_same_weight(point.n, n));
        let at_size = points.iter().filter(|point| point.size == size);
        let lattice = match only_lattice(at_weight, &format!("N = {n}"))? {
            None => only_lattice(at_size, &format!("L = {size}"))?,
            found => found,
        };
        let on_lattice = points
            .iter()
            .filter(|point| lattice.is_none_or(|lattice| lattice == point.lattice));
        let found = on_lattice.clone().find(|point| point.size == size);
        found.map(Point::torus).ok_or_else(|| {
            let prefix = lattice.unwrap_or_default().prefix();
            absent(
                format!("{prefix}L = {size}"),
                on_lattice.map(|point| format!("L = {}", point.size)),
            )
        })
    }

    /// An observable of one torus at the loop weight `n`, for each of these couplings.
    pub fn reweight(
        &self,
        name: &str,
        torus: Torus,
        n: f64,
        couplings: &[f64],
        control: Control,
    ) -> Result<Vec<Reweighted>> {
        check_range("N", n, limits::N)?;
        couplings
            .iter()
            .try_for_each(|&j| check_range("J", j, limits::J))?;
        let mut scans = self.analysis.scans.iter();
        if let Some(scan) =
            scans.find(|scan| scan.torus == torus && Point::is_same_weight(scan.n, n))
        {
            return couplings
                .iter()
                .map(|&j| Reweighted::of(&scan.at(j), name))
                .collect();
        }
        // The histograms in both counts are too large to keep, so they are made again from the runs.
        let runs = self
            .runs
            .iter()
            .map(|run| only_torus(run, torus))
            .collect_vec();
        let options = Options {
            at: couplings.iter().map(|&j| Target { n, j }).collect(),
            tau_sweeps: self.tau_sweeps,
            ..Options::default()
        };
        let pool = threads::pool(control.threads()?.min(run::default_threads()), &[])?;
        let found =
            control.watched(|watch| pool.install(|| Measurements::of(&runs, &options, watch)))?;
        // Each model has one result for each coupling, and the loop model comes first.
        let targets = found.reweighted.iter().take(couplings.len());
        targets.map(|target| Reweighted::of(target, name)).collect()
    }
}

fn only_torus(run: &RecordedRun, torus: Torus) -> RecordedRun {
    let mut part = run.clone();
    part.ladders.retain(|ladder| {
        ladder
            .points
            .iter()
            .any(|stored| stored.point.torus() == torus)
    });
    part
}
