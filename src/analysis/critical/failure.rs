//! Why a method gives no J_c, and what to do about it.

use super::{method::Method, phases::Boundary};
use crate::priors::fits::WIDE_ENOUGH;

/// Why a method gives no estimate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MethodFailure {
    /// The reason is known in full, and has its remedy.
    Refused(String),
    /// Too few sizes reach the crossing reliably.
    TooFewSizes,
    /// The noise is too large for the angle between the curves.
    TooFlat,
}

impl MethodFailure {
    /// The reason and the remedy. They agree with what the other methods have found: the `boundary`
    /// of the phases, and whether any `has_estimate`.
    pub fn explain(self, method: &Method, has_estimate: bool, boundary: Boundary) -> String {
        if let Self::Refused(reason) = self {
            return reason;
        }
        let [smallest, largest] =
            [0, method.scans.len() - 1].map(|end| method.scans[end].torus.size);
        let are_close = method.invariant.limit.is_none()
            && f64::from(largest) < WIDE_ENOUGH * f64::from(smallest);
        match (has_estimate, boundary) {
            (false, Boundary::Below) => "no crossing in the window; move it to smaller J".into(),
            (false, Boundary::Above) => "no crossing in the window; move it to larger J".into(),
            _ if are_close => format!(
                "the sizes from L = {smallest} to {largest} are too close for the curves to cross \
                 clearly; add one that is at least twice the smallest"
            ),
            (true, _) if self == Self::TooFewSizes => {
                "too few sizes have reliable data for it at the recommended J_c; run longer or add sizes"
                    .into()
            }
            (true, _) => {
                "its curves cross at too small an angle for their noise, so that no honest \
                 error can be given; run longer or add larger sizes"
                    .into()
            }
            (false, Boundary::Between { low, high, .. }) => format!(
                "these sizes change their phase between J = {low:.4} and {high:.4}, where the data are \
                 too few or too noisy for a fit; run longer, and add points or sizes there"
            ),
            (false, Boundary::Unclear) => {
                "no crossing can be told from the noise, or the sizes share no \
                 reliable range of J; run longer or widen the window"
                    .into()
            }
        }
    }
}
