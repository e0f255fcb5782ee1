//! Whether a finite-size form applies at all. These tests look at the data, and not at a fit's quality.

use super::{Objection, Test, Verdict};
use crate::{
    fit::{Estimate, Measurement},
    priors::{
        fits::{SIGNIFICANT, SLOWEST_GROWTH},
        gate::CROSSOVER,
    },
};

/// Refuses a transition of first order, which theory may predict or the data show.
///
/// `barriers` has the depth of the valley between two peaks of the histogram, or 0, for each size in
/// ascending order. Where two phases coexist, it deepens with L (Lee and Kosterlitz).
pub fn continuous(is_predicted: bool, barriers: &[f64]) -> Result<(), Objection> {
    let deepens = matches!(*barriers, [.., before, last] if 0.0 < before && before < last);
    let evidence = match (deepens, is_predicted) {
        (true, _) => {
            "the valley between the two peaks of the histogram deepens with L, so the transition is of first order"
        }
        (_, true) => {
            "the transition is of first order at these couplings, though small tori may not show that"
        }
        _ => return Ok(()),
    };
    Err(Objection {
        test: Test::Form,
        evidence: format!("{evidence}, and has no critical point to fit"),
        remedy: Some("see the histograms of `report`".into()),
    })
}

/// Whether a susceptibility grows more slowly than L to this `power`. The sizes are ascending.
pub fn grows_more_slowly(susceptibility: &[Measurement], power: f64) -> bool {
    let [first, .., before, last] = susceptibility else {
        return false;
    };
    // The last step is the one that counts, but it is the noisier.
    let (overall, latest) = (growth(first, last), growth(before, last));
    latest.pull(power) <= Some(SIGNIFICANT) && overall.value.min(latest.value) <= power
}

/// The effective power of L by which a quantity grows from one size to another.
fn growth(small: &Measurement, large: &Measurement) -> Estimate {
    let error = (small.error / small.value).hypot(large.error / large.value);
    let log_sizes = (f64::from(large.size) / f64::from(small.size)).ln();
    Estimate::new((large.value / small.value).ln(), error).times(1.0 / log_sizes)
}

/// The largest size that is still in a crossover, if any is.
///
/// In a scale-free phase the chance that a loop winds does not depend on L. This is the largest size
/// at which it clearly differs from that of the last.
pub fn last_in_crossover(wrapping: &[Measurement]) -> Option<u32> {
    let plateau = wrapping.last()?;
    let differs = |row: &&Measurement| {
        let noise = SIGNIFICANT * row.error.hypot(plateau.error);
        (plateau.value - row.value).abs() > noise.max(CROSSOVER * plateau.value)
    };
    Some(wrapping.iter().rfind(differs)?.size)
}

impl Verdict {
    /// Takes the error from the power of a susceptibility that hardly diverges. What was fitted is then
    /// its background, which the form takes to be small.
    pub fn require_divergence(&mut self) {
        if self.value < SLOWEST_GROWTH {
            let evidence = "it grows too slowly to be told from its background";
            self.withhold(Test::Form, evidence, "add larger sizes");
        }
    }

    /// Allows for a crossover so slow that no size in reach shows it, and in which an exponent may
    /// still `drift` by so much.
    pub fn allow_for_crossover(&mut self, drift: f64) {
        let evidence = "the exponent still drifts with L, far beyond these sizes";
        self.widen(drift, Test::Form, evidence);
    }
}
