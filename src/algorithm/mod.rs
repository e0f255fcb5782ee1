//! The samplers by name: where each applies, and what its sweeps cost.
//!
//! Jobs, plans, random streams and the analysis need these facts but no Markov chain, so they stand
//! apart from the chains in `sampler`.

pub mod cost;
mod kind;

pub use kind::SamplerKind;
