//! From a job to the replicas to sweep, and the rank that sweeps each.
//!
//! A [`Plan`] lists [`Ladder`]s. Short pilot runs may have to come first, to find the transition
//! (`search`), to place the points (`spacing`) or to choose the samplers. `stages` decides what
//! follows each of them.
//!
//! A job with `error` is measured in stages, which a [`Campaign`] keeps track of. For each N, an
//! `outlook` guesses what each size yields, a `design` shares the time among the sizes, and an
//! `allotment` says how much of it the next stage gets.
//!
//! The other modules share out the work and forecast what it takes.

mod allotment;
mod assignment;
mod campaign;
mod definition;
mod design;
mod footprint;
mod forecast;
mod ladder;
mod outlook;
mod probe;
mod record_size;
mod rung;
mod search;
mod spacing;
mod stages;

pub use allotment::Allotment;
pub use assignment::{Assignment, Backlog};
pub use campaign::Campaign;
pub use definition::{Plan, Seat};
pub use design::Times;
pub use forecast::Forecast;
pub use ladder::{Finding, Ladder, Stage, default_swap_every};
pub use probe::Probe;
pub use record_size::AnalysisCost;
pub use rung::Rung;
pub use search::RoughTransition;
