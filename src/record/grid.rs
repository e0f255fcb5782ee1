//! Coarse grids over the two counts, which make a histogram's size independent of L.
//!
//! Reweighting only sums smooth functions of the counts. So a sample can be shared out among the
//! nearest nodes with the weights of Lagrange interpolation, some of which are negative. That keeps
//! all plain averages, and changes a reweighted one by the error of interpolating its weight.

use itertools::Itertools;

use crate::model::Counts;

/// The nodes along one axis that share a sample.
pub const ORDER: usize = 10;

/// An axis stays exact if the distribution along it is narrower than this. It is not smooth then,
/// since single loops show in it, and the lattice is so small that sharing out would slow the
/// sweep.
const NARROW: [f64; 2] = [28.0, 4.0];
/// An axis also stays exact if its lower tail is within this many widths of zero. Reweighting can
/// then go all the way to the empty state, by weights that are not smooth.
const NEAR_ZERO: f64 = 3.0;
/// Fewer samples do not show their tails.
const FEWEST_SAMPLES: usize = 200;

/// The nodes `origin + k × steps`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub origin: Counts,
    /// 1 along an axis that is exact.
    pub steps: Counts,
}

impl Grid {
    pub const EXACT: Self = Self {
        origin: [0; 2],
        steps: [1; 2],
    };

    /// A grid with about `fineness` steps to a width of these counts, taken in order of time.
    ///
    /// Its origin is the first of them. The nodes of successive blocks then differ, so that what
    /// a grid misses of a steep weight does not add up.
    pub fn fitting(counts: &[Counts], fineness: f64) -> Self {
        if counts.len() < FEWEST_SAMPLES {
            return Self::EXACT;
        }
        let [first, second] =
            [0, 1].map(|k| counts.iter().map(|pair| pair[k] as f64).collect_vec());
        let step = |axis: usize, values: &[f64], other: &[f64]| {
            // Correlated counts lie along a narrow ridge, and a weight can be steep across it. So
            // the step also follows the width that is left when the other count is held fixed.
            let ((lowest, width), (_, across)) =
                (tails(values.to_vec()), tails(residuals(values, other)));
            if across < NARROW[axis] || lowest < NEAR_ZERO * width {
                return 1;
            }
            (width.min(1.5 * across) / fineness).round().max(1.0) as i64
        };
        Self {
            origin: counts[0],
            steps: [step(0, &first, &second), step(1, &second, &first)],
        }
    }

    /// A grid at least as fine, with origin 0 and steps that are powers of two. Its nodes are also
    /// nodes of every finer such grid.
    pub fn nested(self) -> Self {
        Self {
            origin: [0; 2],
            steps: self.steps.map(|step| 1 << step.ilog2()),
        }
    }

    /// The counts at a node.
    pub fn counts(&self, node: [i64; 2]) -> Counts {
        [0, 1].map(|k| self.origin[k].wrapping_add(node[k].wrapping_mul(self.steps[k])))
    }

    /// The first node that shares this count, and the shares of that and the next nodes.
    #[inline(always)]
    pub(super) fn share<'a>(
        &self,
        axis: usize,
        count: i64,
        shares: &'a mut [f64; ORDER],
    ) -> (i64, &'a [f64]) {
        /// The weights of the barycentric formula, ±C(9, k).
        const FACTORS: [f64; ORDER] = [-1., 9., -36., 84., -126., 126., -84., 36., -9., 1.];
        const BELOW: i64 = ORDER as i64 / 2 - 1;
        let (distance, step) = (count.wrapping_sub(self.origin[axis]), self.steps[axis]);
        if step == 1 {
            return (distance, &[1.0]);
        }
        let (node, rest) = (distance.div_euclid(step), distance.rem_euclid(step));
        if rest == 0 {
            return (node, &[1.0]);
        }
        let position = BELOW as f64 + rest as f64 / step as f64;
        *shares = std::array::from_fn(|k| FACTORS[k] / (position - k as f64));
        let scale = shares.iter().sum::<f64>().recip();
        shares.iter_mut().for_each(|share| *share *= scale);
        (node - BELOW, shares)
    }
}

/// Where the lower tail begins, and the width of the steeper tail. For a Gaussian that is its
/// standard deviation; for two peaks far apart, it is that of a peak.
fn tails(mut values: Vec<f64>) -> (f64, f64) {
    let last = (values.len() - 1) as f64;
    // A Gaussian has these quantiles at −2, −1, 1 and 2 standard deviations.
    let [lowest, low, high, highest] = [0.023, 0.159, 0.841, 0.977].map(|share| {
        *values
            .select_nth_unstable_by((share * last) as usize, f64::total_cmp)
            .1
    });
    (lowest, (low - lowest).min(highest - high))
}

/// What is left of `values` when its linear dependence on `other` is taken out.
fn residuals(values: &[f64], other: &[f64]) -> Vec<f64> {
    let mean = other.iter().sum::<f64>() / other.len() as f64;
    let with_other =
        |series: &[f64]| -> f64 { series.iter().zip(other).map(|(x, y)| x * (y - mean)).sum() };
    let slope = Some(with_other(values) / with_other(other)).filter(|slope| slope.is_finite());
    let residual = |(x, y): (&f64, &f64)| x - slope.unwrap_or(0.0) * y;
    values.iter().zip(other).map(residual).collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn the_shares_keep_every_power_below_their_order() {
        let grid = Grid {
            origin: [3, 0],
            steps: [7, 1],
        };
        for (count, power) in itertools::iproduct!(-20..20, 0..ORDER as i32) {
            let mut room = [0.0; ORDER];
            let (first, shares) = grid.share(0, count, &mut room);
            let at = |count: i64| (count as f64 / 30.0).powi(power);
            let terms = (first..)
                .zip(shares)
                .map(|(k, share)| share * at(grid.counts([k, 0])[0]));
            assert!((terms.sum::<f64>() - at(count)).abs() < 1e-12);
        }
    }

    #[test]
    fn the_steps_follow_the_narrowest_feature() {
        let steps = |counts: fn(i64, f64, f64) -> [f64; 2]| {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
            let mut normal = || (0..12).map(|_| random.random::<f64>() - 0.5).sum::<f64>();
            let draw = |k| counts(k, normal(), normal()).map(|count| count as i64);
            Grid::fitting(&(0..4000).map(draw).collect_vec(), 3.0).steps
        };
        let [x, y] = steps(|_, a, b| [1e5 + 300.0 * a, 1e4 + 30.0 * b]);
        assert!((80..120).contains(&x) && (8..12).contains(&y));
        let [two_peaks, _] = steps(|k, a, _| [1e5 * (1 + k % 2) as f64 + 300.0 * a, 1.0]);
        assert!(two_peaks < 150);
        assert_eq!(
            steps(|_, a, b| [6e4 + 180.0 * a + 5.0 * b, 1e4 + 30.0 * a]),
            [1, 1]
        );
        assert_eq!(steps(|_, a, _| [400.0 + 100.0 * a, 0.0]), [1, 1]);
    }
}
