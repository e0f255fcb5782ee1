//! Optimal design: the cheapest way to a smaller error of a fit.
//!
//! The variance of a row falls towards its floor as one over the time spent on it. More time on one row adds a term
//! of rank one to the Fisher information, so its effect follows without another fit, from the
//! Sherman-Morrison formula.
//!
//! The time is shared out by the multiplicative algorithm for optimal designs (Silvey, Titterington
//! and Torsney, 1978). At the optimum, one more second lowers the variance equally at every row that
//! gets any time, and by less at the others.

use nalgebra::{DMatrix, DVector};

use super::{ansatz::Parameter, curve::Curve, table::Measurement};

/// The rounds in which the shares and the total time are adjusted.
const ROUNDS: usize = 80;
/// The total changes by at most this factor in one round.
const LARGEST_STEP: f64 = 8.0;
/// The forecast gives up at this many times the time spent.
const MOST_GROWTH: f64 = 1e13;
/// No share falls below this, so that it can recover when the total grows.
const LEAST_SHARE: f64 = 1e-5;
/// An offer with a smaller share that is still shrinking gets no time at all.
const VANISHING: f64 = 0.01;

/// A size that can be given more time.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    /// Its error is the noise that one unit of time leaves, without the floor.
    pub row: Measurement,
    /// The time that the size has had. It is 0 for one that the curve lacks.
    pub spent: f64,
}

impl Offer {
    /// The offer of a row that has taken the time `spent`.
    pub fn more_of(row: Measurement, spent: f64) -> Self {
        // Rounding leaves nothing of a noise that is far below the floor.
        let variance = (row.error.powi(2) - row.floor.powi(2)).max(1e-12 * row.error.powi(2));
        let error = (variance * spent).sqrt();
        Self {
            row: Measurement { error, ..row },
            spent,
        }
    }

    /// The share of the row's variance that is still noise after some `more` time.
    fn noise_share(&self, more: f64) -> f64 {
        1.0 / (1.0 + (self.spent + more) * (self.row.floor / self.row.error).powi(2))
    }
}

/// What it takes to reach an error.
#[derive(Clone, Debug, PartialEq)]
pub struct Investment {
    /// The position of the offer that helps most at first.
    pub best: usize,
    /// The further time for each offer. `None` if no time is enough, since priors limit the error.
    pub times: Option<Vec<f64>>,
}

impl Curve {
    /// The error of a parameter that more data can lower, which excludes the shared one.
    pub fn own_error(&self, parameter: Parameter) -> f64 {
        self.variance(parameter).sqrt()
    }

    /// The least time, shared among the offers, that brings the [own error](Self::own_error) of the
    /// parameter down to `goal`.
    ///
    /// `spent` is the time that the present rows took.
    pub fn invest(
        &self,
        parameter: Parameter,
        goal: f64,
        offers: &[Offer],
        spent: f64,
    ) -> Option<Investment> {
        let sensitivity = |Offer { row, .. }: &Offer| self.sensitivity(row) / row.error;
        let problem = DesignProblem {
            covariance: &self.minimum().covariance,
            gradient: self.gradient(parameter),
            offers,
            sensitivities: offers.iter().map(sensitivity).collect(),
        };
        let now = problem.after(&DVector::zeros(offers.len()));
        let best = (0..offers.len()).max_by(|&a, &b| now.gains[a].total_cmp(&now.gains[b]))?;
        let times = match now.variance <= goal * goal {
            true => Some(vec![0.0; offers.len()]),
            false => problem.solve(goal * goal, spent),
        };
        Some(Investment { best, times })
    }
}

/// A linearised fit, and the rows that could be added to it.
struct DesignProblem<'a> {
    /// Of the unknowns, as they are now.
    covariance: &'a DMatrix<f64>,
    /// The change of the parameter with each unknown.
    gradient: DVector<f64>,
    offers: &'a [Offer],
    /// For each offer, the change of its row with each unknown, in errors of one unit of time.
    sensitivities: Vec<DVector<f64>>,
}

/// The variance of the parameter after some more time, and how fast each offer would lower it then.
struct Projection {
    variance: f64,
    gains: DVector<f64>,
}

impl DesignProblem<'_> {
    fn after(&self, times: &DVector<f64>) -> Projection {
        let mut covariance = self.covariance.clone();
        let offers = || itertools::izip!(self.offers, &self.sensitivities, times);
        for (offer, sensitivity, &time) in offers() {
            // This is what the time adds to 1/variance of the row.
            let time = time * offer.noise_share(0.0) * offer.noise_share(time);
            let pull = &covariance * sensitivity;
            let weight = time / (1.0 + time * sensitivity.dot(&pull));
            covariance.ger(-weight, &pull, &pull, 1.0);
        }
        let response = covariance * &self.gradient;
        let gains = offers().map(|(offer, sensitivity, &time)| {
            (sensitivity.dot(&response) * offer.noise_share(time)).powi(2)
        });
        Projection {
            variance: self.gradient.dot(&response),
            gains: DVector::from_iterator(times.len(), gains),
        }
    }

    /// The time for each offer, or `None` if no total reaches the wanted variance.
    fn solve(&self, wanted: f64, spent: f64) -> Option<Vec<f64>> {
        let count = self.sensitivities.len();
        let (mut shares, mut total) = (DVector::repeat(count, 1.0 / count as f64), spent);
        for round in 0..ROUNDS {
            let Projection { variance, gains } = self.after(&(&shares * total));
            // Newton's method for 1/variance, which grows about in proportion to the time.
            let mean_gain = shares.dot(&gains);
            let step = (variance / wanted - 1.0) * variance / mean_gain;
            let bounded = (total + step)
                .max(total / LARGEST_STEP)
                .min(total * LARGEST_STEP);
            total = bounded.min(MOST_GROWTH * spent);
            // The last rounds only adjust the total to the final shares.
            if round + 4 < ROUNDS {
                let is_final = round + 5 == ROUNDS;
                for (share, gain) in shares.iter_mut().zip(&gains) {
                    *share = (*share * (gain / mean_gain).sqrt()).max(LEAST_SHARE);
                    if is_final && *share < VANISHING && *gain < 0.95 * mean_gain {
                        *share = 0.0;
                    }
                }
                shares /= shares.sum();
            }
        }
        let times = shares * total;
        let is_reached = self.after(&times).variance < 1.01 * wanted;
        is_reached.then(|| times.iter().copied().collect())
    }
}
