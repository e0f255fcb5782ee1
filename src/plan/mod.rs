//! From a job to the replicas to sweep, and the rank that sweeps each.
//!
//! A [`Plan`] lists [`Ladder`]s. Short pilot runs may have to come first, to find the transition
//! (`search`), to place the points (`spacing`) or to choose the samplers. `stages` decides what
//! follows each of them. The other modules share out the work and forecast what it takes.

mod assignment;
mod definition;
mod footprint;
mod forecast;
mod ladder;
mod probe;
mod record_size;
mod rung;
mod search;
mod spacing;
mod stages;

pub use assignment::{Assignment, Backlog};
pub use definition::{Plan, Seat};
pub use forecast::Forecast;
pub use ladder::{Finding, Ladder, Stage, default_swap_every};
pub use probe::Probe;
pub use record_size::AnalysisCost;
pub use rung::Rung;
pub use search::RoughTransition;
