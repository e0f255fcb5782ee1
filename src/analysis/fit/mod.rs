//! Least-squares fits, and the rule that picks one result from several variants of a fit.

mod least_squares;
mod rule;

pub use least_squares::{Data, Fit, Quality};
pub use rule::{Candidate, Quote, RULE, quote};
