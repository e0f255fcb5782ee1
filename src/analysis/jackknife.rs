//! The delete-one-block jackknife, for blocks of unequal weight.

use std::ops::RangeInclusive;

use nalgebra::DVector;

use crate::{
    fit::Estimate,
    model::{Kind, Observable, Point, Sums},
    priors::sampling::{LARGEST_BLOCK_SHARE, RARE_EVENT_ERRORS},
};

/// Smaller relative errors are the rounding of a constant.
const ROUNDING: f64 = 1e-13;

/// A value, and how it moves when each block is left out.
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

    /// The same value with this many times the error.
    pub fn enlarged(mut self, factor: f64) -> Self {
        self.deviations *= factor;
        self
    }

    /// The values that the textbook jackknife over as many equal blocks would take for this error.
    pub fn samples(&self) -> Vec<f64> {
        let blocks = self.deviations.len() as f64;
        let sample = |deviation: &f64| self.value + deviation * (blocks / (blocks - 1.0)).sqrt();
        self.deviations.iter().map(sample).collect()
    }

    /// A linear combination of values from the same blocks.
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

/// What each block adds to the sums.
#[derive(Clone, Debug)]
pub struct BlockSums {
    pub blocks: Vec<Sums>,
    pub total: Sums,
}

impl BlockSums {
    pub fn new(blocks: Vec<Sums>) -> Self {
        let total = blocks.iter().sum();
        Self { blocks, total }
    }

    /// Any function of the sums that a common factor on them does not change.
    pub fn jackknife(&self, function: impl Fn(&Sums) -> f64) -> Jackknifed {
        let value = function(&self.total);
        // With equal blocks, 1 − share is the usual factor (G − 1)/G on the variance.
        let deviation = |block: &Sums| {
            let share = block[0] / self.total[0];
            (function(&(self.total - block)) - value) * (1.0 - share).sqrt()
        };
        let deviations = DVector::from_vec(self.blocks.iter().map(deviation).collect());
        Jackknifed { value, deviations }
    }

    /// The observable, if the blocks can give it an error.
    pub fn jackknifed(&self, observable: Observable, point: Point) -> Option<Jackknifed> {
        let range = match observable.kind() {
            Kind::Chance => 0.0..=1.0,
            _ => f64::NEG_INFINITY..=f64::INFINITY,
        };
        self.checked_jackknife(|sums| observable.value(sums, point), range)
    }

    /// The same for any function, whose values are rare events near the ends of their `range`.
    pub fn checked_jackknife(
        &self,
        function: impl Fn(&Sums) -> f64,
        range: RangeInclusive<f64>,
    ) -> Option<Jackknifed> {
        let found = self.jackknife(function);
        let (value, error) = (found.value, found.estimate().error?);
        let largest = self.blocks.iter().map(|block| block[0]).fold(0.0, f64::max);
        let is_lopsided = largest > LARGEST_BLOCK_SHARE * self.total[0];
        let is_rare = (value - range.start()).min(range.end() - value) < RARE_EVENT_ERRORS * error;
        let is_constant = error <= ROUNDING * value.abs();
        (!is_lopsided && !is_rare && !is_constant).then_some(found)
    }
}
