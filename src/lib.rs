//! Monte Carlo simulation and analysis of the O(N) loop model on the honeycomb lattice.

mod error;

pub use error::{Error, Result};

// The modules below are visible to this package's binary, tests and benchmarks only by
// necessity. They are no part of the library's interface and change without notice.
#[doc(hidden)]
pub mod analysis;
#[doc(hidden)]
pub mod job;
#[doc(hidden)]
pub mod kernel;
#[doc(hidden)]
pub mod lattice;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod plan;
#[doc(hidden)]
pub mod random;
#[doc(hidden)]
pub mod record;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod run;
#[doc(hidden)]
pub mod sampler;
#[doc(hidden)]
pub mod store;

mod codec;
mod machine;
mod units;
