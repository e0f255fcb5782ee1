//! Least-squares fits, and the rule that makes one result of several variants of a fit.

mod least_squares;
mod rule;

pub use least_squares::{Data, Fit, Quality};
pub use rule::{Candidate, Quote, RULE, average, quote};
