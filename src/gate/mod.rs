//! The one gate that every fitted or extrapolated number passes before it gets an error.
//!
//! A fit only makes a claim. The tests here hold that claim against the data that it came from, and
//! their [`Verdict`] is all that the text, the JSON, the tables, the figures and Python ever see.
//! No exact answer enters them.

mod extrapolation;
mod verdict;

pub use extrapolation::{Extrapolation, Regime, stands_for};
pub use verdict::{Objection, Test, Verdict};
