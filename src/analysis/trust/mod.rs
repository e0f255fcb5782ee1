//! Whether the errors at a simulated point can be trusted.
//!
//! There are four rules. The chains must have been `mixing`: the run is long compared with every
//! time that they show. They must not be caught in a worse `packing` than one that is known, nor in
//! the lighter of two `phases`. And the states that they have not seen must not matter, which
//! `estimator` checks. The last three hold for reweighted points too.

pub mod mixing;
pub mod packing;
pub mod peaks;
pub mod phases;
