//! Whether the errors at a simulated point can be trusted.
//!
//! There are three rules. The chains must have been `mixing`: the run is long compared with every
//! time that they show. They must not be caught in a worse `packing` than one that is known. And
//! the states that they have not seen must not matter, which `estimator` checks for simulated and
//! reweighted points alike.

pub mod mixing;
pub mod packing;
pub mod peaks;
