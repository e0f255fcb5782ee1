//! Compares two analyses of the same sweeps.

use honeyloop::analysis::{Analysis, Estimate};
use itertools::Itertools;

/// The largest change of a value, a free energy or an error, in standard errors.
pub fn largest_change(found: &Analysis, expected: &Analysis) -> f64 {
    let change = |(found, expected): (Estimate, Estimate)| {
        assert_eq!(
            found.error.is_some(),
            expected.error.is_some(),
            "{found} against {expected}"
        );
        let (found_error, error) = found.error.zip(expected.error)?;
        Some(
            (found.value - expected.value)
                .abs()
                .max((found_error - error).abs())
                / error,
        )
    };
    let changes = estimates(found)
        .zip_eq(estimates(expected))
        .filter_map(change);
    changes
        .max_by(f64::total_cmp)
        .expect("some estimate has an error")
}

fn estimates(analysis: &Analysis) -> impl Iterator<Item = Estimate> {
    let direct = analysis
        .points
        .iter()
        .flat_map(|result| result.observables.values());
    let reweighted = analysis
        .reweighted
        .iter()
        .flat_map(|result| result.observables.values());
    let free_energies = analysis.free_energies.iter().map(|result| result.estimate);
    direct
        .map(|result| result.estimate)
        .chain(reweighted.copied())
        .chain(free_energies)
}
