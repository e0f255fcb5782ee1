//! Jobs as users write them, and how their fitted numbers compare with the truth.
//!
//! `main.rs` runs hundreds of them, and the tests a few.

pub mod draw;
pub mod transfer;
pub mod truth;

use honeyloop::Estimate;

/// A number further than this many errors from the truth is a miss.
pub const MISS: f64 = 4.5;

/// One number that the program has given, beside what it should be.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// The numbers of one family are counted together.
    pub family: &'static str,
    pub what: String,
    pub found: Estimate,
    /// It has no error if it is exact.
    pub truth: Estimate,
}

impl Comparison {
    /// The distance from the truth in their joint error, if the number was given with an error.
    pub fn pull(&self) -> Option<f64> {
        let error = self.found.error?.hypot(self.truth.error.unwrap_or(0.0));
        Some((self.found.value - self.truth.value) / error)
    }
}

pub fn root_mean_square(pulls: &[f64]) -> f64 {
    (pulls.iter().map(|pull| pull * pull).sum::<f64>() / pulls.len() as f64).sqrt()
}
