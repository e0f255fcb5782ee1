//! What plots have in common: symbols, and one style for each size throughout the page.

use itertools::Itertools;

use super::plot::{Datum, Series, Style};
use crate::{
    analysis::{Analysis, Estimate},
    model::{Observable, Variables},
    units::Rounded,
};

/// The observable as it is printed in the literature.
pub fn symbol(observable: Observable) -> String {
    if observable.variables() == Variables::Shapes {
        return observable.name().replace('_', " ");
    }
    let name = observable.name().replace("rho", "ρ").replace("chi", "χ");
    match name.split_once('_') {
        Some((letter, index)) => format!("{letter}_{{{}}}", index.replace('_', ",")),
        None => name,
    }
}

/// A coupling without the noise of its last digits.
pub fn short(value: f64) -> Rounded {
    Rounded(value, 6)
}

/// An estimate without an error gets no bar.
pub fn datum(x: f64, estimate: Estimate) -> Datum {
    let (y, error) = (estimate.value, estimate.error.unwrap_or(0.0));
    Datum { x, y, error }
}

/// `count` evenly spaced values from `low` to `high`.
pub fn grid(low: f64, high: f64, count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |i| low + (high - low) * f64::from(i) / f64::from(count - 1))
}

/// The sizes of an analysis, in ascending order.
pub struct Sizes(Vec<u32>);

impl Sizes {
    pub fn of(analysis: &Analysis) -> Self {
        let sizes = analysis.points.iter().map(|p| p.point.size);
        Self(sizes.sorted().dedup().collect())
    }

    /// An empty series in the style of this size.
    pub fn series(&self, size: u32) -> Series {
        let index = self.0.partition_point(|&other| other < size);
        Series::new(format!("L = {size}"), Style::ordered(index, self.0.len()))
    }
}
