//! The phase that some sampled states are not in, as far as a model knows it without simulating.

use super::{Start, Weight};

/// Where two phases are divided by a barrier, a chain in one of them cannot tell what the other weighs.
#[derive(Clone, Copy, Debug)]
pub struct RivalPhase {
    /// As it stands before "phase".
    pub name: &'static str,
    /// The start that begins in it.
    pub start: Start,
    /// Its typical counts.
    pub counts: [f64; 2],
    /// The logarithm of its weight over that of the sampled phase, at most.
    pub log_odds: f64,
    /// A linear form in the counts that is 1 on the border between the two phases.
    pub border: Weight,
}
