//! The dimensionless quantities whose curves cross at J_c.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::expansion::Expansion;
use crate::{
    analysis::{CouplingScan, jackknife::Jackknifed},
    lattice::Universal,
    model::{Kind, Observable},
};

/// Those that are fitted each on its own.
pub const SINGLE: [Observable; 7] = [
    Observable::Q,
    Observable::Qw,
    Observable::PWrap,
    Observable::POdd,
    Observable::PAny,
    Observable::POddB,
    Observable::Q3,
];
/// The chances over all windings, which are also fitted in their best combination.
pub const COMBINED: [Observable; 3] = [Observable::POdd, Observable::PAny, Observable::POddB];
/// This share is added to each variance. Nearly equal chances would otherwise get huge weights of
/// opposite sign, on the strength of the few events in which they differ.
const RIDGE: f64 = 0.01;

/// A weighted sum of observables. The weights sum to 1.
#[derive(Clone, Debug)]
pub struct Gauge(pub Vec<(Observable, f64)>);

impl Gauge {
    pub fn of(observable: Observable) -> Self {
        Self(vec![(observable, 1.0)])
    }

    /// The combination of `chances` that measures J most precisely near `j`.
    ///
    /// All sizes get the same weights. Their corrections then keep one form, and the weights rest
    /// on enough jackknife groups not to follow the noise.
    pub fn best(chances: &[Observable], scans: &[&CouplingScan], j: f64) -> Option<Self> {
        let expand = |scan: &CouplingScan, own| Expansion::of(scan, &Self::of(own), j);
        let scans = scans
            .iter()
            .filter(|scan| expand(scan, chances[0]).is_some())
            .collect_vec();
        let of_all_sizes = |&own: &Observable| {
            Some((
                own,
                scans
                    .iter()
                    .map(|scan| expand(scan, own))
                    .collect::<Option<Vec<_>>>()?,
            ))
        };
        let (chances, parts): (Vec<_>, Vec<_>) = chances.iter().filter_map(of_all_sizes).unzip();
        let count = chances.len();
        if count < 2 || scans.is_empty() {
            return None;
        }
        let (mut covariance, mut slopes) = (DMatrix::zeros(count, count), DVector::zeros(count));
        for (size, first) in parts[0].iter().enumerate() {
            let own = |k: usize| &parts[k][size];
            let product =
                |a: usize, b: usize| own(a).value.deviations.dot(&own(b).value.deviations);
            covariance += DMatrix::from_fn(count, count, product) / first.value.error().powi(2);
            slopes += DVector::from_fn(count, |k, _| own(k).slope.value) / first.slope.value;
        }
        covariance.set_diagonal(&(covariance.diagonal() * (1.0 + RIDGE)));
        let weights = covariance.cholesky()?.solve(&slopes);
        Some(Self(
            chances
                .into_iter()
                .zip((&weights / weights.sum()).iter().copied())
                .collect(),
        ))
    }

    /// The name of the method.
    pub fn name(&self) -> &'static str {
        match self.0[..] {
            [(only, _)] => only.name(),
            _ => "combined",
        }
    }

    /// The observable that stands for all its terms.
    pub fn leading(&self) -> Observable {
        self.0[0].0
    }

    /// +1 if it grows towards the ordered phase, and −1 if it falls.
    pub fn sense(&self) -> f64 {
        if self.leading().kind() == Kind::Chance {
            -1.0
        } else {
            1.0
        }
    }

    /// The susceptibility of the order that it measures, and whether that order lies above J_c.
    pub fn order(&self) -> (Observable, bool) {
        match self.leading() {
            Observable::Q3 => (Observable::Chi3, false),
            _ => (Observable::Chi, true),
        }
    }

    /// Its limit at J_c for large L, if that is known.
    pub fn limit(&self, exact: Universal) -> Option<f64> {
        self.0
            .iter()
            .map(|(own, weight)| Some(weight * own.law(exact)?.limit?))
            .sum()
    }

    /// `None` unless the scan gives every term at `j` reliably.
    pub fn at(&self, scan: &CouplingScan, j: f64) -> Option<Jackknifed> {
        let terms = self
            .0
            .iter()
            .map(|&(own, weight)| Some((weight, scan.jackknifed(own, j)?)));
        let terms = terms.collect::<Option<Vec<_>>>()?;
        Some(Jackknifed::combine(
            terms.iter().map(|(weight, own)| (*weight, own)),
        ))
    }
}
