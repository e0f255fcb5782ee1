//! Fits one form over smallest sizes and correction terms, and quotes the result.

use itertools::iproduct;
use serde::Serialize;

use super::{Ansatz, Form, Measurement, curve::Curve};
use crate::analysis::{
    Estimate,
    fit::{Candidate, Quality, Quote, quote},
};

/// The most choices of the smallest size.
const MOST_CUTS: usize = 7;

/// One choice of sizes and corrections. Its errors are statistical.
#[derive(Clone, Debug, Serialize)]
pub struct Variant {
    #[serde(rename = "smallest_L")]
    pub smallest_size: u32,
    /// Their exponents relative to the leading power.
    pub corrections: Vec<f64>,
    #[serde(flatten)]
    pub parameters: Parameters,
    #[serde(flatten)]
    pub quality: Quality,
    /// Its share in the quoted result.
    pub weight: f64,
    /// Whether that is the largest share.
    pub quoted: bool,
    #[serde(skip)]
    curve: Curve,
}

/// The parameters of [`Form::formula`]; each is absent where it is not fitted or has no meaning.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Parameters {
    /// y or z.
    pub exponent: Option<Estimate>,
    /// r: the background, or the limit of a ratio or of τ_int.
    pub constant: Option<Estimate>,
    /// a.
    pub amplitude: Option<Estimate>,
}

/// What the rule makes of the variants of one fit.
#[derive(Clone, Debug, Serialize)]
pub struct Outcome {
    pub form: Form,
    /// The errors cover the spread of the variants.
    #[serde(flatten)]
    pub parameters: Parameters,
    /// The value at which the exponent was held, if it was.
    pub held_exponent: Option<f64>,
    /// False if no variant describes the data.
    pub acceptable: bool,
    pub variants: Vec<Variant>,
    #[serde(skip)]
    quoted: usize,
}

impl Parameters {
    /// The parameter that the form is fitted for.
    pub fn main(&self, form: Form) -> Option<Estimate> {
        match form {
            Form::Ratio => self.constant,
            Form::Logarithm | Form::TauLogarithm => self.amplitude,
            _ => self.exponent.or(self.constant),
        }
    }
}

impl Outcome {
    /// Fits `data`, which are in ascending order of size, or says why that cannot be done.
    pub fn of(data: &[Measurement], ansatz: &Ansatz) -> Result<Self, String> {
        let needed = Curve::sizes_needed(ansatz.form, ansatz.fixed.is_some());
        if data.len() < needed {
            return Err(format!(
                "fewer than {needed} sizes have a value with an error"
            ));
        }
        Self::holding(data, ansatz, ansatz.fixed)
            .or_else(|| Self::holding(data, ansatz, Some(ansatz.fixed.or(ansatz.expected)?)))
            .ok_or_else(|| "the dependence on L is too weak to determine the form".into())
    }

    /// The variant that weighs most in the main parameter.
    pub fn quoted(&self) -> &Variant {
        &self.variants[self.quoted]
    }

    /// Adds to the errors what the parameters are in `moved`, the same fit one error from J_c.
    ///
    /// A parameter that the moved fit lacks keeps no error.
    pub fn widen_to(&mut self, moved: Option<&Self>) {
        let moved = moved
            .filter(|moved| moved.held_exponent == self.held_exponent)
            .map(|own| own.parameters);
        let Parameters {
            exponent,
            constant,
            amplitude,
        } = &mut self.parameters;
        let picks: [fn(Parameters) -> _; 3] = [|p| p.exponent, |p| p.constant, |p| p.amplitude];
        for (own, pick) in [exponent, constant, amplitude].into_iter().zip(picks) {
            if let Some(own) = own {
                let both = own.error.zip(moved.and_then(pick));
                own.error = both.map(|(error, moved)| error.hypot(moved.value - own.value));
            }
        }
    }

    /// The power of L in the quoted variant.
    pub fn power(&self) -> f64 {
        self.quoted().curve.power().value
    }

    /// The quoted variant's curve.
    pub fn at(&self, size: f64) -> f64 {
        self.quoted().curve.at(size)
    }

    fn holding(data: &[Measurement], ansatz: &Ansatz, held: Option<f64>) -> Option<Self> {
        let form = ansatz.form;
        let cuts = data.len() + 1 - Curve::sizes_needed(form, held.is_some());
        let mut variants: Vec<_> = iproduct!(0..=ansatz.corrections.len(), 0..cuts.min(MOST_CUTS))
            .filter_map(|(terms, cut)| {
                variant(&data[cut..], form, held, &ansatz.corrections[..terms])
            })
            .collect();
        // A fit without corrections often passes the χ² test and is still biased. It is shown, so
        // that the effect of the corrections can be seen, but never quoted.
        let may_be_quoted = |v: &Variant| {
            let is_smooth = !v.corrections.is_empty() && v.smallest_size >= ansatz.smooth_from;
            is_smooth || v.corrections.len() == ansatz.corrections.len()
        };
        let quote_of = |pick: &dyn Fn(&Parameters) -> Option<Estimate>| {
            let candidate = |variant: &Variant| Candidate {
                estimate: pick(&variant.parameters).filter(|_| may_be_quoted(variant)),
                quality: variant.quality,
            };
            quote(&variants.iter().map(candidate).collect::<Vec<_>>())
        };
        let main = quote_of(&|p| p.main(form))?;
        // Variants that lose a parameter are dropped from its spread, so it is quoted only if the
        // main variant has it.
        let quoted = |pick: fn(&Parameters) -> Option<Estimate>| {
            pick(&variants[main.index].parameters)?;
            quote_of(&pick).map(|quote: Quote| quote.estimate)
        };
        let parameters = Parameters {
            exponent: quoted(|p| p.exponent),
            constant: quoted(|p| p.constant),
            amplitude: quoted(|p| p.amplitude),
        };
        variants
            .iter_mut()
            .zip(&main.weights)
            .for_each(|(own, &weight)| own.weight = weight);
        variants[main.index].quoted = true;
        Some(Self {
            form,
            parameters,
            held_exponent: held.filter(|_| !form.is_logarithm()),
            acceptable: main.acceptable,
            variants,
            quoted: main.index,
        })
    }
}

/// `None` if the exponent is so uncertain that errors from the linearised fit would mislead.
fn variant(
    data: &[Measurement],
    form: Form,
    held: Option<f64>,
    corrections: &[f64],
) -> Option<Variant> {
    let curve = Curve::fit(data, form, held.map(|y| form.power(y)), corrections)?;
    let Estimate { value, error } = curve.power();
    let error = error.or(held.map(|_| 0.0))?;
    // Near p = 0 the constant and the amplitude diverge and cancel.
    let is_power = 3.0 * error <= value.abs();
    let is_determined = match form {
        Form::Ratio => is_power && value < 0.0,
        _ => is_power || error < 0.3,
    };
    let spread = form.exponent(value + error) - form.exponent(value);
    let parameters = Parameters {
        exponent: held
            .is_none()
            .then(|| Estimate::new(form.exponent(value), spread)),
        constant: is_power.then(|| curve.constant()),
        amplitude: is_power.then(|| curve.amplitude()),
    };
    is_determined.then(|| Variant {
        smallest_size: data[0].size,
        corrections: corrections.to_vec(),
        parameters,
        quality: curve.quality(),
        weight: 0.0,
        quoted: false,
        curve,
    })
}
