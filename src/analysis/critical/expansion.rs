//! One size's observable around a reference coupling: its value and first two derivatives.

use super::gauge::Gauge;
use crate::{
    analysis::{CouplingScan, jackknife::Jackknifed},
    model::Observable,
};

/// The step of the numerical derivatives, in widths.
const STEP: f64 = 0.01;
/// The widths over which the curvature is applied.
const CURVED: f64 = 0.1;

/// The Taylor expansion in J. Its three parts share their jackknife groups.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub size: u32,
    pub value: Jackknifed,
    pub slope: Jackknifed,
    pub curvature: f64,
    /// The change of J that shifts the distribution of ℓ by its own width.
    pub width: f64,
    /// The nominal processor time of the data.
    pub seconds: f64,
}

impl Expansion {
    /// `None` unless the scan gives the gauge at `j` reliably and with an error.
    pub fn of(scan: &CouplingScan, gauge: &Gauge, j: f64) -> Option<Self> {
        let width = width(scan, j)?;
        let step = STEP * width;
        let [below, value, above] = [
            gauge.at(scan, j - step)?,
            gauge.at(scan, j)?,
            gauge.at(scan, j + step)?,
        ];
        Some(Self {
            size: scan.torus.size,
            slope: Jackknifed::combine([(0.5 / step, &above), (-0.5 / step, &below)]),
            curvature: (above.value - 2.0 * value.value + below.value) / (step * step),
            value,
            width,
            seconds: scan.seconds,
        })
    }

    /// The change of the observable when J moves by `shift`.
    pub fn change(&self, shift: f64) -> f64 {
        shift * self.slope_at(shift / 2.0)
    }

    /// The slope after such a move.
    ///
    /// The curvature counts only nearby. A parabola would turn back further out, where the sizes
    /// could seem to cross with any error. The expansions follow the estimate, so it ends up near.
    pub fn slope_at(&self, shift: f64) -> f64 {
        let reach = CURVED * self.width;
        self.slope.value + self.curvature * reach * (shift / reach).tanh()
    }

    pub fn power(&self, exponent: f64) -> f64 {
        f64::from(self.size).powf(exponent)
    }
}

/// The change of J around `j` that shifts the distribution of ℓ by its own width.
pub fn width(scan: &CouplingScan, j: f64) -> Option<f64> {
    let variance = scan.mean(Observable::C, j)? * scan.point(j).volume();
    (variance > 0.0).then(|| 0.5 / variance.sqrt())
}
