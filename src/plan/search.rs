//! Finds the transition for `J = "auto"`, and places a ladder across it.
//!
//! Two small sizes each narrow a window of J, round after round, around where a gauge meets its
//! universal value. No exact J_c enters, nor the job's sizes or sweeps, which may grow later.

use itertools::Itertools;
use nalgebra::{Matrix3, Vector3};

use super::Probe;
use crate::{
    Error, Result,
    job::limits,
    lattice::{Lattice, Modulus, Torus},
    model::{Observable, Point, Scope, Windings},
};

pub const ROUNDS: usize = 4;
/// Up to this N, Q_3 of a very small torus may stay under its critical value even when ordered.
/// Above it, a larger one would order too slowly for a short trial.
const LOOSE_HEXAGONS: f64 = 50.0;
/// The points of a window. They fill the vector lanes.
const POINTS: usize = 32;
/// Below this N, winding loops are too rare for short trials, and J_c hardly changes any more.
const SMALLEST_N: f64 = 0.05;
/// About what Q_3 is at the transition above N = 2, on tori as small as those of the trials.
const POTTS_RATIO: f64 = 0.87;
/// A ladder reaches this many widths to each side of the transition, which costs 3% of its precision,
const REACH: f64 = 0.75;
/// or else this many errors.
const ERRORS: f64 = 3.0;
const FEWEST_POINTS: usize = 4;

/// What a search has found at one N.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transition {
    pub j: f64,
    pub error: f64,
    /// The change of J that shifts ℓ by its own width, at the size `size`.
    pub width: f64,
    pub size: u32,
}

/// How the transition at one N is looked for.
#[derive(Clone, Copy)]
pub struct Method {
    /// The observable that is watched. It falls as J rises through the transition.
    pub gauge: Observable,
    /// What the trials have to sample and measure for it.
    pub scope: Scope,
    /// The measured sweeps of each point in each round.
    pub sweeps: [u64; ROUNDS],
    /// The two sizes on the honeycomb.
    sizes: [u32; 2],
    /// The range of J in the first round.
    window: [f64; 2],
    /// A guess at J_c, for forecasts.
    typical: f64,
}

impl Method {
    pub fn at(n: f64) -> Self {
        let long_loops = Self {
            gauge: Observable::PAny,
            scope: Scope {
                windings: Windings::All,
                ..Scope::BASIC
            },
            sweeps: [500, 1500, 2000, 8000],
            sizes: [8, 16],
            // A path has two ways on at most, so no loop is long where a segment weighs under ½.
            window: [-0.4, 0.4],
            typical: 0.25,
        };
        // Hexagons crowd each other only where one weighs more than 1.
        let crowded = n.ln() / f64::from(2 * Lattice::HONEYCOMB.shortest_loop());
        let hexagons = Self {
            gauge: Observable::Q3,
            scope: Scope {
                sublattices: true,
                ..Scope::BASIC
            },
            sizes: [6, 12],
            window: [crowded - 1.3, crowded],
            typical: crowded - 0.3,
            ..long_loops
        };
        match n {
            ..=2.0 => long_loops,
            ..=LOOSE_HEXAGONS => Self {
                sizes: [12, 18],
                sweeps: [500, 1500, 2000, 2500],
                ..hexagons
            },
            _ => hexagons,
        }
    }

    /// The two tori, with about as many faces on any lattice.
    fn tori(self, lattice: Lattice) -> [Torus; 2] {
        let [small, large] = self.sizes;
        let own = ((f64::from(small) / f64::from(lattice.faces()).sqrt()).round() as u32).max(4);
        [own, own * large / small].map(|size| lattice.torus(size))
    }
}

fn level(point: Point) -> f64 {
    let exact = point.lattice.universal(point.n);
    let shape = regular_shape(point.lattice).unwrap_or(Modulus::Hexagonal);
    let usual = exact.and_then(|exact| exact.on(shape).p_any());
    usual.unwrap_or(POTTS_RATIO)
}

/// The search treats an oblique torus as one of unknown shape. It needs no more to place its points,
/// and a job's samples must stay the same from version to version.
fn regular_shape(lattice: Lattice) -> Option<Modulus> {
    lattice.modulus().filter(|shape| shape.is_regular())
}

/// The points of the first round, on each of the two tori.
pub fn first_windows(lattice: Lattice, n: f64) -> [Vec<Point>; 2] {
    let method = Method::at(n);
    let like = |torus| Point::on(torus, n.max(SMALLEST_N), 0.0);
    method
        .tori(lattice)
        .map(|torus| evenly(like(torus), method.window, POINTS))
}

/// Rounding keeps the last digits of logarithms, which vary by machine, out of the points.
fn evenly(like: Point, [low, high]: [f64; 2], count: usize) -> Vec<Point> {
    let j = |k: usize| low + (high - low) * k as f64 / (count - 1) as f64;
    (0..count)
        .map(|k| Point {
            j: (1e7 * j(k)).round() / 1e7 + 0.0,
            ..like
        })
        .collect()
}

/// One window with what its points have shown.
pub struct Window {
    points: Vec<Point>,
    probes: Vec<Probe>,
}

impl Window {
    pub fn new(points: Vec<Point>, probes: Vec<Probe>) -> Result<Self> {
        if points.len() != probes.len() || points.len() < 4 {
            return Err(Error::Damaged("a search without its findings".into()));
        }
        Ok(Self { points, probes })
    }

    /// The points of the next round.
    pub fn narrowed(&self) -> Result<Vec<Point>> {
        // The gauge may fall again at much smaller J, so the first rise from above counts.
        let excess = self.excess();
        let rise = excess
            .windows(3)
            .rposition(|own| own.iter().sum::<f64>() > 0.0);
        let middle = rise
            .filter(|&k| k + 3 < excess.len())
            .ok_or_else(|| self.refusal())?
            + 1;
        let spacing = self.points[1].j - self.points[0].j;
        let (centre, reach) = (
            self.points[middle].j + spacing / 2.0,
            (4.0 * spacing).max(0.6 * self.width(middle)),
        );
        Ok(evenly(
            self.points[0],
            [centre - reach, centre + reach],
            POINTS,
        ))
    }

    /// Where a parabola through the gauge meets its level, and the error of that.
    fn crossing(&self) -> Result<(f64, f64)> {
        let (low, high) = (self.points[0].j, self.points[self.points.len() - 1].j);
        let (centre, reach) = (low.midpoint(high), (high - low) / 2.0);
        let powers = |x: f64| Vector3::new(1.0, x, x * x);
        let rows = self
            .points
            .iter()
            .map(|own| powers((own.j - centre) / reach))
            .zip(self.excess())
            .collect_vec();
        let normal: Matrix3<f64> = rows.iter().map(|(row, _)| row * row.transpose()).sum();
        let inverse = normal.try_inverse().ok_or_else(|| self.refusal())?;
        let parabola = inverse
            * rows
                .iter()
                .map(|(row, excess)| row * *excess)
                .sum::<Vector3<f64>>();
        let squares: f64 = rows
            .iter()
            .map(|(row, excess)| (row.dot(&parabola) - excess).powi(2))
            .sum();
        let variance = squares / (rows.len() - 3) as f64;
        let slope = |x: f64| parabola[1] + 2.0 * parabola[2] * x;
        let x = (0..8).fold(0.0, |x, _| x - powers(x).dot(&parabola) / slope(x));
        if !(x.abs() < 1.5 && slope(x) < -4.0 * (variance * inverse[(1, 1)]).sqrt()) {
            return Err(self.refusal());
        }
        let error = (variance * powers(x).dot(&(inverse * powers(x)))).sqrt() / -slope(x);
        Ok((centre + reach * x, reach * error))
    }

    fn excess(&self) -> Vec<f64> {
        let level = level(self.points[0]);
        self.probes
            .iter()
            .map(|probe| probe.gauge - level)
            .collect()
    }

    fn width(&self, around: usize) -> f64 {
        let near = &self.probes[around - 1..=around + 1];
        (0.5 / (near.iter().map(|own| own.length_variance).sum::<f64>() / 3.0).sqrt()).min(0.1)
    }

    fn refusal(&self) -> Error {
        let (first, last) = (self.points[0], self.points[self.points.len() - 1]);
        Error::Input(format!(
            "J = \"auto\" finds no transition in reach at {}N = {}: at L = {}, {} does not clearly \
             pass {:.3} between J = {:.3} and {:.3}. Give J as numbers, in a new folder.",
            first.lattice.prefix(),
            first.n,
            first.size,
            Method::at(first.n).gauge,
            level(first),
            first.j,
            last.j
        ))
    }
}

impl Transition {
    /// The result of the last round, at the small size and at the large one.
    pub fn of(n: f64, [small, large]: [&Window; 2]) -> Result<Self> {
        let ((before, before_error), (j, error)) = (small.crossing()?, large.crossing()?);
        let point = large.points[0];
        // On a torus of unknown shape the level is off, which shifts the crossing as L^(−y_t).
        let shapeless = point
            .lattice
            .universal(point.n)
            .filter(|_| regular_shape(point.lattice).is_none());
        let onward = shapeless.map_or(0.0, |exact| 1.0 / (exact.y_t().max(0.4).exp2() - 1.0));
        let errors = [
            (1.0 + onward) * error,
            onward * before_error,
            (0.4 + 0.3 * onward) * (j - before),
            0.1 * (point.n - n),
        ];
        Ok(Self {
            j: j + onward * (j - before),
            error: errors.iter().map(|error| error * error).sum::<f64>().sqrt(),
            width: large.width(large.points.len() / 2),
            size: point.size,
        })
    }

    /// A guess for forecasts, which need only the number of points and their samplers.
    pub fn typical(lattice: Lattice, n: f64) -> Self {
        let method = Method::at(n);
        let [_, large] = method.tori(lattice);
        Self {
            j: method.typical,
            error: 4e-4,
            width: 0.2 / (large.faces() as f64).sqrt(),
            size: large.size,
        }
    }

    /// The points of one size. Neighbours are at most a width apart.
    pub fn ladder(&self, torus: Torus, n: f64) -> Vec<Point> {
        let y_t = torus.lattice.transition(n).map_or(1.0, |exact| exact.y_t());
        let width = self.width * (f64::from(self.size) / f64::from(torus.size)).powf(y_t.max(1.0));
        let reach = (REACH * width).max(ERRORS * self.error);
        let count = FEWEST_POINTS.max((2.0 * reach / width).ceil() as usize + 1);
        let mut points = evenly(
            Point::on(torus, n, 0.0),
            [self.j - reach, self.j + reach],
            count.min(limits::POINTS as usize),
        );
        points.dedup();
        points
    }
}
