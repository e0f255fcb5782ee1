//! Finite-size fits: from a table of values at several sizes to their limit or exponent.
//!
//! Nothing here knows where the values came from. A caller makes a table of [`Measurement`]s,
//! describes their dependence on L by an [`Ansatz`], and gets a [`Fit`].
//!
//! | File | Job |
//! |---|---|
//! | `table`, `ansatz` | The data and the form. |
//! | `curve`, `least_squares` | One fit, to one choice of sizes and corrections. |
//! | `variants`, `average` | Which choices are tried, and how they make one result. |
//! | `forecast` | Where more data would lower its error most cheaply. |
//! | `richardson` | The variants and the result for data without noise, whose form is a [`PowerSeries`]. |

mod ansatz;
mod average;
mod curve;
mod estimate;
mod forecast;
mod least_squares;
mod richardson;
mod table;
mod variants;

pub use ansatz::{Ansatz, Constant, Leading, Parameter, Prior};
pub use average::{Quality, RULE};
pub use curve::Curve;
pub use estimate::Estimate;
pub use forecast::{Investment, Offer};
pub use richardson::PowerSeries;
pub use table::{Derivatives, Measurement, SharedError};
pub use variants::{Fit, Variant};

pub use crate::priors::fits::Correction;
