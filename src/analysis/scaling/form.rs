//! How each observable is expected to depend on L at the critical point.

use serde::Serialize;

use crate::model::{BOUNDARY, Kind, Law, Observable, SMOOTH_FROM};

/// A finite-size form. All are a constant plus a power L^p with corrections.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Form {
    Energy,
    SpecificHeat,
    Susceptibility,
    Fractal,
    Ratio,
    /// The limit p → 0.
    Logarithm,
    TauPower,
    TauLogarithm,
}

impl Form {
    /// The power p that belongs to the quoted exponent y or z.
    pub fn power(self, exponent: f64) -> f64 {
        match self {
            Self::Energy => exponent - 2.0,
            Self::SpecificHeat | Self::Susceptibility => 2.0 * exponent - 2.0,
            _ => exponent,
        }
    }

    /// The inverse of [`Self::power`].
    pub fn exponent(self, power: f64) -> f64 {
        (power - self.power(0.0)) / (self.power(1.0) - self.power(0.0))
    }

    /// The form as text, with r for the constant.
    pub fn formula(self) -> &'static str {
        match self {
            Self::Energy => "r + a L^(y-2)",
            Self::SpecificHeat | Self::Susceptibility => "r + a L^(2y-2)",
            Self::Fractal | Self::Ratio => "r + a L^y",
            Self::TauPower => "r + a L^z",
            Self::Logarithm | Self::TauLogarithm => "r + a ln L",
        }
    }

    /// The name of what the form describes for this observable.
    pub fn subject(self, observable: Observable) -> String {
        match observable.kind() {
            _ if self.is_dynamic() => format!("tau_int({observable})"),
            Kind::Fraction => format!("V {observable}"),
            _ => observable.to_string(),
        }
    }

    pub fn is_logarithm(self) -> bool {
        matches!(self, Self::Logarithm | Self::TauLogarithm)
    }

    /// Whether the power is so steep that the constant is a correction like the others.
    pub fn is_steep(self) -> bool {
        matches!(self, Self::Susceptibility | Self::Fractal)
    }

    /// Whether it describes τ_int and not an average.
    pub fn is_dynamic(self) -> bool {
        matches!(self, Self::TauPower | Self::TauLogarithm)
    }
}

/// A form with what is known or assumed before the fit.
#[derive(Clone, Debug)]
pub struct Ansatz {
    pub form: Form,
    /// The exponent is held at this value from the start.
    pub fixed: Option<f64>,
    /// The exponent is held at this value if the data do not determine it.
    pub expected: Option<f64>,
    /// The exponents of the corrections relative to the leading power, the likeliest first.
    pub corrections: Vec<f64>,
    /// A variant with smaller sizes than this is quoted only if it has all of them.
    pub smooth_from: u32,
}

impl Ansatz {
    /// The fit of an average of this kind.
    pub fn of_average(kind: Kind, law: Law) -> Self {
        Self {
            form: match kind {
                Kind::Energy => Form::Energy,
                Kind::SpecificHeat => Form::SpecificHeat,
                Kind::Susceptibility | Kind::Fraction => Form::Susceptibility,
                Kind::Fractal => Form::Fractal,
                Kind::Logarithm => Form::Logarithm,
                Kind::Ratio | Kind::Chance => Form::Ratio,
            },
            fixed: (kind == Kind::Logarithm).then_some(0.0),
            expected: law.exponent,
            corrections: law.corrections.into(),
            smooth_from: law.smooth_from,
        }
    }

    /// The two fits of τ_int.
    pub fn of_tau() -> [Self; 2] {
        [(Form::TauPower, None), (Form::TauLogarithm, Some(0.0))].map(|(form, fixed)| Self {
            form,
            fixed,
            expected: None,
            corrections: vec![BOUNDARY, -2.0],
            smooth_from: SMOOTH_FROM,
        })
    }

    /// Puts the user's correction exponents, if any, in place of the built-in ones.
    pub fn correct_with(&mut self, exponents: &[f64]) {
        let mut exponents = exponents.to_vec();
        exponents.sort_by(|a, b| b.total_cmp(a));
        match (self.form, &exponents[..]) {
            (_, []) => {}
            // A ratio's leading power is itself a correction.
            (Form::Ratio, [leading, rest @ ..]) => {
                self.fixed = Some(*leading);
                self.corrections = rest.iter().map(|y| y - leading).collect();
            }
            _ => self.corrections = exponents,
        }
    }
}
