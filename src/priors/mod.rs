//! Every number that the analysis assumes rather than measures, each with its reason or origin.

pub mod extrapolation;
pub mod fits;
pub mod gate;
pub mod sampling;
