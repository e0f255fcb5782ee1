//! The weight of each kind of variables, as the exponential of a linear form in two counts.

use nalgebra::Vector2;

use crate::model::{Counts, Point, Variables};

/// The factors of the two counts in the logarithm of the weight.
///
/// At N = 1 the second is −∞ for coloured variables: no state with an inactive loop has weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weight([f64; 2]);

impl Weight {
    /// `None` where the variables do not exist.
    pub fn at(point: Point, variables: Variables) -> Option<Self> {
        variables.log_weight(point).map(Self)
    }

    /// The ratio of two weights. `None` if `base` leaves out states that this weight has.
    pub fn over(self, base: Self) -> Option<Self> {
        let difference = |a: f64, b: f64| if a == b { 0.0 } else { a - b };
        let ratio = [0, 1].map(|k| difference(self.0[k], base.0[k]));
        (ratio[1] < f64::INFINITY).then_some(Self(ratio))
    }

    /// The most that the logarithm changes over one step of a grid, along the axes that are coarse.
    pub fn change_within(self, steps: Counts) -> f64 {
        let coarse = self.0.into_iter().zip(steps).filter(|&(_, step)| step > 1);
        coarse
            .map(|(factor, step)| factor.abs() * step as f64)
            .fold(0.0, f64::max)
    }

    /// The logarithm of the weight of a state with these counts.
    #[inline]
    pub fn log(self, counts: Vector2<f64>) -> f64 {
        let second = if counts.y == 0.0 { 0.0 } else { self.0[1] };
        self.0[0] * counts.x + second * counts.y
    }
}
