//! The one rule that turns the variants of a fit into a quoted result.

use super::Quality;
use crate::analysis::Estimate;

/// The rule in words, for the reader of a result.
pub const RULE: &str = "A variant is acceptable if its χ² has p ≥ 0.05. Of those with a degree of \
    freedom, the one with the smallest error is quoted. That error is widened until every \
    acceptable variant with up to three times the error is within 1.5 standard deviations.";

const SMALLEST_P_VALUE: f64 = 0.05;
/// Less precise variants scatter too much to say anything about the quoted one.
const COMPARABLE: f64 = 3.0;
const COVERED: f64 = 1.5;

/// What one variant says about one parameter.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub value: f64,
    pub error: f64,
    pub quality: Quality,
}

/// The outcome of [`RULE`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quote {
    /// The position of the quoted variant.
    pub index: usize,
    /// Its value, with the error that covers the spread.
    pub estimate: Estimate,
    /// If false, no variant was acceptable: the best is quoted, its error scaled by √(χ²/dof).
    pub acceptable: bool,
}

impl Quality {
    pub fn is_acceptable(&self) -> bool {
        self.p_value() >= SMALLEST_P_VALUE
    }

    /// What the rule made of a variant, in a word or none.
    pub fn verdict(&self, is_quoted: bool) -> &'static str {
        match (is_quoted, self.is_acceptable()) {
            (true, _) => "quoted",
            (false, true) => "",
            (false, false) => "rejected",
        }
    }

    /// The factor on the errors that would make χ² no larger than expected.
    fn error_scale(&self) -> f64 {
        (self.chi2 / self.dof.max(1) as f64).sqrt().max(1.0)
    }
}

/// Applies [`RULE`]. `None` if no candidate has a value and an error.
pub fn quote(candidates: &[Candidate]) -> Option<Quote> {
    let usable = || {
        let all = candidates.iter().enumerate();
        all.filter(|(_, c)| Estimate::new(c.value, c.error).error.is_some())
    };
    // A variant without degrees of freedom passes any test. If it stood in for rejected ones, it
    // would be quoted just when an outlier among its few sizes had got them rejected.
    let any_tested = usable().any(|(_, c)| c.quality.dof > 0);
    let eligible = || usable().filter(|(_, c)| c.quality.dof > 0 || !any_tested);
    let is_acceptable = |(_, c): &(usize, &Candidate)| c.quality.is_acceptable();
    let scale = |candidate: &Candidate| candidate.quality.error_scale();
    let (index, best) = (eligible().filter(is_acceptable))
        .min_by(|a, b| a.1.error.total_cmp(&b.1.error))
        .or_else(|| eligible().min_by(|a, b| scale(a.1).total_cmp(&scale(b.1))))?;
    let acceptable = best.quality.is_acceptable();
    let error = best.error * if acceptable { 1.0 } else { scale(best) };
    // Variants share their data, so a difference varies by the difference of their variances.
    let unexplained = |other: &Candidate| {
        let expected = other.error.powi(2) - best.error.powi(2);
        ((other.value - best.value) / COVERED).powi(2) - expected
    };
    let spread = usable()
        .filter(is_acceptable)
        .filter(|(_, other)| other.error <= COMPARABLE * error)
        .map(|(_, other)| unexplained(other))
        .fold(0.0, f64::max);
    Some(Quote {
        index,
        estimate: Estimate::new(best.value, (error.powi(2) + spread).sqrt()),
        acceptable,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn candidate(value: f64, error: f64, chi2: f64) -> Candidate {
        let quality = Quality { chi2, dof: 2 };
        Candidate {
            value,
            error,
            quality,
        }
    }

    #[test]
    fn the_most_precise_acceptable_variant_is_quoted_and_covers_the_others() {
        let rejected = candidate(9.0, 0.1, 50.0);
        let agreeing = [rejected, candidate(0.0, 1.0, 2.0), candidate(1.0, 2.0, 1.0)];
        let quoted = quote(&agreeing).unwrap();
        assert_eq!(
            (quoted.index, quoted.estimate),
            (1, Estimate::new(0.0, 1.0))
        );

        let differing = [candidate(0.0, 1.0, 2.0), candidate(6.0, 2.0, 1.0)];
        assert_eq!(
            quote(&differing).unwrap().estimate.error,
            Some(14f64.sqrt())
        );

        let forced = quote(&[rejected]).unwrap();
        assert_eq!(
            (forced.acceptable, forced.estimate.error),
            (false, Some(0.5))
        );
    }

    #[test]
    fn a_variant_without_degrees_of_freedom_is_quoted_only_for_want_of_another() {
        let mut untested = candidate(5.0, 10.0, 0.0);
        untested.quality.dof = 0;
        let quoted = quote(&[candidate(0.0, 1.0, 8.0), untested]).unwrap();
        assert_eq!(
            (quoted.acceptable, quoted.estimate),
            (false, Estimate::new(0.0, 2.0))
        );
        assert_eq!(quote(&[untested]).unwrap().estimate.value, 5.0);
    }
}
