//! Fits one curve: a constant, a power of L and bounded corrections.

use nalgebra::DVector;

use super::{Form, Measurement};
use crate::analysis::{
    Estimate,
    fit::{Data, Fit, Quality},
};

/// Each correction is expected to be no larger than the leading term at this size.
const BOUND_SIZE: f64 = 4.0;
/// A correction that decays more slowly than this is bounded in its slope rather than its size.
const SLOW: f64 = -0.25;
/// The powers that are tried as a start, in tenths.
const STARTS: std::ops::RangeInclusive<i32> = -35..=25;

/// f = c + a [(x^p − 1)/p + x^p Σ b_k (L/4)^(ω_k) / |p|], with x = L / `pivot`.
///
/// Written so, a power passes smoothly through the logarithm at p = 0, and c and a hardly
/// correlate with p. The parameters are c, a, the b_k and, unless it is held, p.
#[derive(Clone, Debug)]
struct Model {
    pivot: f64,
    held_power: Option<f64>,
    corrections: Vec<f64>,
}

impl Model {
    fn power(&self, parameters: &[f64]) -> f64 {
        self.held_power.unwrap_or(parameters[parameters.len() - 1])
    }

    fn at(&self, parameters: &[f64], size: f64) -> f64 {
        let (power, x) = (self.power(parameters), size / self.pivot);
        let terms = self.corrections.iter().zip(&parameters[2..]);
        let relative: f64 = terms.map(|(&y, b)| b * correction(size, y)).sum();
        // `hypot` stands for |p|, but keeps the corrections of a logarithm finite.
        let corrections = x.powf(power) * relative / power.hypot(0.25);
        parameters[0] + parameters[1] * (growth(x, power) + corrections)
    }

    /// The constant r of r + a L^p, or of r + a ln L.
    fn constant(&self, parameters: &[f64]) -> f64 {
        match self.power(parameters) {
            0.0 => parameters[0] - parameters[1] * self.pivot.ln(),
            power => parameters[0] - parameters[1] / power,
        }
    }

    /// The amplitude a of the same.
    fn amplitude(&self, parameters: &[f64]) -> f64 {
        match self.power(parameters) {
            0.0 => parameters[1],
            power => parameters[1] / power / self.pivot.powf(power),
        }
    }

    /// The constant relative to the leading term at [`BOUND_SIZE`].
    fn relative_constant(&self, parameters: &[f64]) -> f64 {
        let leading = self.amplitude(parameters) * BOUND_SIZE.powf(self.power(parameters));
        self.constant(parameters) / leading
    }
}

/// (L/4)^ω. As ω → 0 its amplitude and the leading one diverge and cancel, which leaves a
/// logarithm: so it is with ρ_c of `ashkin-teller` at N = 2.
fn correction(size: f64, exponent: f64) -> f64 {
    match exponent {
        SLOW.. => growth(size / BOUND_SIZE, exponent),
        _ => (size / BOUND_SIZE).powf(exponent),
    }
}

/// (x^p − 1)/p, and ln x at p = 0.
fn growth(x: f64, power: f64) -> f64 {
    match power {
        0.0 => x.ln(),
        _ => (power * x.ln()).exp_m1() / power,
    }
}

/// A fitted curve.
#[derive(Clone, Debug)]
pub struct Curve {
    model: Model,
    fit: Fit,
}

impl Curve {
    /// The sizes needed to leave one degree of freedom.
    pub fn sizes_needed(form: Form, is_held: bool) -> usize {
        4 - usize::from(is_held) - usize::from(form.is_steep())
    }

    /// `None` if the data do not determine the curve.
    pub fn fit(
        data: &[Measurement],
        form: Form,
        held_power: Option<f64>,
        corrections: &[f64],
    ) -> Option<Self> {
        let log_sizes = data.iter().map(|d| f64::from(d.size).ln());
        let model = Model {
            pivot: (log_sizes.sum::<f64>() / data.len() as f64).exp(),
            held_power,
            corrections: corrections.to_vec(),
        };
        let powers = STARTS.map(|tenths| held_power.unwrap_or(f64::from(tenths) / 10.0));
        let lines = powers.map(|power| (power, straight_line(data, model.pivot, power)));
        let (power, [c, a, _]) = lines.min_by(|a, b| a.1[2].total_cmp(&b.1[2]))?;
        let mut start = vec![c, a];
        start.extend(corrections.iter().map(|_| 0.0));
        start.extend(held_power.is_none().then_some(power));

        // Each bound enters as one more measurement, 0 ± 1.
        let bounds = corrections.len() + usize::from(form.is_steep());
        let measured = data.iter().map(|d| (d.value, d.error));
        let all = Data::independent(measured.chain(vec![(0.0, 1.0); bounds]))?;
        let fit = all.fit(&start, |parameters, i| match i.checked_sub(data.len()) {
            None => model.at(parameters, data[i].size.into()),
            Some(k) if k < corrections.len() => parameters[2 + k],
            Some(_) => model.relative_constant(parameters),
        })?;
        Some(Self { model, fit })
    }

    pub fn at(&self, size: f64) -> f64 {
        self.model.at(&self.fit.parameters, size)
    }

    pub fn quality(&self) -> Quality {
        self.fit.quality
    }

    /// It has no error if it was held.
    pub fn power(&self) -> Estimate {
        self.derived(Model::power)
    }

    pub fn constant(&self) -> Estimate {
        self.derived(Model::constant)
    }

    pub fn amplitude(&self) -> Estimate {
        self.derived(Model::amplitude)
    }

    /// A function of the parameters, with their covariance propagated to first order.
    fn derived(&self, function: fn(&Model, &[f64]) -> f64) -> Estimate {
        let best = &self.fit.parameters;
        let gradient = DVector::from_fn(best.len(), |k, _| {
            let step = 1e-3 * self.fit.error(k);
            let moved = |by: f64| {
                let mut parameters = best.clone();
                parameters[k] += by;
                function(&self.model, &parameters)
            };
            (moved(step) - moved(-step)) / (2.0 * step)
        });
        let variance = gradient.dot(&(&self.fit.covariance * &gradient));
        Estimate::new(function(&self.model, best), variance.sqrt())
    }
}

/// c, a and χ² of the curve without corrections at a given power.
fn straight_line(data: &[Measurement], pivot: f64, power: f64) -> [f64; 3] {
    let x = |d: &Measurement| growth(f64::from(d.size) / pivot, power);
    let sum = |term: &dyn Fn(&Measurement) -> f64| -> f64 {
        data.iter().map(|d| term(d) / d.error.powi(2)).sum()
    };
    let (mean_x, mean_y) = (sum(&x) / sum(&|_| 1.0), sum(&|d| d.value) / sum(&|_| 1.0));
    let slope = sum(&|d| (x(d) - mean_x) * (d.value - mean_y)) / sum(&|d| (x(d) - mean_x).powi(2));
    let intercept = mean_y - slope * mean_x;
    let chi2 = sum(&|d| (d.value - intercept - slope * x(d)).powi(2));
    [intercept, slope, chi2]
}
