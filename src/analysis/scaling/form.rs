//! How each observable is expected to depend on L at the critical point.

use serde::Serialize;

use crate::{
    analysis::cluster_gap,
    model::{Observable, theory::Universal},
};

/// A finite-size form. All are a constant plus a power L^p with corrections.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Form {
    Energy,
    SpecificHeat,
    Susceptibility,
    Ratio,
    TauPower,
    /// The limit p → 0.
    TauLogarithm,
}

impl Form {
    /// The power p that belongs to the quoted exponent y or z.
    pub fn power(self, exponent: f64) -> f64 {
        match self {
            Self::Energy => exponent - 2.0,
            Self::SpecificHeat | Self::Susceptibility => 2.0 * exponent - 2.0,
            Self::Ratio | Self::TauPower | Self::TauLogarithm => exponent,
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
            Self::Ratio => "r + a L^y",
            Self::TauPower => "r + a L^z",
            Self::TauLogarithm => "r + a ln L",
        }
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
}

/// The boundary term that the paper allows in every fit.
const BOUNDARY: f64 = -1.0;

impl Ansatz {
    /// The fit of an observable's average. `rho_la` and `rho_ca` have none, being ρ_l/N and ρ_c/N.
    /// Nor has `n_c`, whose singular part is buried under other terms at any size in reach.
    pub fn of_average(observable: Observable, n: f64) -> Option<Self> {
        use Observable::*;
        let exact = Universal::at(n)?;
        let (y_t, y_i) = (exact.y_t2(), exact.y_t3());
        let active = cluster_gap(n, exact);
        let (form, expected, corrections) = match observable {
            RhoL | Nb => (Form::Energy, Some(y_t), [BOUNDARY, y_i]),
            // The number of loops has a universal excess of order one.
            RhoC => (Form::Energy, Some(y_t), [-y_t, BOUNDARY]),
            // The thermal field is not linear in J, which mixes in an energy-like term.
            C => (Form::SpecificHeat, Some(y_t), [-y_t, BOUNDARY]),
            Ca => {
                let y = exact.y_active_length().unwrap_or(y_t);
                (Form::SpecificHeat, Some(y), [BOUNDARY, -2.0])
            }
            Chi => (Form::Susceptibility, Some(exact.y_t1()), [BOUNDARY, y_i]),
            ChiA | W2 => (Form::Susceptibility, exact.y_clusters(), [active, -2.0]),
            S2a => (Form::Susceptibility, exact.y_domains(), [BOUNDARY, y_i]),
            Q => (
                Form::Ratio,
                Some(2.0 - 2.0 * exact.y_t1()),
                [BOUNDARY, -2.0],
            ),
            Qa | Qw => (Form::Ratio, Some(active), [BOUNDARY, -2.0]),
            PWrap => (Form::Ratio, Some(-2.0), [BOUNDARY, -2.0]),
            RhoLa | RhoCa | Nc | W4 => return None,
        };
        Some(Self {
            form,
            fixed: None,
            expected,
            corrections: corrections.into(),
        })
    }

    /// The two fits of τ_int.
    pub fn of_tau() -> [Self; 2] {
        [(Form::TauPower, None), (Form::TauLogarithm, Some(0.0))].map(|(form, fixed)| Self {
            form,
            fixed,
            expected: None,
            corrections: vec![BOUNDARY, -2.0],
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
