//! A job, once it has been read and checked.

use std::time::Duration;

use super::{Along, Goal, Outline, ValueSet, ValuesOfJ};
use crate::{
    algorithm::SamplerKind,
    lattice::{Lattice, Torus},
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
    /// The couplings that only some models have.
    pub extra: Couplings,
    /// The J_c of each N, as a run keeps it. If this is empty, it is computed where it is not exact.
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
        let model = self.sampler.map(SamplerKind::model).unwrap_or_default();
        let torus = self.lattice.torus(self.lattice.smallest_size());
        let may_coexist = |&n: &f64| model.can_be_first_order(self.point(torus, n, 0.0));
        self.start
            .unwrap_or_else(|| match self.n.values().iter().any(may_coexist) {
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
        Model::with(self.extra)
    }

    /// A point of this job's model.
    pub fn point(&self, torus: Torus, n: f64, j: f64) -> Point {
        Point {
            extra: self.extra,
            ..Point::on(torus, n, j)
        }
    }

    /// What varies along each of the job's ladders.
    pub fn along(&self) -> Along {
        match &self.j {
            // Each N needs its own length for its error, and so its own ladders.
            _ if self.goal.is_some() => Along::One(Coupling::J),
            _ if !self.model().can_vary(Coupling::N) => Along::One(Coupling::J),
            ValuesOfJ::Exact(branch) => Along::Exact(*branch),
            ValuesOfJ::Auto => Along::One(Coupling::J),
            ValuesOfJ::Given(j, _) if j.varies() || !self.n.varies() => Along::One(Coupling::J),
            ValuesOfJ::Given(..) => Along::One(Coupling::N),
        }
    }

    /// The ladders of one size, in ascending order of N. They depend on no other size.
    pub fn ladders(&self, size: u32) -> Vec<Outline> {
        let along = self.along();
        let ladder = |axis: &ValueSet, points: Vec<Point>| match points[..] {
            [low, high] if axis.is_auto() => Outline::Auto { along, low, high },
            _ => Outline::Points(points),
        };
        let torus = self.lattice.torus(size);
        let point = |n, j| self.point(torus, n, j);
        let weights = self.n.values().into_iter();
        match &self.j {
            ValuesOfJ::Exact(branch) => {
                let on_line = weights.zip(self.couplings_on(*branch));
                let points = on_line.map(|(n, j)| point(n, j));
                match along {
                    Along::One(Coupling::J) => {
                        points.map(|point| Outline::Points(vec![point])).collect()
                    }
                    _ => vec![ladder(&self.n, points.collect())],
                }
            }
            ValuesOfJ::Auto => weights.map(|n| Outline::Across { n }).collect(),
            ValuesOfJ::Given(j, _) if along == Along::One(Coupling::N) => {
                let j = j.values()[0];
                vec![ladder(&self.n, weights.map(|n| point(n, j)).collect())]
            }
            ValuesOfJ::Given(j, narrowing) => weights
                .map(|n| {
                    let couplings = j.narrowed(*narrowing, torus, n).values();
                    ladder(j, couplings.into_iter().map(|j| point(n, j)).collect())
                })
                .collect(),
        }
    }
}
