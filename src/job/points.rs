//! The values of the couplings in a job, and the ladders that they make at one size.

use super::line_values::{self, tidy};
use crate::{
    lattice::{Branch, Torus, Universal},
    model::{Coupling, Couplings, Point},
    transfer::LineUse,
};

/// The values that a job gives for one coupling.
#[derive(Clone, Debug, PartialEq)]
pub enum ValueSet {
    /// At least one value, in ascending order.
    List(Vec<f64>),
    /// `from` < `to`. Without `points`, the program places them.
    Range {
        from: f64,
        to: f64,
        points: Option<u32>,
    },
}

/// The values of J.
#[derive(Clone, Debug, PartialEq)]
pub enum ValuesOfJ {
    /// The coupling of each N on a line that is known exactly, or else from the transfer matrix.
    Exact(Branch),
    /// Across the transition of each N, which the program finds.
    Auto,
    /// The same at every size, unless it is a range that narrows.
    Given(ValueSet, Option<Narrowing>),
}

/// Makes a window of J shrink about its centre as L^(−y_t).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Narrowing {
    /// The size at which the window is as written.
    pub from_size: u32,
    /// Without it, the exact value for each N.
    pub y_t: Option<f64>,
}

/// The points of one size that swap with each other.
#[derive(Clone, Debug, PartialEq)]
pub enum Outline {
    /// At least one point, in ascending order of what varies.
    Points(Vec<Point>),
    /// The program places the points, from `low` to `high` inclusive, with [`Along::between`].
    Auto {
        along: Along,
        low: Point,
        high: Point,
    },
    /// The program finds the transition at these other couplings, and places the points across it.
    Across { fixed: Couplings },
}

/// What varies along a ladder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Along {
    /// One coupling, while the others stay.
    One(Coupling),
    /// One coupling, with J on a line.
    Exact(Branch, Coupling),
}

impl Along {
    /// The coupling whose values the job gives for it.
    pub fn coupling(self) -> Coupling {
        match self {
            Self::One(coupling) | Self::Exact(_, coupling) => coupling,
        }
    }

    /// The point at `fraction` of the way from `low` to `high`; exactly those at 0 and 1.
    /// But a J_c that is not known exactly is only rough here, for [`super::Job::refined`] to mend.
    pub fn between(self, low: Point, high: Point, fraction: f64) -> Point {
        let part_way = |(coupling, from)| {
            (
                coupling,
                interpolate(from, high.couplings().value(coupling), fraction),
            )
        };
        let mut point = low.at(Couplings::from_iter(low.couplings().iter().map(part_way)));
        if let Self::Exact(branch, _) = self {
            let j = line_values::coupling(low.lattice, branch, point.fixed(), LineUse::Spacing);
            point.j = j.unwrap_or(high.j);
        }
        point
    }
}

impl Outline {
    /// Even a window that one point could cover gets its ends and its middle.
    pub const FEWEST_AUTO: usize = 3;
    /// The fewest points that are placed across a transition.
    pub const FEWEST_ACROSS: usize = 4;

    /// The number of points that the ladder will have at least.
    pub fn fewest_points(&self) -> usize {
        match self {
            Self::Points(points) => points.len(),
            Self::Auto { .. } => Self::FEWEST_AUTO,
            Self::Across { .. } => Self::FEWEST_ACROSS,
        }
    }

    /// The points that are known before any tuning: all of them, the two ends, or none.
    pub fn known_points(&self) -> Vec<Point> {
        match self {
            Self::Points(points) => points.clone(),
            Self::Auto { low, high, .. } => vec![*low, *high],
            Self::Across { .. } => Vec::new(),
        }
    }
}

impl ValueSet {
    /// The values in ascending order; only the two ends where the program places the points.
    pub fn values(&self) -> Vec<f64> {
        match *self {
            Self::List(ref values) => values.clone(),
            Self::Range { from, to, points } => {
                let steps = points.unwrap_or(2) - 1;
                let at = |i| interpolate(from, to, f64::from(i) / f64::from(steps));
                (0..=steps).map(at).collect()
            }
        }
    }

    /// Whether the program places the points.
    pub fn is_auto(&self) -> bool {
        matches!(self, Self::Range { points: None, .. })
    }

    /// Whether there is more than one value.
    pub fn varies(&self) -> bool {
        !matches!(self, Self::List(values) if values.len() == 1)
    }

    pub(super) fn narrowed(&self, narrowing: Option<Narrowing>, torus: Torus, n: f64) -> Self {
        let (&Self::Range { from, to, points }, Some(narrowing)) = (self, narrowing) else {
            return self.clone();
        };
        let y_t = narrowing
            .y_t
            .or(torus.lattice.universal(n).map(Universal::y_t));
        let ratio = f64::from(narrowing.from_size) / f64::from(torus.size);
        let half_width = (to - from) / 2.0 * libm::pow(ratio, y_t.unwrap_or(0.0));
        let centre = from.midpoint(to);
        Self::Range {
            from: tidy(centre - half_width),
            to: tidy(centre + half_width),
            points,
        }
    }
}

fn interpolate(low: f64, high: f64, fraction: f64) -> f64 {
    if fraction <= 0.0 || low == high {
        low
    } else if fraction >= 1.0 {
        high
    } else {
        tidy(low + (high - low) * fraction)
    }
}
