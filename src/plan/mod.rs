//! From a job to the replicas to sweep, and the rank that sweeps each.
//!
//! A [`Plan`] lists [`Ladder`]s: the points between which parallel tempering exchanges replicas.
//!
//! | Module | Question |
//! |---|---|
//! | `search`, `spacing`, `probe` | Where do the points go? Short pilot runs tell. |
//! | `goal` | How long does a job with `error` run, and at which sizes? |
//! | `course` | What follows each pilot and each stage? |
//! | `resources` | Which rank sweeps what, and what will it all take? |

mod course;
mod definition;
mod goal;
mod ladder;
mod probe;
mod resources;
mod rung;
mod search;
mod spacing;

pub use definition::{Plan, Seat};
pub use goal::{Budget, SecondsBySize, Staging, results_so_far};
pub use ladder::{Finding, Ladder, Stage, default_swap_every};
pub use probe::Probe;
pub use resources::{AnalysisCost, Assignment, Backlog, Forecast};
pub use rung::Rung;
pub use search::RoughTransition;
