//! A job, once it has been read and checked.

use std::{iter, time::Duration};

use itertools::Itertools;

use super::{Along, Goal, Outline, ValueSet, ValuesOfJ};
use crate::{
    algorithm::SamplerKind,
    lattice::Lattice,
    model::{Coupling, Couplings, Model, Point, Scope, SeriesLength, Start, Windings},
};

/// A checked job. `None` leaves a choice to the program.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub lattice: Lattice,
    /// In ascending order of size. It is empty if the job has a `goal` instead.
    pub sizes: Vec<Effort>,
    pub goal: Option<Goal>,
    pub n: ValueSet,
    pub j: ValuesOfJ,
    /// The values of the couplings that only some models have.
    pub extra: Vec<(Coupling, ValueSet)>,
    /// Whether J and the extra coupling are those of the tricritical point.
    pub is_tricritical: bool,
    /// The J_c at each of the fixed couplings, as a run keeps it. If this is empty, it is computed where it is not exact.
    pub j_c: Vec<f64>,
    pub thermalization: Option<u64>,
    pub seed: Option<u64>,
    /// `None` is `auto`.
    pub sampler: Option<SamplerKind>,
    pub scope: Scope,
    /// `Some(0)` turns swaps off.
    pub swap_every: Option<u64>,
    /// If the job names one; see [`Self::start`].
    pub start: Option<Start>,
    pub series: SeriesLength,
    /// The measured sweeps from one kept configuration to the next.
    pub snapshot_every: Option<u64>,
    pub checkpoint_every: Duration,
}

/// How much is simulated at one size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effort {
    pub size: u32,
    /// Measured sweeps at each point, for each copy.
    pub sweeps: u64,
    pub copies: u32,
}

impl Job {
    /// How its chains begin: by default from both starts, where a transition can be of first order.
    pub fn start(&self) -> Start {
        let torus = self.lattice.torus(self.lattice.smallest_size());
        let may_coexist =
            |&fixed: &Couplings| self.model().can_be_first_order(Point::with(torus, fixed));
        self.start
            .unwrap_or_else(|| match self.fixed_couplings().iter().any(may_coexist) {
                true => Start::Both,
                false => Start::Ordered,
            })
    }

    /// The sweeps and copies at this size, if the job has it.
    pub fn effort(&self, size: u32) -> Option<Effort> {
        self.sizes.iter().copied().find(|e| e.size == size)
    }

    /// The windings that the sampler at this N is chosen for. Where the program chooses them, it
    /// needs the odd ones only up to N = 2, and the best sampler above that has none.
    pub fn windings_at(&self, n: f64) -> Windings {
        match &self.goal {
            Some(goal) if goal.chooses_windings && n > 2.0 => Windings::Even,
            _ => self.scope.windings,
        }
    }

    /// The model that its couplings choose.
    pub fn model(&self) -> Model {
        Model::with(self.lowest_extra())
    }

    /// The least value of each extra coupling.
    pub fn lowest_extra(&self) -> Couplings {
        let lowest = |(coupling, set): &(Coupling, ValueSet)| (*coupling, set.values()[0]);
        self.extra.iter().map(lowest).collect()
    }

    /// The values of each coupling but J.
    pub fn value_sets(&self) -> impl DoubleEndedIterator<Item = (Coupling, &ValueSet)> {
        let extra = self.extra.iter().map(|(coupling, set)| (*coupling, set));
        iter::once((Coupling::N, &self.n)).chain(extra)
    }

    /// Every combination of the couplings but J, in ascending order. Each has its own J_c.
    pub fn fixed_couplings(&self) -> Vec<Couplings> {
        combinations(self.value_sets())
    }

    /// What varies along each of the job's ladders: J if it can, or else the last coupling that does.
    pub fn along(&self) -> Along {
        let model = self.model();
        let varies = |(coupling, set): &(_, &ValueSet)| set.varies() && model.can_vary(*coupling);
        match &self.j {
            // Each N needs its own length for its error, and so its own ladders.
            _ if self.goal.is_some() => Along::One(Coupling::J),
            ValuesOfJ::Exact(branch) => match self.value_sets().next_back() {
                Some((last, _)) if model.can_vary(last) => Along::Exact(*branch, last),
                _ => Along::One(Coupling::J),
            },
            ValuesOfJ::Given(j, _) if !j.varies() => {
                let varying = self.value_sets().rfind(varies);
                Along::One(varying.map_or(Coupling::J, |(coupling, _)| coupling))
            }
            _ => Along::One(Coupling::J),
        }
    }

    /// The ladders of one size, in ascending order of the other couplings. They depend on no other size.
    pub fn ladders(&self, size: u32) -> Vec<Outline> {
        let (along, torus) = (self.along(), self.lattice.torus(size));
        let outline = |set: &ValueSet, points: Vec<Point>| match points[..] {
            [low, high] if set.is_auto() => Outline::Auto { along, low, high },
            _ => Outline::Points(points),
        };
        let ladder = |varying: Coupling, set: &ValueSet, others: Couplings| {
            let point = |value| Point::with(torus, others.with(varying, value));
            outline(set, set.values().into_iter().map(point).collect())
        };
        let fixed = self.fixed_couplings().into_iter();
        match (&self.j, along) {
            (ValuesOfJ::Auto, _) => fixed.map(|fixed| Outline::Across { fixed }).collect(),
            (ValuesOfJ::Exact(branch), _) => {
                let on_line = fixed.zip(self.couplings_on(*branch));
                let points =
                    on_line.map(|(fixed, j)| Point::with(torus, fixed.with(Coupling::J, j)));
                match (along, self.value_sets().next_back()) {
                    // The last coupling varies fastest, so each of its ladders comes in one piece.
                    (Along::Exact(..), Some((_, set))) => {
                        let ladders = points.chunks(set.values().len());
                        let ladders = ladders.into_iter();
                        ladders
                            .map(|points| outline(set, points.collect()))
                            .collect()
                    }
                    _ => points.map(|point| Outline::Points(vec![point])).collect(),
                }
            }
            (ValuesOfJ::Given(j, _), Along::One(varying)) if varying != Coupling::J => {
                let sets = self.value_sets().chain([(Coupling::J, j)]);
                let (own, others): (Vec<_>, Vec<_>) = sets.partition(|set| set.0 == varying);
                let others = combinations(others).into_iter();
                others
                    .map(|others| ladder(varying, own[0].1, others))
                    .collect()
            }
            (ValuesOfJ::Given(j, narrowing), _) => {
                let window =
                    |fixed: Couplings| j.narrowed(*narrowing, torus, fixed.value(Coupling::N));
                fixed
                    .map(|fixed| ladder(Coupling::J, &window(fixed), fixed))
                    .collect()
            }
        }
    }
}

/// Every way to take one value from each set. The last set varies fastest.
fn combinations<'a>(sets: impl IntoIterator<Item = (Coupling, &'a ValueSet)>) -> Vec<Couplings> {
    let choices = sets.into_iter().map(|(coupling, set)| {
        let values = set.values().into_iter();
        values.map(move |value| (coupling, value))
    });
    let all = choices.multi_cartesian_product();
    all.map(Couplings::from_iter).collect()
}
