//! The form of a fit: a leading dependence on L, and the corrections to it.

use std::ops::RangeInclusive;

use crate::{
    priors::fits::{COINCIDING, Correction, DISTINCT, REFERENCE_SIZE},
    words::worded,
};

/// What is known of a parameter before the fit. A finite width enters χ² as one more measurement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prior {
    pub mean: f64,
    /// The standard deviation. At 0 the parameter is held, and at infinity it is free.
    pub width: f64,
}

impl Prior {
    pub const FREE: Self = Self::around(0.0, f64::INFINITY);

    pub const fn around(mean: f64, width: f64) -> Self {
        Self { mean, width }
    }

    /// The parameter is held at the value if there is one, and else free.
    pub fn held_at(value: Option<f64>) -> Self {
        value.map_or(Self::FREE, |value| Self::around(value, 0.0))
    }

    /// The value at which it holds the parameter, if it does.
    pub fn held(self) -> Option<f64> {
        (self.width == 0.0).then_some(self.mean)
    }
}

worded! {
    /// The unknowns that a fit can be asked for.
    pub enum Parameter {
        /// J_c, where the sizes cross.
        Coupling = "J_c",
        /// r.
        Constant = "limit",
        /// a.
        Amplitude = "amplitude",
        /// p.
        Power = "power of L",
    }
}

/// The dependence on L, where S = Σ b_k L^(ω_k) stands for the corrections.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Leading {
    /// r + S.
    Limit { limit: Prior },
    /// r + S at an unknown J_c. The table holds the values at `coupling`, and each size's own
    /// derivatives carry it from there to J_c, so that no assumed slope can bias J_c.
    Crossing { limit: Prior, coupling: f64 },
    /// r + a ln L + S.
    Logarithm,
    /// r + a L^p (1 + S). It passes smoothly through r + a ln L at p = 0.
    Power {
        /// p, unless it is to be fitted.
        held: Option<f64>,
        /// Roughly p, if theory gives it. It tells which terms coincide, and how precise p must be.
        expected: Option<f64>,
        constant: Constant,
    },
}

/// The part that r plays beside a power.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    /// A background of any size.
    Background,
    /// The limit that is sought, so the power has to decay.
    Limit,
    /// The power is so steep that r is one more correction, with a prior like theirs.
    Small,
}

/// The finite-size form of a quantity.
#[derive(Clone, Debug, PartialEq)]
pub struct Ansatz {
    pub leading: Leading,
    /// The most important one first.
    pub corrections: Vec<Correction>,
    /// How many of them every variant must have.
    pub required: usize,
    /// A variant that starts below this size must have them all.
    pub smooth_from: u32,
    /// The values that some parameters can have at all. The fit is not held to them, but judged by them.
    pub possible: Vec<(Parameter, RangeInclusive<f64>)>,
    /// Whether the quantity has a natural zero, so that a correction can be called large beside it.
    pub is_magnitude: bool,
}

impl Ansatz {
    /// A form whose corrections are all required if they have priors. Free ones cost a size each,
    /// so the variants take them on one by one.
    pub fn new(leading: Leading, corrections: Vec<Correction>) -> Self {
        let bounded = corrections.iter().filter(|term| term.bound.is_finite());
        Self {
            leading,
            required: bounded.count().max(1),
            corrections,
            smooth_from: 0,
            possible: Vec::new(),
            is_magnitude: true,
        }
    }

    /// The parameter that the form is fitted for.
    pub fn main(&self) -> Parameter {
        match self.leading {
            Leading::Crossing { .. } => Parameter::Coupling,
            Leading::Logarithm => Parameter::Amplitude,
            Leading::Limit { .. } => Parameter::Constant,
            Leading::Power { held, constant, .. } => match (held, constant) {
                (Some(0.0), _) => Parameter::Amplitude,
                (Some(_), _) | (_, Constant::Limit) => Parameter::Constant,
                (None, _) => Parameter::Power,
            },
        }
    }

    /// The sizes that it takes if every correction has a prior.
    ///
    /// A power can mimic so many curves that one degree of freedom must be left to test it.
    pub fn sizes_needed(&self) -> usize {
        let is_free = |prior: Prior| usize::from(prior.width.is_infinite());
        match self.leading {
            Leading::Limit { limit } => is_free(limit),
            Leading::Crossing { limit, .. } => 1 + is_free(limit),
            Leading::Logarithm => 2,
            Leading::Power { held, constant, .. } => {
                2 + usize::from(held.is_none()) + usize::from(constant != Constant::Small)
            }
        }
    }

    /// The fewest corrections that a variant may have, given the `power` of the leading term.
    ///
    /// A correction that falls about as fast as the power grows only repeats the constant. A
    /// variant with no other would pass the χ² test with a small error and a bias, so it does not
    /// count towards the required ones.
    pub(super) fn fewest_corrections(&self, power: Option<f64>) -> usize {
        let is_distinct =
            |term: &Correction| power.is_none_or(|p| (term.exponent + p).abs() > DISTINCT);
        let counts = (1..)
            .zip(&self.corrections)
            .filter(|(_, term)| is_distinct(term));
        let enough = counts
            .map(|(count, _)| count)
            .nth(self.required.saturating_sub(1));
        enough.unwrap_or(self.corrections.len())
    }

    /// The function of L that goes with each correction.
    pub(super) fn terms(&self) -> Vec<Term> {
        // The exponents are relative to the leading term, which itself has 0. A term that is paired
        // with that does not vanish at large L, and so would shift a limit.
        let mut earlier = match self.leading {
            Leading::Limit { .. } | Leading::Crossing { .. } => Vec::new(),
            Leading::Logarithm | Leading::Power { .. } => vec![0.0],
        };
        let mut terms = Vec::new();
        for &Correction { exponent, .. } in &self.corrections {
            let is_near = |other: &f64| (exponent - other).abs() < COINCIDING;
            let partner = earlier.iter().copied().find(is_near);
            terms.push(Term { exponent, partner });
            earlier.push(exponent);
        }
        terms
    }
}

/// The dependence on L of one correction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    exponent: f64,
    /// The exponent of another term that nearly equals this one.
    partner: Option<f64>,
}

impl Term {
    /// Whether its exponent is so near 0 that it stands for a logarithm in the leading term.
    pub fn is_logarithm(self) -> bool {
        self.partner == Some(0.0)
    }

    /// x^ω, where x = L / [`REFERENCE_SIZE`].
    ///
    /// As two exponents meet, both amplitudes diverge and cancel, and leave a logarithm: a resonance,
    /// in the words of the renormalization group. So the second of two such terms is written as
    /// their divided difference (x^ω − x^ω′)/(ω − ω′), whose amplitude stays finite.
    pub fn at(self, size: f64) -> f64 {
        let x = size / REFERENCE_SIZE;
        match self.partner {
            None => x.powf(self.exponent),
            Some(partner) => x.powf(partner) * box_cox(x, self.exponent - partner),
        }
    }
}

/// The Box-Cox transform (x^p − 1)/p, which is ln x at p = 0.
pub(super) fn box_cox(x: f64, power: f64) -> f64 {
    match power {
        0.0 => x.ln(),
        _ => (power * x.ln()).exp_m1() / power,
    }
}
