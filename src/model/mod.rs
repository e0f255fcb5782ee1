//! The vocabulary that every stage shares: points, samples, observables and what sweeps cost.

pub mod cost;
mod declare;
mod law;
mod observables;
mod point;
mod row;
mod sample;
mod sampler_kind;
mod scope;

pub use declare::{Counts, Sums};
pub use law::{BOUNDARY, Kind, Law, SMOOTH_FROM};
pub use observables::{Observable, Variables};
pub use point::Point;
pub use row::Row;
pub use sample::{Details, Geometry, Order, Prospect, Sample, Sector};
pub use sampler_kind::SamplerKind;
pub use scope::{ObservableSet, Scope, SeriesLength, Start, Windings};
