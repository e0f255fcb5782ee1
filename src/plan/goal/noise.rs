//! What a job with `error` can expect of each size, before that size has been run.
//!
//! These guesses serve the forecast, the first short stage, and the step from the sizes that have
//! been run to new ones. A wrong guess costs time, and cannot make a result wrong.

use itertools::Itertools;

use crate::{
    Error, Result,
    algorithm::SamplerKind,
    analysis::crossing_ansatz,
    fit::{Ansatz, Derivatives, Leading, Measurement},
    job::{Job, ValuesOfJ},
    lattice::{Canvas, Lattice, Modulus, Universal},
    model::{Observable, Point, Windings},
    plan::{RoughTransition, Rung},
    sampler::choice,
};

/// The sides of the tori that may be chosen, in sites of the vector kernel. From 16 on they fill its
/// tiles, and the smaller ones measure the corrections to scaling.
const SIDES: [u32; 9] = [8, 12, 16, 32, 64, 128, 256, 512, 1024];
/// Above N = 2 they are multiples of 3. They lie closer, since the cost grows faster with L there.
const SUBLATTICE_SIDES: [u32; 11] = [9, 12, 18, 24, 36, 48, 72, 96, 144, 192, 288];
/// A run begins with at least this many of the smallest sizes, so that χ² can test the fit.
const FIRST_SIZES: usize = 3;
/// The fewest sweeps of a point. With fewer, the analysis may not give it an error.
pub const FEWEST_SWEEPS: f64 = 2000.0;
/// A first stage expects at least this many of the events whose probability is measured.
const FEWEST_EVENTS: f64 = 100.0;

/// The side of the honeycomb's torus at which [`Calibration`] was measured.
const CALIBRATED_SIDE: f64 = 16.0;

/// How steep and how noisy the best invariant is, at one N.
#[derive(Clone, Copy)]
struct Calibration {
    n: f64,
    /// The derivative in J, over p (1 − p) for a probability p.
    slope: f64,
    /// The squared error times the sweeps, over p (1 − p) for a probability p.
    variance: f64,
}

impl Calibration {
    const fn at(n: f64, slope: f64, variance: f64) -> Self {
        Self { n, slope, variance }
    }

    /// Interpolates the logarithms. The rows are from runs at J_c with the default sampler, which
    /// changes at N = 1. They are good to about a fifth, and to a factor of 2 at the ends.
    fn of(n: f64) -> Self {
        const LONG_LOOPS: [Calibration; 8] = [
            Calibration::at(0.1, 148.0, 2.3),
            Calibration::at(0.5, 109.0, 2.9),
            Calibration::at(0.999, 65.0, 3.5),
            Calibration::at(1.0, 65.0, 1.3),
            Calibration::at(1.5, 30.0, 1.1),
            Calibration::at(1.75, 16.0, 0.8),
            Calibration::at(1.9, 7.6, 0.6),
            Calibration::at(2.0, 2.0, 0.3),
        ];
        const HEXAGONS: [Calibration; 4] = [
            Calibration::at(3.0, 0.7, 6.0),
            Calibration::at(5.0, 2.2, 6.0),
            Calibration::at(10.0, 5.4, 5.5),
            Calibration::at(100.0, 8.8, 6.5),
        ];
        let table: &[Self] = if n <= 2.0 { &LONG_LOOPS } else { &HEXAGONS };
        let above = table
            .partition_point(|row| row.n < n)
            .clamp(1, table.len() - 1);
        let (low, high) = (table[above - 1], table[above]);
        let share = ((n / low.n).ln() / (high.n / low.n).ln()).clamp(0.0, 1.0);
        let between = |a: f64, b: f64| a * (b / a).powf(share);
        Self::at(
            n,
            between(low.slope, high.slope),
            between(low.variance, high.variance),
        )
    }
}

/// The sizes that could serve one N, and what a second at each would yield.
pub struct NoiseModel<'a> {
    pub job: &'a Job,
    pub n: f64,
    /// J_c as far as it is known, which decides the samplers and the points of a new size.
    transition: RoughTransition,
    exact: Universal,
    /// The invariant that is expected to give the best J_c.
    pub observable: Observable,
    /// The form by which that is fitted.
    pub ansatz: Ansatz,
    /// In ascending order.
    pub sizes: Vec<u32>,
}

impl<'a> NoiseModel<'a> {
    /// The model before the transition has been found. Fails if no invariant can give J_c at this N.
    pub fn before_data(job: &'a Job, n: f64) -> Result<Self> {
        Self::new(job, n, RoughTransition::typical(job, n.into()))
    }

    /// The model with what is known of the transition.
    pub fn new(job: &'a Job, n: f64, transition: RoughTransition) -> Result<Self> {
        let lattice = job.lattice;
        let observable = match (job.sampler, job.windings_at(n)) {
            _ if n > 2.0 => Observable::Q3,
            (Some(SamplerKind::AshkinTeller), _) => Observable::Q,
            (_, Windings::All) => Observable::POdd,
            (_, Windings::Even) => Observable::PWrap,
        };
        let refusal = |reason| {
            Error::Input(format!(
                "`error` cannot be reached at {}N = {n}: {reason}",
                lattice.prefix()
            ))
        };
        let form = lattice
            .transition(n)
            .zip(crossing_ansatz(lattice, n, observable, transition.j));
        let (exact, ansatz) = form.ok_or_else(|| refusal("no transition is known there"))?;
        if n == 2.0 && ansatz.sizes_needed() > 1 {
            return Err(refusal(
                "the curves of the sizes touch there instead of crossing, so J_c needs a universal \
                 value, which is known neither for a torus without symmetry nor for `ashkin-teller`",
            ));
        }
        let given = job.goal.as_ref().and_then(|goal| goal.sizes.clone());
        let sizes = given.unwrap_or_else(|| candidate_sizes(lattice, n));
        let noise = Self {
            job,
            n,
            transition,
            exact,
            observable,
            ansatz,
            sizes,
        };
        let usable = noise.sizes.iter().filter(|&&size| noise.is_usable(size));
        match noise.ansatz.sizes_needed() {
            needed if usable.count() >= needed => Ok(noise),
            _ if n > 2.0 => Err(refusal("above N = 2, J_c needs sizes that 3 divides")),
            _ => Err(refusal("a crossing takes at least two sizes")),
        }
    }

    /// Whether this size can measure the invariant.
    pub fn is_usable(&self, size: u32) -> bool {
        self.observable != Observable::Q3 || size.is_multiple_of(3)
    }

    /// The sizes that are run whatever the goal: those that the job gives, or else the smallest.
    pub fn required_sizes(&self) -> &[u32] {
        match self
            .job
            .goal
            .as_ref()
            .is_some_and(|goal| goal.sizes.is_some())
        {
            true => &self.sizes,
            false => &self.sizes[..FIRST_SIZES.min(self.sizes.len())],
        }
    }

    /// The row that one nominal second at this size would add to the fit.
    pub fn in_a_second(&self, size: u32) -> Measurement {
        let (rung, calibration) = (self.rung(size), Calibration::of(self.n));
        let scale = rung.point.volume().sqrt() / CALIBRATED_SIDE;
        let spread = self.probability().map_or(1.0, |p| p * (1.0 - p));
        // The dynamic exponent z, with which the autocorrelation time grows.
        let z = match rung.sampler {
            SamplerKind::Local => 2.0,
            SamplerKind::AshkinTeller => 1.2,
            _ if self.n > 2.0 => 2.0,
            // Clusters and worms stay a little above Li and Sokal's bound, z ≥ α/ν = 2 y_t − 2. So a
            // larger size never pays by itself, but only where it escapes the corrections to scaling.
            _ => 0.15 + (2.0 * self.exact.y_t() - 2.0).max(0.0),
        };
        // The acceptance of `metropolis` falls as a Gaussian in L ln N, and long rests slow it further.
        let rests = match rung.sampler {
            SamplerKind::Metropolis => (0.2 * CALIBRATED_SIDE * scale * self.n.ln().abs()).exp(),
            _ => 1.0,
        };
        let variance = spread * calibration.variance * scale.powf(z) * rests.min(1e6);
        let value = match self.ansatz.leading {
            Leading::Crossing { limit, .. } => limit.mean,
            _ => 0.0,
        };
        Measurement {
            derivatives: Derivatives {
                slope: spread * calibration.slope * scale.powf(self.exact.y_t()),
                width: 1.0,
                ..Derivatives::default()
            },
            ..Measurement::new(
                size,
                value,
                (variance * self.seconds_per_sweep(size)).sqrt(),
            )
        }
    }

    /// The nominal seconds of the shortest run at this size that is worth analysing.
    pub fn least_seconds(&self, size: u32) -> f64 {
        let for_events = self.probability().map_or(0.0, |p| FEWEST_EVENTS / p);
        let points = match self.job.j {
            ValuesOfJ::Auto => {
                let torus = self.job.lattice.torus(size);
                self.transition.fewest_points(torus, self.n).len()
            }
            _ => 1,
        };
        (points as f64 * FEWEST_SWEEPS).max(for_events) * self.seconds_per_sweep(size)
    }

    /// The limit of the invariant, if it is a probability. Any shape of the torus will do for this.
    fn probability(&self) -> Option<f64> {
        let usual = self.exact.on(Modulus::Hexagonal);
        match self.observable {
            Observable::POdd => usual.p_odd(),
            Observable::PWrap => usual.p_wrap(),
            _ => None,
        }
    }

    fn seconds_per_sweep(&self, size: u32) -> f64 {
        1e-9 * self.rung(size).cost(self.job.scope)
    }

    /// The point at J_c, with the sampler that is most likely to be chosen there.
    fn rung(&self, size: u32) -> Rung {
        let point = Point::on(self.job.lattice.torus(size), self.n, self.transition.j);
        let likely = choice::likeliest(point, self.job.windings_at(self.n));
        Rung {
            point,
            sampler: self.job.sampler.unwrap_or(likely),
        }
    }
}

/// The sizes that the program chooses from.
fn candidate_sizes(lattice: Lattice, n: f64) -> Vec<u32> {
    if n > 2.0 {
        return SUBLATTICE_SIDES.into();
    }
    let least = *lattice.sizes().start();
    let canvas = Canvas::new(lattice.torus(least));
    let sites_per_cell_side = match canvas.is_drawn() {
        true => canvas.period() as u32,
        false => f64::from(lattice.faces()).sqrt().round() as u32,
    };
    // Three cells across are too few for the forms of the fits, unless the cells are large.
    let least = if sites_per_cell_side < 4 {
        least.max(4)
    } else {
        least
    };
    // Loops that touch have a slow correction, which more small sizes measure. Below N = 1 they have
    // only `metropolis`, which stops moving on large tori.
    let smallest = [4, 6].into_iter().filter(|_| !lattice.is_trivalent());
    let sizes = smallest
        .chain(SIDES)
        .map(|side| (side / sites_per_cell_side).max(least));
    let mut sizes = sizes
        .filter(|&size| lattice.torus(size).fits())
        .dedup()
        .collect_vec();
    if !lattice.is_trivalent() && n < 1.0 {
        let moves = |&size: &u32| {
            -n.ln() * f64::from(lattice.torus(size).breadth()) < choice::MOST_FOR_METROPOLIS
        };
        sizes.truncate(sizes.partition_point(moves).max(FIRST_SIZES));
    }
    sizes
}
