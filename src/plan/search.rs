//! Finds the transition for `J = "auto"`, and places a ladder across it.
//!
//! At the transition, a dimensionless observable has a known universal value. Each of two small
//! sizes simulates a window of J, narrows it around the crossing with that value, and repeats that
//! for four rounds. A parabola through the last window gives the crossing.
//!
//! Where the observable is nearly flat, as on 3-12 close to N = 2, noise can lead those rounds
//! astray. The search then starts again from the whole range, with two longer rounds that assume no
//! shape for the curve. If those find nothing either, the place is taken from what can be foreseen.
//!
//! No exact J_c enters, nor the job's sizes or sweeps, which may grow later.

use itertools::Itertools;
use nalgebra::{Matrix3, Vector3};

use super::Probe;
use crate::{
    Error, Result,
    fit::Estimate,
    job::{Job, Outline, limits},
    lattice::{Lattice, Modulus, Torus},
    model::{Observable, Point, Scope, Windings},
    transfer::{self, LineUse},
};

/// The rounds of a search that goes well, and those of one that has to start again.
const QUICK_ROUNDS: usize = 4;
const ROUNDS: usize = QUICK_ROUNDS + 2;
/// Up to this N, Q_3 of a very small torus may stay under its critical value even when ordered.
/// Above it, a larger one would order too slowly for a short trial.
const LOOSE_HEXAGONS: f64 = 50.0;
/// The points of a window. They fill the vector lanes.
const POINTS: usize = 32;
/// Below this N, winding loops are too rare for short trials, and J_c hardly changes any more.
const SMALLEST_N: f64 = 0.05;
/// The same where loops can touch.
const SMALLEST_TOUCHING_N: f64 = 0.15;
/// About what Q_3 is at the transition above N = 2, on tori as small as those of the trials.
const POTTS_RATIO: f64 = 0.87;
/// About what the Binder ratio of one field is at its transition, as in the Ising model.
const FIELD_RATIO: f64 = 0.85;
/// A ladder reaches at least this many widths to each side of the transition. That costs 3% of the
/// precision that it would have with all its points at J_c.
const REACH: f64 = 0.75;
/// It also reaches at least this many standard errors of the transition to each side.
const ERRORS: f64 = 3.0;
/// Where the observable levels off at its critical value, the data set no lower bound on J_c. It
/// is then taken to lie within this many widths of the upper bound.
const PLATEAU: f64 = 4.0;

/// About the error of J_c from the narrowest cylinders.
const NARROW_CYLINDERS: f64 = 2e-3;
/// Just above N = 2, the critical 1/w is about this times N − 2. The measured one is 0.38 at N = 5.
const HEXAGON_ONSET: f64 = 0.135;
const ONSET_ERROR: f64 = 0.06;

/// What a search has found at one N.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoughTransition {
    pub j: f64,
    pub error: f64,
    /// The change of J that shifts ℓ by its own standard deviation, at the size `size`.
    pub width: f64,
    pub size: u32,
}

/// How the transition at one N is looked for.
#[derive(Clone, Copy)]
pub struct SearchSettings {
    /// The lattice and the couplings but J.
    like: Point,
    /// The observable that is watched. It falls as J rises through the transition, but for the
    /// Binder ratio of a field.
    pub watched: Observable,
    /// What the trials have to sample and measure for it.
    pub scope: Scope,
    /// The measured sweeps of each point in each round.
    sweeps: [u64; ROUNDS],
    /// The two sizes on the honeycomb.
    sizes: [u32; 2],
    /// The range of J in the first round.
    range: [f64; 2],
    /// A guess at J_c, for forecasts.
    typical: f64,
}

impl SearchSettings {
    /// The search for a point's lattice and N. Its size and J do not count.
    pub fn of(like: Point) -> Self {
        let n = like.n;
        let long_loops = Self {
            like,
            watched: Observable::PAny,
            scope: Scope {
                windings: Windings::All,
                ..Scope::BASIC
            },
            sweeps: [500, 1500, 2000, 8000, 2000, 8000],
            sizes: [8, 16],
            // At each vertex a path has at most two ways to go on. So long loops need a segment to
            // weigh more than ½, which means J < 0.35.
            range: [-0.4, 0.4],
            typical: 0.25,
        };
        // Hexagons can order only where they crowd each other, and so only below the J at which one
        // of them has the weight N e^(−12J) = 1.
        let crowded = n.ln() / f64::from(2 * Lattice::HONEYCOMB.shortest_loop());
        let hexagons = Self {
            watched: Observable::Q3,
            scope: Scope {
                sublattices: true,
                ..Scope::BASIC
            },
            sizes: [6, 12],
            range: [crowded - 1.3, crowded],
            typical: crowded - 0.3,
            ..long_loops
        };
        // With more edges at a vertex, a path has more ways to go on. The cluster steps need J > 0.
        let highest = rounded((like.lattice.degree() as f64 - 1.0).ln() / 2.0 + 0.05);
        let touching = Self {
            like: Point {
                n: n.max(SMALLEST_TOUCHING_N),
                ..like
            },
            // Below N = 1 these are swept by `metropolis`, which accepts too little on larger tori.
            sizes: if n < 0.5 { [4, 8] } else { [8, 16] },
            range: [0.1, highest],
            typical: highest - 0.15,
            ..long_loops
        };
        // Fields that J₄ > 0 locks together order at a small positive J₂.
        let locked = like.j4.map_or(0.0, |j4| rounded((n - 1.0) * j4.max(0.0)));
        let fields = Self {
            watched: Observable::FieldQ,
            scope: Scope::BASIC,
            range: [locked - 0.05, locked + highest],
            typical: locked + highest / 2.0,
            ..long_loops
        };
        match n {
            _ if like.j4.is_some() => fields,
            _ if !like.lattice.is_trivalent() => touching,
            ..=2.0 => long_loops,
            ..=LOOSE_HEXAGONS => Self {
                sizes: [12, 18],
                sweeps: [500, 1500, 2000, 2500, 2000, 2500],
                ..hexagons
            },
            _ => hexagons,
        }
    }

    /// The search of this job. With `error`, its first stage locates J_c far better anyway, so a
    /// rougher search will do up to N = 2.
    pub fn of_job(job: &Job, n: f64) -> Self {
        let mut search = Self::of(job.point(job.lattice.torus(0), n, 0.0));
        if job.goal.is_some() && n <= 2.0 {
            search.sweeps = [200, 300, 400, 1200, 1000, 2500];
        }
        search
    }

    /// The measured sweeps of each point in this round.
    pub fn sweeps(self, round: usize) -> u64 {
        self.sweeps[round.min(ROUNDS - 1)]
    }

    /// The measured sweeps of each point in all rounds of a search that goes well.
    pub fn usual_sweeps(self) -> u64 {
        self.sweeps[..QUICK_ROUNDS].iter().sum()
    }

    /// The share of those sweeps that comes before this round. It is 1 if the search starts again.
    pub fn share_before(self, round: usize) -> f64 {
        let before: u64 = self.sweeps[..round.min(QUICK_ROUNDS)].iter().sum();
        before as f64 / self.usual_sweeps() as f64
    }

    /// The two tori, with about as many faces on any lattice.
    fn tori(self) -> [Torus; 2] {
        let ([small, large], lattice) = (self.sizes, self.like.lattice);
        let own = ((f64::from(small) / f64::from(lattice.faces()).sqrt()).round() as u32).max(4);
        [own, own * large / small].map(|size| lattice.torus(size))
    }

    /// The points of the first round, on each of the two tori.
    pub fn first_windows(self) -> [Vec<Point>; 2] {
        let n = self.like.n.max(SMALLEST_N);
        let like = |Torus { size, .. }| Point {
            size,
            n,
            ..self.like
        };
        self.tori()
            .map(|torus| evenly(like(torus), self.range, POINTS))
    }
}

/// The value that the watched observable has at the transition.
fn critical_value(point: Point) -> f64 {
    let exact = Lattice::HONEYCOMB.universal(point.n);
    let shape = point.lattice.modulus().unwrap_or(Modulus::Hexagonal);
    let usual = exact.and_then(|exact| exact.on(shape).p_any());
    point
        .j4
        .map_or(usual.unwrap_or(POTTS_RATIO), |_| FIELD_RATIO)
}

/// Roughly J_c and its error, for where small tori show nothing. It only places the points.
fn foreseen(like: Point) -> Option<(f64, f64)> {
    match like.n {
        _ if like.j4.is_some() || !like.lattice.is_trivalent() => None,
        ..=2.0 => {
            let j_c = transfer::critical_coupling(like.lattice, like.n, LineUse::Spacing).ok()?;
            Some((rounded(j_c.value), NARROW_CYLINDERS))
        }
        // The hexagons' line comes from the fully packed loops at N = 2, where 1/w is 0.
        n @ ..5.0 => Some((rounded((HEXAGON_ONSET * (n - 2.0)).ln() / 2.0), ONSET_ERROR)),
        _ => None,
    }
}

/// `count` points like this one, evenly spaced in J.
fn evenly(like: Point, [low, high]: [f64; 2], count: usize) -> Vec<Point> {
    let j = |k: usize| low + (high - low) * k as f64 / (count - 1) as f64;
    (0..count)
        .map(|k| Point {
            j: rounded(j(k)),
            ..like
        })
        .collect()
}

/// Keeps the last digits of logarithms, which vary by machine, out of a coupling. Adding zero removes −0.
fn rounded(j: f64) -> f64 {
    (1e7 * j).round() / 1e7 + 0.0
}

/// Where the watched observable meets its critical value on one torus.
#[derive(Clone, Copy)]
pub struct Intercept {
    /// The torus and the N of the search, at the J that was found.
    point: Point,
    error: f64,
    /// As in [`RoughTransition`].
    width: f64,
}

/// What follows one round.
pub enum AfterRound {
    /// The round of this number, at these points.
    Round(usize, Vec<Point>),
    Found(Intercept),
}

/// The points of one round, with what they have shown.
pub struct Window {
    points: Vec<Point>,
    probes: Vec<Probe>,
    /// The watched observable at each point, less its critical value, with the sign that makes it fall.
    excess: Vec<f64>,
}

impl Window {
    pub fn new(points: Vec<Point>, probes: Vec<Probe>) -> Result<Self> {
        if points.len() != probes.len() || points.len() < 4 {
            return Err(Error::Damaged("a search without its findings".into()));
        }
        let critical = critical_value(points[0]);
        let sign = if points[0].j4.is_some() { -1.0 } else { 1.0 };
        let excess = probes.iter().map(|probe| sign * (probe.watched - critical));
        Ok(Self {
            excess: excess.collect(),
            points,
            probes,
        })
    }

    /// What follows if this was the window of that round. It fails if there is no transition.
    pub fn after(&self, round: usize) -> Result<AfterRound> {
        let like = self.points[0];
        let next_round = |range| AfterRound::Round(round + 1, evenly(like, range, POINTS));
        // Where loops can touch, no sampler has all windings at J < 0.
        let least = if like.lattice.is_trivalent() || like.j4.is_some() {
            f64::MIN
        } else {
            0.0
        };
        let next_round = |[low, high]: [f64; 2]| next_round([low.max(least), high]);
        if round < QUICK_ROUNDS {
            let next = if round + 1 < QUICK_ROUNDS {
                self.narrowed().map(next_round)
            } else {
                self.parabola_intercept().map(AfterRound::Found)
            };
            let whole_range = evenly(like, SearchSettings::of(like).range, POINTS);
            return Ok(next.unwrap_or(AfterRound::Round(QUICK_ROUNDS, whole_range)));
        }
        let Some([low, high]) = self.confidence_interval() else {
            let (j, error) = foreseen(like).ok_or_else(|| self.refusal())?;
            return Ok(AfterRound::Found(self.intercept(j, error)));
        };
        if round + 1 < ROUNDS {
            return Ok(next_round([low - self.spacing(), high + self.spacing()]));
        }
        let error = (high - low) / 2.0 / ERRORS;
        Ok(AfterRound::Found(self.intercept(low.midpoint(high), error)))
    }

    fn spacing(&self) -> f64 {
        self.points[1].j - self.points[0].j
    }

    fn intercept(&self, j: f64, error: f64) -> Intercept {
        let nearest = self.points.partition_point(|point| point.j < j);
        Intercept {
            point: Point {
                j,
                ..self.points[0]
            },
            error,
            width: self.width(nearest.clamp(1, self.points.len() - 2)),
        }
    }

    /// The range of the next round: around the largest J at which three neighbouring points are, on
    /// average, above the critical value. The observable may fall below it again at much smaller J.
    fn narrowed(&self) -> Option<[f64; 2]> {
        let mut triples = self.excess.windows(3);
        let first = triples.rposition(|own| own.iter().sum::<f64>() > 0.0)?;
        if first + 3 == self.excess.len() {
            return None;
        }
        let (middle, spacing) = (first + 1, self.spacing());
        let centre = self.points[middle].j + spacing / 2.0;
        let reach = (4.0 * spacing).max(0.6 * self.width(middle));
        Some([centre - reach, centre + reach])
    }

    /// Where a least-squares parabola through the excess is zero. The error comes from the scatter
    /// of the points about the parabola.
    fn parabola_intercept(&self) -> Option<Intercept> {
        let (low, high) = (self.points[0].j, self.points[self.points.len() - 1].j);
        let (centre, reach) = (low.midpoint(high), (high - low) / 2.0);
        // The parabola is a function of x, which runs from −1 to 1 across the window.
        let powers = |x: f64| Vector3::new(1.0, x, x * x);
        let rows = self
            .points
            .iter()
            .map(|own| powers((own.j - centre) / reach));
        let rows = rows.zip(self.excess.iter().copied()).collect_vec();
        let normal: Matrix3<f64> = rows.iter().map(|(row, _)| row * row.transpose()).sum();
        let projected: Vector3<f64> = rows.iter().map(|(row, excess)| row * *excess).sum();
        let inverse = normal.try_inverse()?;
        let parabola = inverse * projected;
        let residuals = rows.iter().map(|(row, excess)| row.dot(&parabola) - excess);
        let variance = residuals.map(|own| own.powi(2)).sum::<f64>() / (rows.len() - 3) as f64;

        // Newton's method, from the middle of the window.
        let slope = |x: f64| parabola[1] + 2.0 * parabola[2] * x;
        let mut x = 0.0;
        for _ in 0..8 {
            x -= powers(x).dot(&parabola) / slope(x);
        }
        let slope_error = (variance * inverse[(1, 1)]).sqrt();
        let is_clear = x.abs() < 1.5 && slope(x) < -4.0 * slope_error;
        let value_error = (variance * powers(x).dot(&(inverse * powers(x)))).sqrt();
        is_clear.then(|| self.intercept(centre + reach * x, reach * (value_error / -slope(x))))
    }

    /// The range of J in which the excess may change from positive to negative, whatever its shape.
    ///
    /// This is the cumulative-sum (CUSUM) method. The sum of the excess over the first k points is
    /// largest at the change. Another k is possible too if its sum is smaller by less than
    /// [`ERRORS`] times the noise of the points in between. There is no range if the data allow
    /// only a change at an end of the window.
    fn confidence_interval(&self) -> Option<[f64; 2]> {
        // Second differences remove a smooth curve and leave √6 times the noise. Their median is
        // 0.67 standard deviations, and ignores the few points at which the curve is steep.
        let triples = self.excess.iter().tuple_windows();
        let bends = triples.map(|(a, b, c)| (a - 2.0 * b + c).abs());
        // Deep in the ordered phase the observable is constant, which says nothing of its noise.
        let bends = bends
            .filter(|&bend| bend > 1e-9)
            .sorted_by(f64::total_cmp)
            .collect_vec();
        let noise = bends.get(bends.len() / 2)? / 0.67 / 6f64.sqrt();
        let mut sums = vec![0.0];
        for excess in &self.excess {
            sums.push(sums[sums.len() - 1] + excess);
        }
        let peak = sums.iter().position_max_by(|a, b| a.total_cmp(b))?;
        let is_possible =
            |&k: &usize| sums[peak] - sums[k] <= ERRORS * noise * (k.abs_diff(peak) as f64).sqrt();
        let (first, last) = (0..sums.len()).filter(is_possible).minmax().into_option()?;
        let count = self.points.len();
        let is_inside = last > 1 && first < count - 1 && last - first < count;
        // A change after k points lies between the points k − 1 and k.
        let (bottom, top) = (first.max(1) - 1, last.min(count - 1));
        let (low, high) = (self.points[bottom].j, self.points[top].j);
        let deepest = high - PLATEAU * self.width(top.clamp(1, count - 2));
        is_inside.then_some([low.max(deepest), high])
    }

    /// The change of J that shifts ℓ by its standard deviation σ, around the point of this position.
    ///
    /// The weight e^(−2Jℓ) gives d⟨ℓ⟩/dJ = −2σ², so the width is 1/(2σ). The variance is averaged
    /// over three points, and the width is capped where ℓ hardly varies.
    fn width(&self, around: usize) -> f64 {
        const WIDEST: f64 = 0.1;
        let near = &self.probes[around - 1..=around + 1];
        let variance = near.iter().map(|own| own.length_variance).sum::<f64>() / 3.0;
        (0.5 / variance.sqrt()).min(WIDEST)
    }

    fn refusal(&self) -> Error {
        let (first, last) = (self.points[0], self.points[self.points.len() - 1]);
        Error::Input(format!(
            "J = \"auto\" finds no transition in reach at {}N = {}: at L = {}, {} does not clearly \
             pass {:.3} between J = {:.3} and {:.3}. Give J as numbers, in a new folder.",
            first.lattice.prefix(),
            first.n,
            first.size,
            SearchSettings::of(first).watched,
            critical_value(first),
            first.j,
            last.j
        ))
    }
}

impl RoughTransition {
    /// Joins the results of the two sizes. `n` is the job's N, which may be below that of the search.
    pub fn of(n: f64, small: Intercept, large: Intercept) -> Self {
        let point = large.point;
        let shift = point.j - small.point.j;
        // On a torus of unknown shape the critical value is only a guess, which moves the intercept
        // by an amount proportional to L^(−y_t). Richardson extrapolation removes that: from the
        // large size on, the intercept still moves by this multiple of the shift between the sizes.
        // The slow correction of loops that touch is treated alike.
        let is_guess = point.lattice.modulus().is_none() || !point.lattice.is_trivalent();
        let still_to_come = match Lattice::HONEYCOMB.universal(point.n) {
            // Of fields neither the critical value nor y_t is known, so that is taken as 1.
            _ if point.j4.is_some() => 1.0,
            Some(exact) if is_guess => 1.0 / (exact.y_t().max(0.4).exp2() - 1.0),
            _ => 0.0,
        };
        let errors = [
            (1.0 + still_to_come) * large.error,
            still_to_come * small.error,
            // An allowance for the other corrections to scaling.
            (0.4 + 0.3 * still_to_come) * shift,
            // The slope of J_c in N is under 0.1.
            0.1 * (point.n - n),
        ];
        Self {
            j: point.j + still_to_come * shift,
            error: errors.iter().map(|error| error * error).sum::<f64>().sqrt(),
            width: large.width,
            size: point.size,
        }
    }

    /// A guess for forecasts, which need only the number of points and their samplers.
    pub fn typical(job: &Job, n: f64) -> Self {
        let search = SearchSettings::of_job(job, n);
        let [_, large] = search.tori();
        Self {
            j: search.typical,
            error: if job.lattice.is_trivalent() {
                4e-4
            } else {
                3e-3
            },
            width: 0.2 / (large.faces() as f64).sqrt(),
            size: large.size,
        }
    }

    fn width_at(&self, torus: Torus, n: f64) -> f64 {
        // The variance of ℓ grows as L^(2 y_t), and at least as the volume.
        let y_t = torus.lattice.transition(n).map_or(1.0, |exact| exact.y_t());
        self.width * (f64::from(self.size) / f64::from(torus.size)).powf(y_t.max(1.0))
    }

    /// The same with the place and the error of a later estimate, if that has an error.
    pub fn improved(self, j_c: Option<Estimate>) -> Self {
        match j_c.and_then(|own| Some((own.value, own.error?))) {
            Some((j, error)) => Self { j, error, ..self },
            None => self,
        }
    }

    /// The one point that gives J_c best at this size, if J_c is surely close enough to reweight to.
    /// Otherwise the [ladder](Self::ladder).
    pub fn fewest_points(&self, torus: Torus, n: f64) -> Vec<Point> {
        match ERRORS * self.error < self.width_at(torus, n) {
            true => vec![Point::on(torus, n, rounded(self.j))],
            false => self.ladder(torus, n),
        }
    }

    /// The points of one size. Neighbours are at most a width apart.
    pub fn ladder(&self, torus: Torus, n: f64) -> Vec<Point> {
        let width = self.width_at(torus, n);
        let reach = (REACH * width).max(ERRORS * self.error);
        let gaps = (2.0 * reach / width).ceil() as usize;
        let count = gaps
            .saturating_add(1)
            .clamp(Outline::FEWEST_ACROSS, limits::POINTS as usize);
        let range = [self.j - reach, self.j + reach];
        let mut points = evenly(Point::on(torus, n, 0.0), range, count);
        points.dedup();
        points
    }
}
