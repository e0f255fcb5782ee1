//! Multi-histogram reweighting of the points of one size and ensemble.

mod member;
mod solver;
mod table;
mod weight;

use std::collections::BTreeMap;

pub use member::Member;
pub use table::Averages;

use super::{
    FreeEnergy, Reweighted,
    direct::Trust,
    sources::Source,
    tally::{Entry, Tally},
};
use crate::{
    lattice::Torus,
    model::{Point, Variables},
};
use table::Table;
use weight::Weight;

/// The tallies of the sources that are to be pooled.
#[derive(Default)]
pub struct PoolBuilder {
    added: BTreeMap<Variables, (Vec<Member>, Vec<Vec<Entry>>)>,
}

/// For each kind of variables, one table for each set of points that overlap.
#[derive(Clone, Debug, Default)]
pub struct Pool {
    tables: BTreeMap<Variables, Vec<Table>>,
}

impl PoolBuilder {
    pub fn add(&mut self, source: &Source, trust: &Trust, tallies: BTreeMap<Variables, Tally>) {
        for (variables, tally) in tallies {
            let Some(weight) = Weight::at(source.point, variables) else {
                continue;
            };
            let (members, entries) = self.added.entry(variables).or_default();
            members.push(Member {
                point: source.point,
                sampler: source.sampler,
                trust: trust.clone(),
                weight,
                mean_counts: tally.mean_counts,
                group_samples: tally.by_group.groups.iter().map(|sums| sums[0]).collect(),
            });
            entries.push(tally.entries);
        }
    }

    pub fn solve(self) -> Pool {
        let mut pool = Pool::default();
        for (variables, (members, mut entries)) in self.added {
            let solve = |set: Vec<(usize, f64)>| {
                let (own, guesses): (Vec<_>, Vec<_>) = set.into_iter().unzip();
                let entries = own.iter().flat_map(|&k| std::mem::take(&mut entries[k]));
                let members = own.iter().map(|&k| members[k].clone());
                Table::solve(members.collect(), &guesses, entries.collect())
            };
            let sets = member::connected_sets(&members).into_iter();
            pool.tables.insert(variables, sets.map(solve).collect());
        }
        pool
    }
}

impl Pool {
    fn spin_tables(&self) -> impl Iterator<Item = &Table> {
        self.tables.get(&Variables::Spins).into_iter().flatten()
    }

    /// The pooled points, as their spins see them.
    pub fn members(&self) -> impl Iterator<Item = &Member> {
        self.spin_tables().flat_map(|table| &table.members)
    }

    pub fn free_energies(&self) -> impl Iterator<Item = FreeEnergy> {
        self.spin_tables().flat_map(Table::free_energies)
    }

    pub fn has(&self, variables: Variables) -> bool {
        self.tables.contains_key(&variables)
    }

    /// The sums at `point` from the table that reaches it best, if any can give them.
    pub fn averages(&self, point: Point, variables: Variables) -> Option<Averages> {
        let target = Weight::at(point, variables)?;
        let tables = self.tables.get(&variables)?.iter();
        // Of data that are all unreliable, the nearest say most.
        let merit = |averages: &Averages| match averages.doubt {
            None => averages.effective_samples,
            Some(_) => -1.0 / averages.weighted_samples,
        };
        let found = tables.filter_map(|table| table.averages(target));
        found.max_by(|a, b| merit(a).total_cmp(&merit(b)))
    }

    /// Every observable that the data define at `point`. Unreliable values get no error.
    pub fn at(&self, point: Point, ashkin_teller: bool) -> Reweighted {
        let mut result = Reweighted::unreachable(point, ashkin_teller, "no measured sweeps");
        for variables in Variables::ALL.iter().copied() {
            let Some(averages) = self.averages(point, variables) else {
                continue;
            };
            for observable in variables.observables() {
                let mut estimate = averages.sums.estimate(observable, point.volume());
                estimate.error = estimate.error.filter(|_| averages.doubt.is_none());
                result.observables.insert(observable, estimate);
            }
            if variables == Variables::Spins {
                result.effective_samples = averages.effective_samples;
                result.reason = averages.doubt;
            } else if let (None, Some(doubt)) = (&result.reason, averages.doubt) {
                result.reason = Some(format!("for the values without an error, {doubt}"));
            }
        }
        result.reliable = result.reason.is_none();
        result
    }
}

impl Reweighted {
    pub(super) fn unreachable(point: Point, ashkin_teller: bool, reason: &str) -> Self {
        Self {
            point,
            ashkin_teller,
            reliable: false,
            reason: Some(reason.into()),
            effective_samples: 0.0,
            observables: BTreeMap::new(),
        }
    }
}

/// All data of one size, N and ensemble, ready to be reweighted in J.
#[derive(Clone, Debug)]
pub struct Line {
    pub torus: Torus,
    pub n: f64,
    pub ashkin_teller: bool,
    /// The simulated J, ascending.
    pub couplings: Vec<f64>,
    /// The nominal processor time that the measured sweeps took.
    pub(super) seconds: f64,
    pub(super) pool: Pool,
}

impl Line {
    pub fn point(&self, j: f64) -> Point {
        Point::on(self.torus, self.n, j)
    }

    /// Every observable at coupling `j`.
    pub fn at(&self, j: f64) -> Reweighted {
        self.pool.at(self.point(j), self.ashkin_teller)
    }
}
