//! The jackknife over groups of unequal weight.

use nalgebra::DVector;

use super::Estimate;
use crate::model::{Kind, Observable, Sums};

/// A group with more than this share of the weight leaves too few others to compare it with.
const LARGEST_SHARE: f64 = 0.2;
/// A probability must lie this many errors from 0 and 1, which takes about nine separate events.
const RARE_EVENT: f64 = 3.0;
/// Smaller relative errors are the rounding of a constant.
const ROUNDING: f64 = 1e-13;

/// A value, and how it moves when each group is left out.
#[derive(Clone, Debug)]
pub struct Jackknifed {
    pub value: f64,
    /// Scaled so that their dot product with another value's is the covariance.
    pub deviations: DVector<f64>,
}

impl Jackknifed {
    pub fn error(&self) -> f64 {
        self.deviations.norm()
    }

    pub fn estimate(&self) -> Estimate {
        Estimate::new(self.value, self.error())
    }

    /// The values that the textbook jackknife over as many equal groups would take for this error.
    pub fn samples(&self) -> Vec<f64> {
        let groups = self.deviations.len() as f64;
        let sample = |deviation: &f64| self.value + deviation * (groups / (groups - 1.0)).sqrt();
        self.deviations.iter().map(sample).collect()
    }

    /// A linear combination of values from the same groups.
    pub fn combine<'a>(parts: impl IntoIterator<Item = (f64, &'a Self), IntoIter: Clone>) -> Self {
        let parts = parts.into_iter();
        Self {
            value: parts
                .clone()
                .map(|(weight, part)| weight * part.value)
                .sum(),
            deviations: parts.map(|(weight, part)| &part.deviations * weight).sum(),
        }
    }
}

/// What each group adds to the sums.
#[derive(Clone, Debug)]
pub struct GroupSums {
    pub groups: Vec<Sums>,
    pub total: Sums,
}

impl GroupSums {
    pub fn new(groups: Vec<Sums>) -> Self {
        let total = groups.iter().sum();
        Self { groups, total }
    }

    /// Any function of the sums that a common factor on them does not change.
    pub fn jackknife(&self, function: impl Fn(&Sums) -> f64) -> Jackknifed {
        let value = function(&self.total);
        // With equal groups, 1 − share is the usual factor (G − 1)/G on the variance.
        let deviation = |group: &Sums| {
            let share = group[0] / self.total[0];
            (function(&(self.total - group)) - value) * (1.0 - share).sqrt()
        };
        let deviations = DVector::from_vec(self.groups.iter().map(deviation).collect());
        Jackknifed { value, deviations }
    }

    /// The observable, with an error if the groups can give one.
    pub fn estimate(&self, observable: Observable, volume: f64) -> Estimate {
        let found = self.jackknife(|sums| observable.value(sums, volume));
        let (value, error) = (found.value, found.error());
        let largest = self.groups.iter().map(|group| group[0]).fold(0.0, f64::max);
        let rare = observable.kind() == Kind::Chance && value.min(1.0 - value) < RARE_EVENT * error;
        if rare || largest > LARGEST_SHARE * self.total[0] || error <= ROUNDING * value.abs() {
            return Estimate::without_error(value);
        }
        found.estimate()
    }
}
