//! The vocabulary that every stage shares: points, samples, observables and exact results.

mod observable;
mod point;
mod sample;
mod sampler_kind;
pub mod theory;

pub use observable::{Observable, ObservableSet, Variables};
pub use point::Point;
pub use sample::{Details, Sample};
pub use sampler_kind::SamplerKind;
