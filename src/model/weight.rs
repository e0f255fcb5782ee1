//! Boltzmann weights, which are all exponentials of a linear form in two counts.

use nalgebra::Vector2;

/// The two counts that decide a state's weight, such as ℓ and c. Nodes of a coarse grid may lie
/// below zero.
pub type Counts = [i64; 2];

/// The factors of the two counts in the logarithm of a state's weight.
///
/// The second may be −∞, which forbids all states with a second count. So it is for the inactive
/// loops at N = 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Weight(pub [f64; 2]);

impl Weight {
    /// The ratio of two weights. `None` if `base` forbids states that this weight allows.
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

    /// The logarithm of the weight of a state with these counts. It is linear, so it also takes the
    /// difference between the counts of two states.
    #[inline]
    pub fn log(self, counts: impl Into<Vector2<f64>>) -> f64 {
        let counts = counts.into();
        let second = if counts.y == 0.0 { 0.0 } else { self.0[1] };
        self.0[0] * counts.x + second * counts.y
    }
}
