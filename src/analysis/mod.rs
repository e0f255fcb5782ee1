//! From recorded runs to averages, reweighted values and critical points, each with its error.

mod estimate;
pub mod fit;
mod results;

pub use estimate::Estimate;
pub use results::{Dynamics, FreeEnergy, LadderResult, Measured, Pair, PointResult, Reweighted};
