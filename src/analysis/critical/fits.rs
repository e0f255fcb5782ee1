//! The fits of J_c and of y_t to the expansions of all sizes, in all their variants.
//!
//! The paper's form is Q_c + Σ a_k (J − J_c)^k L^(k y_t) + Σ b_i L^(y_i). At J_c its value gives
//! the b_i and its slope gives y_t. Each size's own measured derivatives carry it to J_c, so a
//! poor description of the slopes cannot bias J_c.

use nalgebra::DVector;

use super::{
    Variant,
    ansatz::{Ansatz, Correction},
    expansion::Expansion,
};
use crate::analysis::{
    Estimate,
    fit::{self, Candidate, Data, Fit, Quote},
};

/// The most correction terms that a variant frees of their bounds.
const MOST_FREE: usize = 2;

/// Which sizes and which terms one variant has.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    /// The small sizes that are left out.
    pub skipped: usize,
    /// The leading corrections whose amplitude is free.
    pub free: usize,
}

/// All variants of one fit, and the one that the rule picks.
pub struct Outcome {
    pub variants: Vec<Variant>,
    pub quote: Quote,
    pub choice: Choice,
    pub fit: Fit,
}

/// Fits J_c, with the expansions at `reference`. The parameters are its distance from there and,
/// unless it is known, the limit of the observable.
pub fn coupling(sizes: &[Expansion], ansatz: &Ansatz, reference: f64) -> Option<Outcome> {
    outcome(sizes, &ansatz.value, |choice| {
        let fit = coupling_variant(sizes, ansatz, choice)?;
        let estimate = Estimate::new(reference + fit.parameters[0], fit.error(0));
        Some((estimate, fit))
    })
}

pub fn coupling_variant(sizes: &[Expansion], ansatz: &Ansatz, choice: Choice) -> Option<Fit> {
    let sizes = &sizes[choice.skipped..];
    let measured = sizes.iter().map(|s| (s.value.value, s.value.error()));
    let start: &[f64] = match ansatz.limit {
        Some(_) => &[0.0],
        None => &[0.0, sizes[0].value.value],
    };
    let leading =
        |p: &[f64], size: &Expansion| ansatz.limit.unwrap_or_else(|| p[1]) - size.change(p[0]);
    with_corrections(sizes, measured, &ansatz.value, choice.free, start, leading)
}

/// Fits y_t to the slopes at the J_c of `coupling`, whose error it takes into account.
pub fn exponent(sizes: &[Expansion], ansatz: &Ansatz, coupling: &Outcome) -> Option<Outcome> {
    let shift = coupling.fit.parameters[0];
    let shift_error = coupling.quote.estimate.error?;
    let slope = |size: &Expansion| size.slope.value + size.curvature * shift;
    let log_slope = |size: &Expansion| (slope(size).ln(), size.slope.error() / slope(size));
    // How each size's slope varies together with J_c.
    let covariance = |(k, size): (usize, &Expansion)| {
        let column = k.checked_sub(coupling.choice.skipped);
        let gain = column.map_or(0.0, |column| coupling.fit.gain[(0, column)]);
        gain * size.value.deviations.dot(&size.slope.deviations) / slope(size)
    };
    let covariances: Vec<f64> = sizes.iter().enumerate().map(covariance).collect();
    outcome(sizes, &ansatz.slope, |choice| {
        let sizes = &sizes[choice.skipped..];
        let measured = sizes.iter().map(log_slope);
        let leading = |p: &[f64], size: &Expansion| p[0] * f64::from(size.size).ln() + p[1];
        let fit = with_corrections(
            sizes,
            measured,
            &ansatz.slope,
            choice.free,
            &[0.0; 2],
            leading,
        )?;

        let gain = fit.gain.row(0).columns(0, sizes.len()).transpose();
        let drifts = sizes.iter().map(|size| size.curvature / slope(size));
        let drift = gain.dot(&DVector::from_iterator(sizes.len(), drifts));
        let shared = gain.dot(&DVector::from_column_slice(&covariances[choice.skipped..]));
        let variance = fit.error(0).powi(2) + (drift * shift_error).powi(2) + 2.0 * drift * shared;
        Some((Estimate::new(fit.parameters[0], variance.sqrt()), fit))
    })
}

/// Fits `leading` plus the corrections. The bound of each that is not free counts as one more
/// datum; one without a bound is left out.
fn with_corrections(
    sizes: &[Expansion],
    measured: impl Iterator<Item = (f64, f64)>,
    corrections: &[Correction],
    free: usize,
    start: &[f64],
    leading: impl Fn(&[f64], &Expansion) -> f64,
) -> Option<Fit> {
    let bounds = corrections[free..].iter().map(|term| (0.0, term.bound));
    let bounds: Vec<_> = bounds.take_while(|(_, bound)| bound.is_finite()).collect();
    let corrections = &corrections[..free + bounds.len()];
    let model = |p: &[f64], i: usize| {
        let amplitudes = &p[start.len()..];
        let Some(size) = sizes.get(i) else {
            return amplitudes[free + i - sizes.len()];
        };
        let terms = corrections.iter().zip(amplitudes);
        let terms = terms.map(|(term, amplitude)| amplitude * size.power(term.exponent));
        leading(p, size) + terms.sum::<f64>()
    };
    let start = [start, &vec![0.0; corrections.len()]].concat();
    Data::independent(measured.chain(bounds))?.fit(&start, model)
}

/// Tries every smallest size with every number of free corrections, and applies the rule.
fn outcome(
    sizes: &[Expansion],
    corrections: &[Correction],
    fit: impl Fn(Choice) -> Option<(Estimate, Fit)>,
) -> Option<Outcome> {
    let frees = if corrections.first()?.bound.is_finite() {
        0..=MOST_FREE.min(corrections.len())
    } else {
        1..=corrections.len()
    };
    let choices = itertools::iproduct!(frees, 0..sizes.len());
    let choices = choices.map(|(free, skipped)| Choice { skipped, free });
    let mut fitted: Vec<_> = choices.filter_map(|own| Some((own, fit(own)?))).collect();
    let candidate = |(_, (estimate, fit)): &(Choice, (Estimate, Fit))| Candidate {
        value: estimate.value,
        error: estimate.error.unwrap_or(f64::NAN),
        quality: fit.quality,
    };
    let quote = fit::quote(&fitted.iter().map(candidate).collect::<Vec<_>>())?;
    let variant =
        |(index, (choice, (estimate, fit))): (usize, &(Choice, (Estimate, Fit)))| Variant {
            smallest_size: sizes[choice.skipped].size,
            corrections: corrections[..choice.free]
                .iter()
                .map(|c| c.exponent)
                .collect(),
            estimate: *estimate,
            quality: fit.quality,
            quoted: index == quote.index,
        };
    let variants = fitted.iter().enumerate().map(variant).collect();
    let (choice, (_, fit)) = fitted.swap_remove(quote.index);
    Some(Outcome {
        variants,
        quote,
        choice,
        fit,
    })
}
