//! What a plan takes of a machine. None of it changes a run's data.
//!
//! An [`Assignment`] gives each replica its rank, and a [`Forecast`] adds up the time, the memory and
//! the disk.

mod assignment;
mod detours;
mod forecast;
mod hints;
mod memory;
mod record_size;
mod time;

pub use assignment::{Assignment, Backlog};
pub use forecast::Forecast;
pub use record_size::AnalysisCost;
