//! The results and stored data of one lattice and loop weight.

use itertools::Itertools;

use super::{
    Results, Series, Spins,
    checks::{absent, check_range, listed},
};
use crate::{
    Error, Estimate, Result,
    job::{limits, parse_lattice},
    lattice::Lattice,
    model::{Observable, Point},
    record::RecordedPoint,
    run,
};

/// One lattice and loop weight of some [`Results`]. Each error says what there is instead.
#[derive(Clone, Copy, Debug)]
pub struct Selection<'a> {
    pub(super) results: &'a Results,
    lattice: Lattice,
    n: f64,
}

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

impl<'a> Selection<'a> {
    pub(super) fn new(results: &'a Results, name: Option<&str>, n: f64) -> Result<Self> {
        let all = || stored_points(results).map(|(_, stored)| stored.point);
        let named = name.map(|name| {
            let is_named =
                |own: &Lattice| own.name() == name || parse_lattice(name).ok() == Some(*own);
            let lattices = || all().map(|point| point.lattice);
            let found = lattices().find(is_named);
            found.ok_or_else(|| absent(format!("the lattice `{name}`"), lattices()))
        });
        let named = named.transpose()?;
        let points = || all().filter(|point| named.is_none_or(|own| own == point.lattice));
        let at_weight = points().filter(|point| Point::is_same_weight(point.n, n));
        let lattices = at_weight.map(|point| point.lattice).unique().collect_vec();
        match lattices[..] {
            [lattice] => Ok(Self {
                results,
                lattice,
                n,
            }),
            [] => Err(absent(
                format!("{}N = {n}", named.unwrap_or_default().prefix()),
                points().map(|point| format!("N = {}", point.n)),
            )),
            _ => Err(Error::Input(format!(
                "several lattices have N = {n}; name one as `lattice`: {}",
                lattices.iter().join(", ")
            ))),
        }
    }

    /// The observable of that name, such as `"chi"`, at a simulated size, reweighted to `j`.
    ///
    /// The data of `ashkin-teller` count only where there are no others.
    pub fn observable(&self, name: &str, size: u32, j: f64) -> Result<Reweighted> {
        check_range("J", j, limits::J)?;
        let scans = self.results.analysis.scans.iter();
        let scans = scans.filter(|scan| self.is_at(scan.torus.lattice, scan.n));
        let scan = scans.clone().find(|scan| scan.torus.size == size);
        let sizes = scans.map(|scan| format!("L = {}", scan.torus.size));
        let scan = scan.ok_or_else(|| absent(format!("{}, L = {size}", self.place()), sizes))?;
        let all = scan.at(j);
        let found = Observable::named(name).and_then(|own| all.observables.get_key_value(&own));
        let missing = || absent(format!("`{name}` at {}", all.point), all.observables.keys());
        let (&observable, &estimate) = found.ok_or_else(missing)?;
        let jackknifed = estimate.error.and_then(|_| scan.jackknifed(observable, j));
        let doubt = all.reason.or(all.caveat);
        let doubt = doubt.unwrap_or("it varies too rarely, or in too few of the sweeps".into());
        Ok(Reweighted {
            estimate,
            jackknife: jackknifed.map_or(Vec::new(), |own| own.samples()),
            doubt: estimate.error.is_none().then_some(doubt),
        })
    }

    /// The stored time series of a simulated point.
    ///
    /// `j` may be left out where the size has only one, and `run`, which counts the folders from 1,
    /// where only one has the point.
    pub fn series(&self, size: u32, j: Option<f64>, run: Option<usize>) -> Result<Series> {
        Series::read(self.stored(size, j, run)?)
    }

    /// The latest state of each copy of such a point.
    pub fn configurations(
        &self,
        size: u32,
        j: Option<f64>,
        run: Option<usize>,
    ) -> Result<Vec<Spins>> {
        let stored = self.stored(size, j, run)?;
        let torus = stored.point.torus();
        run::check_room(
            "the list of states",
            stored.copies.len() as f64 * torus.faces() as f64,
        )?;
        let states = stored.copies.iter().map(|copy| copy.tape.configuration());
        states
            .map_ok(|own| Spins::of(torus, own.as_ref()))
            .collect()
    }

    fn stored(&self, size: u32, j: Option<f64>, run: Option<usize>) -> Result<&'a RecordedPoint> {
        let own = stored_points(self.results)
            .filter(|(_, own)| self.is_at(own.point.lattice, own.point.n));
        let (own, place) = (own.collect_vec(), self.place());
        let (found, others): (Vec<_>, Vec<_>) =
            own.iter().partition(|(_, own)| own.point.size == size);
        if found.is_empty() {
            let sizes = others
                .iter()
                .map(|(_, own)| format!("L = {}", own.point.size));
            return Err(absent(format!("{place}, L = {size}"), sizes));
        }
        let is_meant = |&&(number, own): &&(usize, &RecordedPoint)| {
            j.is_none_or(|j| (j - own.point.j).abs() < limits::RESOLUTION / 2.0)
                && run.is_none_or(|run| run == number)
        };
        let choices =
            (found.iter()).map(|(number, own)| format!("J = {} in run {number}", own.point.j));
        let meant = found.iter().filter(is_meant).exactly_one();
        meant.map(|&(_, own)| own).map_err(|_| {
            Error::Input(format!(
                "`J` and `run` must name one of the points at {place}, L = {size}: {}",
                listed(choices)
            ))
        })
    }

    pub(super) fn is_at(&self, lattice: Lattice, n: f64) -> bool {
        lattice == self.lattice && Point::is_same_weight(n, self.n)
    }

    pub(super) fn place(&self) -> String {
        format!("{}N = {}", self.lattice.prefix(), self.n)
    }
}

/// Every point, after the number of its run.
fn stored_points(results: &Results) -> impl Iterator<Item = (usize, &RecordedPoint)> {
    (1..).zip(&results.runs).flat_map(|(number, run)| {
        let points = run.ladders.iter().flat_map(|ladder| &ladder.points);
        points.map(move |point| (number, point))
    })
}
