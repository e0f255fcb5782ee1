//! How an observable depends on L at a critical point.

/// The exponent of the boundary term, which the paper allows in every fit.
pub const BOUNDARY: f64 = -1.0;

/// Below the paper's smallest size, a fit with one correction can pass the χ² test and be far off.
pub const SMOOTH_FROM: u32 = 8;

/// What sort of quantity an observable is, which decides its finite-size form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// r + a L^(y − 2).
    Energy,
    /// r + a L^(2y − 2), where r is not small.
    SpecificHeat,
    /// r + a L^(2y − 2).
    Susceptibility,
    /// A susceptibility divided by V.
    Fraction,
    /// a L^y, where y is a fractal dimension.
    Fractal,
    /// r + a ln L, with a universal a.
    Logarithm,
    /// r + a L^y, with a universal r.
    Ratio,
    /// A ratio that is the probability of an event.
    Chance,
}

/// What theory says of the parameters in that form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Law {
    /// y, where it is known.
    pub exponent: Option<f64>,
    /// Whether y is y_t, which the user may hold at another value.
    pub is_thermal: bool,
    /// The exponents of the corrections relative to the leading power, the likeliest first.
    pub corrections: [f64; 2],
    /// The least size from which on the first of them may stand for both.
    pub smooth_from: u32,
    /// The universal r or a, where it is known.
    pub limit: Option<f64>,
}

impl Law {
    pub fn power(exponent: impl Into<Option<f64>>, corrections: [f64; 2]) -> Self {
        Self {
            exponent: exponent.into(),
            is_thermal: false,
            corrections,
            smooth_from: SMOOTH_FROM,
            limit: None,
        }
    }

    /// For an observable that has been seen to follow its form on the smallest tori.
    pub fn at_all_sizes(self) -> Self {
        Self {
            smooth_from: 0,
            ..self
        }
    }

    /// For an observable whose constant passes for its first correction, and so hides the second.
    pub fn with_both_corrections(self) -> Self {
        Self {
            smooth_from: u32::MAX,
            ..self
        }
    }

    pub fn thermal(y_t: f64, corrections: [f64; 2]) -> Self {
        Self {
            is_thermal: true,
            ..Self::power(y_t, corrections)
        }
    }

    pub fn logarithm(amplitude: f64) -> Self {
        Self::ratio(Some(amplitude), 0.0)
    }

    /// A ratio that approaches its limit as L to the given power.
    pub fn ratio(limit: Option<f64>, approach: f64) -> Self {
        Self {
            limit,
            ..Self::power(approach, [BOUNDARY, -2.0])
        }
    }
}
