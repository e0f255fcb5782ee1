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

/// All variants of one fit, and what the rule makes of them.
pub struct Outcome {
    pub variants: Vec<Variant>,
    pub quote: Quote,
    fits: Vec<(Choice, Fit)>,
}

impl Outcome {
    /// The variant that weighs most.
    pub fn heaviest(&self) -> &(Choice, Fit) {
        &self.fits[self.quote.index]
    }

    /// Another parameter, averaged with the weights of the first.
    pub fn parameter(&self, k: usize) -> Estimate {
        let values = self.fits.iter().map(|(_, fit)| {
            (
                fit.parameters[k],
                fit.error(k).powi(2) * fit.quality.inflation(),
            )
        });
        fit::average(&self.quote.weights, values)
    }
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
    let fitted_limit = Parameter {
        start: sizes[0].value.value,
        measured: ansatz.measured_limit,
    };
    let own: &[Parameter] = match ansatz.limit {
        Some(_) => &[Parameter::FREE],
        None => &[Parameter::FREE, fitted_limit],
    };
    let leading =
        |p: &[f64], size: &Expansion| ansatz.limit.unwrap_or_else(|| p[1]) - size.change(p[0]);
    let fit = with_corrections(sizes, measured, &ansatz.value, choice.free, own, leading)?;
    // The curves also meet deep in a phase, but there those of the larger sizes are the flatter.
    let slope = |size: &Expansion| size.slope_at(fit.parameters[0]);
    let steepens = slope(&sizes[sizes.len() - 1]) / slope(&sizes[0]) > 1.0;
    (steepens || ansatz.limit.is_some()).then_some(fit)
}

/// Fits y_t to the slopes at the J_c of `coupling`, whose error it takes into account.
pub fn exponent(sizes: &[Expansion], ansatz: &Ansatz, coupling: &Outcome) -> Option<Outcome> {
    let (shift, (choice, heaviest)) = (coupling.parameter(0).value, coupling.heaviest());
    let shift_error = coupling.quote.estimate.error?;
    let slope = |size: &Expansion| size.slope_at(shift);
    let log_slope = |size: &Expansion| {
        (
            slope(size).abs().ln(),
            size.slope.error() / slope(size).abs(),
        )
    };
    // How each size's slope varies together with J_c.
    let covariance = |(k, size): (usize, &Expansion)| {
        let column = k.checked_sub(choice.skipped);
        let gain = column.map_or(0.0, |column| heaviest.gain[(0, column)]);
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
            &[Parameter::FREE; 2],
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

/// One unknown of a fit.
#[derive(Clone, Copy)]
struct Parameter {
    start: f64,
    /// What is known of it beforehand, with the error. That counts as one more datum.
    measured: Option<(f64, f64)>,
}

impl Parameter {
    const FREE: Self = Self {
        start: 0.0,
        measured: None,
    };
}

/// Fits `leading`, with its `own` parameters, plus the corrections. One that is neither free nor
/// has a bound is left out.
fn with_corrections(
    sizes: &[Expansion],
    measured: impl Iterator<Item = (f64, f64)>,
    corrections: &[Correction],
    free: usize,
    own: &[Parameter],
    leading: impl Fn(&[f64], &Expansion) -> f64,
) -> Option<Fit> {
    let bounded = corrections[free..].iter().map_while(|term| {
        term.bound.is_finite().then_some(Parameter {
            start: 0.0,
            measured: Some((0.0, term.bound)),
        })
    });
    let parameters = [own.to_vec(), vec![Parameter::FREE; free], bounded.collect()].concat();
    let known = parameters.iter().enumerate();
    let (indices, known): (Vec<_>, Vec<_>) = known
        .filter_map(|(k, parameter)| Some((k, parameter.measured?)))
        .unzip();
    let model = |p: &[f64], i: usize| {
        let Some(size) = sizes.get(i) else {
            return p[indices[i - sizes.len()]];
        };
        let terms = corrections.iter().zip(&p[own.len()..]);
        let terms = terms.map(|(term, amplitude)| amplitude * size.power(term.exponent));
        leading(p, size) + terms.sum::<f64>()
    };
    let start: Vec<_> = parameters.iter().map(|parameter| parameter.start).collect();
    Data::independent(measured.chain(known))?.fit(&start, model)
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
    let fitted: Vec<_> = choices.filter_map(|own| Some((own, fit(own)?))).collect();
    let candidate = |(_, (estimate, fit)): &(Choice, (Estimate, Fit))| Candidate {
        estimate: Some(*estimate),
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
            weight: quote.weights[index],
            quoted: index == quote.index,
        };
    let variants = fitted.iter().enumerate().map(variant).collect();
    Some(Outcome {
        variants,
        quote,
        fits: fitted
            .into_iter()
            .map(|(choice, (_, fit))| (choice, fit))
            .collect(),
    })
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector2;
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::{
        analysis::{critical::gauge::Gauge, jackknife::Jackknifed},
        lattice::Lattice,
        model::Observable,
    };

    const TRIALS: u64 = 300;
    // Both differ from the exact values at N = 1.5, so that echoing those cannot pass.
    const J_C: f64 = 0.26;
    const Y_T: f64 = 0.8;
    const REFERENCE: f64 = 0.260_02;

    /// The paper's form at the reference coupling, with noise on the value and the slope.
    ///
    /// The error of y_t is mostly that of the slope's corrections, so these are drawn within their
    /// bounds. Fixed ones of half that size and less make it a third too large.
    fn synthetic(
        ansatz: &Ansatz,
        at_critical: impl Fn(f64) -> f64,
        amplitude: f64,
        seed: u64,
    ) -> Vec<Expansion> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut normal = || (0..48).map(|_| random.random::<f64>() - 0.5).sum::<f64>() / 2.0;
        let draw = |term: &Correction| (term.bound * normal(), term.exponent);
        let corrections: Vec<_> = ansatz.slope.iter().map(draw).collect();
        let mut noisy = |value: f64, errors: Vector2<f64>| Jackknifed {
            value: value + normal() * errors.norm(),
            deviations: DVector::from_column_slice(errors.as_slice()),
        };
        let expansion = |size: u32| {
            let (side, shift) = (f64::from(size), REFERENCE - J_C);
            let terms = corrections.iter().map(|&(b, y)| b * side.powf(y));
            let slope = amplitude * side.powf(Y_T) * terms.sum::<f64>().exp();
            let curvature = -slope * slope;
            let value = at_critical(side) + shift * (slope + curvature * shift / 2.0);
            Expansion {
                size,
                value: noisy(value, Vector2::new(2e-5 * side.sqrt(), 0.0)),
                slope: noisy(slope + curvature * shift, Vector2::new(0.0, 2e-3 * slope)),
                curvature,
                width: 0.3 / side,
                seconds: 1.0,
            }
        };
        [8, 12, 16, 24, 32, 48, 64, 96, 128].map(expansion).into()
    }

    fn assert_covers(found: &[Estimate], truth: f64, largest_error: f64) {
        let squares = found.iter().map(|own| own.pull(truth).unwrap().powi(2));
        let miss = (squares.sum::<f64>() / found.len() as f64).sqrt();
        let error = found.iter().filter_map(|own| own.error).sum::<f64>() / found.len() as f64;
        println!("{truth}: misses by {miss:.2} errors of {error:.1e}");
        assert!((0.85..=1.15).contains(&miss) && error < largest_error);
    }

    fn ansatz(method: Observable) -> Ansatz {
        Ansatz::new(
            &Gauge::of(method),
            Lattice::HONEYCOMB,
            Lattice::HONEYCOMB.universal(1.5).unwrap(),
            &[],
        )
    }

    #[test]
    fn a_ratio_gives_the_coupling_and_the_exponent_within_their_errors() {
        let ansatz = ansatz(Observable::Q);
        let fit = |seed| {
            let sizes = synthetic(
                &ansatz,
                |l| 0.74 + 0.2 * l.powf(-1.56) - 0.3 * l.powf(-2.56),
                1.1,
                seed,
            );
            let j_c = coupling(&sizes, &ansatz, REFERENCE).unwrap();
            let y_t = exponent(&sizes, &ansatz, &j_c).unwrap();
            (j_c.quote.estimate, y_t.quote.estimate)
        };
        let (couplings, exponents): (Vec<_>, Vec<_>) = (0..TRIALS).map(fit).unzip();
        assert_covers(&couplings, J_C, 2e-5);
        assert_covers(&exponents, Y_T, 5e-3);
    }

    #[test]
    fn curves_that_merge_in_a_phase_do_not_cross() {
        let ansatz = ansatz(Observable::Q);
        let mut sizes = synthetic(&ansatz, |_| 1.0, 1.1, 1);
        assert!(coupling(&sizes, &ansatz, REFERENCE).is_some());
        for size in &mut sizes {
            (size.slope.value, size.curvature) = (1.0 / f64::from(size.size), 0.0);
        }
        assert!(coupling(&sizes, &ansatz, REFERENCE).is_none());
    }

    #[test]
    fn parabolas_that_meet_far_away_do_not_outweigh_the_crossing() {
        let (lattice, gauge) = (Lattice::HONEYCOMB, Gauge::of(Observable::Q3));
        let ansatz = Ansatz::new(&gauge, lattice, lattice.transition(1e4).unwrap(), &[]);
        for seed in 0..TRIALS {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let mut noisy = |value: f64, error: f64| Jackknifed {
                value: value + error * (0..12).map(|_| random.random::<f64>() - 0.5).sum::<f64>(),
                deviations: DVector::from_element(1, error),
            };
            // Like Q_3 of a short run, which levels off at 1 a few widths away.
            let sizes = [9, 12, 18, 24].map(|size| {
                let (side, rate) = (f64::from(size), 2.3 * f64::from(size).powf(1.2));
                Expansion {
                    size,
                    value: noisy(0.86, 4e-4 * side),
                    slope: noisy(-0.14 * rate, 0.01 * rate),
                    curvature: -0.1 * rate * rate,
                    width: 0.26 / side,
                    seconds: 1.0,
                }
            });
            let j_c = coupling(&sizes, &ansatz, J_C).unwrap().quote.estimate;
            let is_near = j_c.pull(J_C).unwrap().abs() < 4.0 && j_c.error < Some(0.008);
            assert!(is_near, "{j_c} with seed {seed}");
        }
    }

    #[test]
    fn the_wrapping_probability_gives_the_coupling_within_its_error() {
        let ansatz = ansatz(Observable::PWrap);
        let at_critical = |l: f64| ansatz.limit.unwrap() - 0.03 / (l * l) - 0.3 * l.powi(-4);
        let fit = |seed| {
            coupling(
                &synthetic(&ansatz, at_critical, -0.57, seed),
                &ansatz,
                REFERENCE,
            )
        };
        let found = (0..TRIALS).map(|seed| fit(seed).unwrap().quote.estimate);
        assert_covers(&found.collect::<Vec<_>>(), J_C, 1e-5);
    }
}
