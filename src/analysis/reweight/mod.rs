//! Multi-histogram reweighting of the points of one size and ensemble.

mod member;
mod solver;
mod table;

use std::collections::BTreeMap;

pub use member::Member;
pub use table::Averages;

use super::{FreeEnergy, Reweighted, jackknife::Jackknifed, tally::Part};
use crate::{
    Result,
    lattice::Torus,
    model::{Model, Observable, Point, Variables},
};
use table::Table;

/// For each kind of variables, one table for each set of points that overlap.
#[derive(Clone, Debug, Default)]
pub struct Pool {
    tables: BTreeMap<Variables, Vec<Table>>,
}

impl Pool {
    /// Takes in one kind of variables. `parts` gives the sums of a set of members that overlap.
    pub fn add(
        &mut self,
        variables: Variables,
        members: &[Member],
        mut parts: impl FnMut(&[Member]) -> Result<Vec<Part>>,
    ) -> Result<()> {
        for set in member::connected_sets(members) {
            let own = set
                .into_iter()
                .map(|(k, guess)| (members[k].clone(), guess));
            let (own, guesses): (Vec<_>, Vec<_>) = own.unzip();
            let parts = parts(&own)?;
            let table = Table::solve(own, &guesses, parts);
            self.tables.entry(variables).or_default().push(table);
        }
        Ok(())
    }

    fn tables(&self, variables: Variables) -> impl Iterator<Item = &Table> {
        self.tables.get(&variables).into_iter().flatten()
    }

    /// The pooled points that have these variables.
    pub fn members(&self, variables: Variables) -> impl Iterator<Item = &Member> {
        self.tables(variables).flat_map(|table| &table.members)
    }

    pub fn free_energies(&self) -> impl Iterator<Item = FreeEnergy> {
        self.tables(Variables::Spins).flat_map(Table::free_energies)
    }

    pub fn has(&self, variables: Variables) -> bool {
        self.tables.contains_key(&variables)
    }

    /// The sums at `point` from the table that reaches it best, if any can give them.
    pub fn averages(&self, point: Point, variables: Variables) -> Option<Averages> {
        let target = variables.weight(point)?;
        let tables = self.tables(variables);
        // Of data that are all unreliable, the nearest say most.
        let merit = |averages: &Averages| match averages.doubt {
            None => averages.effective_samples,
            Some(_) => -1.0 / averages.weighted_samples,
        };
        let found = tables.filter_map(|table| table.averages(target));
        found.max_by(|a, b| merit(a).total_cmp(&merit(b)))
    }

    /// Every observable that the data define at `point`. Unreliable values get no error.
    pub fn at(&self, point: Point, model: Model) -> Reweighted {
        let mut result = Reweighted::unreachable(point, model, "no measured sweeps");
        for &variables in Variables::ALL {
            let Some(averages) = self.averages(point, variables) else {
                continue;
            };
            if variables == Variables::Spins {
                result.effective_samples = averages.effective_samples;
                result.reason = averages.doubt.clone();
            } else if let (None, Some(doubt)) = (&result.reason, &averages.doubt) {
                result.caveat = Some(format!("for the values without an error, {doubt}"));
            }
            let is_reliable = result.reason.is_none() && averages.doubt.is_none();
            for observable in variables.observables() {
                let mut estimate = averages.sums.estimate(observable, point.volume());
                estimate.error = estimate.error.filter(|_| is_reliable);
                result.observables.insert(observable, estimate);
            }
        }
        result.reliable = result.reason.is_none();
        result
    }
}

impl Reweighted {
    pub(super) fn unreachable(point: Point, model: Model, reason: &str) -> Self {
        Self {
            point,
            model,
            reliable: false,
            reason: Some(reason.into()),
            caveat: None,
            effective_samples: 0.0,
            observables: BTreeMap::new(),
        }
    }
}

/// All data of one size, N and model, ready to be reweighted in J.
#[derive(Clone, Debug)]
pub struct CouplingScan {
    pub torus: Torus,
    pub n: f64,
    pub model: Model,
    /// The simulated J, ascending.
    pub couplings: Vec<f64>,
    /// The nominal processor time that the measured sweeps took.
    pub(super) seconds: f64,
    /// The measured sweeps of all its points and copies.
    pub sweeps: u64,
    pub(super) pool: Pool,
}

impl CouplingScan {
    pub fn point(&self, j: f64) -> Point {
        Point::on(self.torus, self.n, j)
    }

    /// Whether any point has measured these variables.
    pub fn has(&self, variables: Variables) -> bool {
        self.pool.has(variables)
    }

    /// The value of an observable at coupling `j`, however reliable that is.
    pub fn mean(&self, observable: Observable, j: f64) -> Option<f64> {
        let point = self.point(j);
        let averages = self.pool.averages(point, observable.variables())?;
        Some(observable.value(&averages.sums.total, point.volume()))
    }

    /// The independent samples that the data are worth at coupling `j`, if they reach it reliably.
    pub fn effective_samples(&self, variables: Variables, j: f64) -> Option<f64> {
        let averages = self.pool.averages(self.point(j), variables)?;
        averages
            .doubt
            .is_none()
            .then_some(averages.effective_samples)
    }

    /// An observable at coupling `j`, if the data give it reliably and with an error.
    pub(crate) fn jackknifed(&self, observable: Observable, j: f64) -> Option<Jackknifed> {
        let point = self.point(j);
        let averages = self.pool.averages(point, observable.variables())?;
        averages.sums.estimate(observable, point.volume()).error?;
        let found = averages
            .sums
            .jackknife(|sums| observable.value(sums, point.volume()));
        averages.doubt.is_none().then_some(found)
    }

    /// Every observable at coupling `j`.
    pub fn at(&self, j: f64) -> Reweighted {
        self.pool.at(self.point(j), self.model)
    }
}
