//! Observables at couplings that need not have been simulated.

use itertools::Itertools;

use super::{
    checks::{absent, check_range},
    control::Control,
    runs::{AnalysedRuns, only_extra, only_lattice},
    threads,
};
use crate::{
    Estimate, Result,
    analysis::{Measurements, TargetResult},
    lattice::Torus,
    model::{Coupling, Couplings, Point},
    record::RecordedRun,
    run,
};

/// An observable at a coupling that need not have been simulated.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// honeyloop::simulate("sizes = 6\nN = 1.5\nJ = 0.25\nsweeps = 4000\nseed = 1", &folder)?;
/// let results = honeyloop::analyze(&[&folder])?;
/// let far_away = results.select(None, 1.5)?.observable("chi", 6, 0.05)?;
/// assert_eq!(far_away.estimate.error, None);
/// println!("{}", far_away.doubt.unwrap());
/// # Ok::<(), honeyloop::Error>(())
/// ```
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
        let found = all.iter().find(|(observable, _)| observable.name() == name);
        let Some((observable, &estimate)) = found else {
            let reason = target.reason.as_ref().filter(|_| all.is_empty());
            let reason = reason.map_or(String::new(), |reason| format!(" ({reason})"));
            return Err(absent(
                format!("`{name}` at {}{reason}", target.point),
                all.keys(),
            ));
        };
        Ok(Self {
            estimate,
            jackknife: target
                .jackknife
                .get(observable)
                .cloned()
                .unwrap_or_default(),
            doubt: target.why_no_error(estimate).map(String::from),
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

    /// An observable of one torus at the loop weight `n` and any extra couplings, for each of these J.
    pub fn reweight(
        &self,
        name: &str,
        torus: Torus,
        (n, extra): (f64, Couplings),
        couplings: &[f64],
        control: Control,
    ) -> Result<Vec<Reweighted>> {
        let fixed = extra.with(Coupling::N, n);
        for (coupling, value) in fixed
            .iter()
            .chain(couplings.iter().map(|&j| (Coupling::J, j)))
        {
            check_range(coupling, value)?;
        }
        let scans = self.analysis.scans.iter();
        let scans = scans.filter(|scan| scan.torus == torus && Point::is_same_weight(scan.n, n));
        let simulated = scans.clone().map(|scan| scan.extra).collect_vec();
        let extra = match extra.is_empty() && !simulated.is_empty() {
            true => only_extra(&simulated, extra, n)?,
            false => extra,
        };
        if let Some(scan) = scans
            .filter(|scan| scan.extra == extra)
            .min_by_key(|scan| scan.model)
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
        let targets = couplings
            .iter()
            .map(|&j| extra.with(Coupling::N, n).with(Coupling::J, j))
            .collect_vec();
        let pool = threads::pool(control.threads()?.min(run::default_threads()), &[])?;
        let found = control.watched(|watch| {
            pool.install(|| Measurements::of(&runs, &targets, self.tau_sweeps, watch))
        })?;
        // Each model has one result for each coupling. Those that reach this N come first, and of
        // them the loop model.
        let targets = found.reweighted.iter();
        let targets =
            targets.sorted_by_key(|target| target.observables.is_empty() && !extra.is_empty());
        let targets = targets.take(couplings.len());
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
