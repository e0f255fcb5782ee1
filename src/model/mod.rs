//! The vocabulary that every stage shares: models, points, samples, observables and what sweeps cost.

pub mod cost;
mod declare;
mod law;
mod models;
mod observables;
mod point;
mod row;
mod sample;
mod sampler_kind;
mod scope;
mod weight;

pub use declare::Sums;
pub use law::{Kind, Law};
pub use models::Model;
pub use observables::{Observable, Variables};
pub use point::Point;
pub use row::Row;
pub use sample::{Details, Geometry, ImprovedEstimator, Order, Sample, Sector};
pub use sampler_kind::SamplerKind;
pub use scope::{ObservableSet, Scope, SeriesLength, Start, Windings};
pub use weight::{Counts, Weight};
