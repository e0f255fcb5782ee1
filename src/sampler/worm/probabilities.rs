//! The probabilities of the worm's decisions, as integer thresholds.
//!
//! They solve the directed-loop equations. At a vertex the head has three ways out, whose states
//! have the weights (1, w, w) or (N, 1, 1). The probability flow between any two ways is the same
//! in both directions, which is detailed balance. The head *bounces*, and goes back the way it
//! came, only if one weight exceeds the sum of the other two. On the critical line none does.

use rand::Rng;

use super::dilution::StepChances;
use crate::model::Point;

/// A probability from 0 to 1 inclusive, in units of 2⁻⁶³.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Threshold(u64);

impl Threshold {
    pub const CERTAIN: Self = Self(1 << 63);

    fn new(probability: f64) -> Self {
        Self((probability.min(1.0) * Self::CERTAIN.0 as f64) as u64)
    }

    /// Decides by the upper 63 of these random bits, which leaves the lowest for a coin.
    #[inline(always)]
    pub fn is_met(self, bits: u64) -> bool {
        bits >> 1 < self.0
    }
}

/// The number of steps in a row that succeed, if each does with the same probability: a geometric
/// distribution, drawn from one random number.
#[derive(Clone, Copy, Default)]
pub struct RunLength {
    /// The chance of more than this many steps.
    beyond: [Threshold; Self::LONGEST],
}

impl RunLength {
    /// A run of this length has not ended, and goes on with a new draw.
    pub const LONGEST: usize = 31;

    fn new(probability: f64) -> Self {
        let mut chance = 1.0;
        let beyond = std::array::from_fn(|_| {
            chance *= probability;
            Threshold::new(chance)
        });
        Self { beyond }
    }

    #[inline(always)]
    pub fn draw(&self, generator: &mut impl Rng) -> usize {
        if self.beyond[0] == Threshold::CERTAIN {
            return Self::LONGEST;
        }
        let bits = generator.next_u64();
        // The length is the number of thresholds that the draw meets, and those fall with the
        // length. Counting every fourth and then three more needs no branch, and only two rounds of
        // loads.
        let is_met = |length: usize| usize::from(self.beyond[length].is_met(bits));
        let mut fours = 0;
        // An iterator's `sum` is not always inlined, and then the worm loses its registers.
        for length in [3, 7, 11, 15, 19, 23, 27] {
            fours += 4 * is_met(length);
        }
        fours + is_met(fours) + is_met(fours + 1) + is_met(fours + 2)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Probabilities {
    /// To start a path on an empty edge.
    pub start: Threshold,
    /// To start one by cutting a loop open.
    pub cut_open: Threshold,
    /// Vacant vertices taken in a row, before the head is sent back.
    pub growth: RunLength,
    /// Vertices given up in a row, before the head turns off to grow again.
    pub retreat: RunLength,
    /// To take in a loop that the head runs into.
    pub absorb: Threshold,
    /// To split off a loop when the head runs into its own path.
    pub split: Threshold,
    /// What takes the place of `growth` and `retreat` among vacancies.
    pub diluted: StepChances,
}

impl Probabilities {
    pub fn at(point: Point) -> Self {
        let (n, w) = (point.n, point.segment_weight());
        // An open path is given the weight min(1, N). That is no more than the N of the loop that
        // it may close into, nor than the 1 of no path at all, so closing is always accepted.
        Self {
            start: Threshold::new(n),
            cut_open: Threshold::new(1.0 / n),
            growth: RunLength::new(2.0 * w),
            retreat: RunLength::new(0.5 / w),
            absorb: Threshold::new(2.0 / n),
            split: Threshold::new(n / 2.0),
            diluted: StepChances::at(point),
        }
    }
}
