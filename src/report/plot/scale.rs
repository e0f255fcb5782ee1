//! Maps values to pixels, and places ticks at round numbers.

use itertools::Itertools;

use super::typeset;

/// How an axis is divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    Linear,
    /// Logarithmic, with ticks at powers of ten.
    Decades,
    /// Logarithmic, with ticks at powers of two, as lattice sizes are chosen.
    Octaves,
}

impl Spacing {
    /// The coordinate that is linear on the page. It is not finite if the axis cannot show `value`.
    pub fn straighten(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Decades => value.log10(),
            Self::Octaves => value.log2(),
        }
    }
}

/// A labelled value on an axis.
pub struct Tick {
    pub value: f64,
    pub label: String,
}

impl Tick {
    fn new(value: f64, digits: String) -> Self {
        let label = digits.replace('-', "−");
        Self { value, label }
    }
}

/// One axis, fitted to its data.
pub struct Scale {
    spacing: Spacing,
    low: f64,
    high: f64,
    pixels: (f64, f64),
}

impl Scale {
    /// Spans the values that can be shown, with a margin.
    pub fn new(spacing: Spacing, values: impl Iterator<Item = f64>, pixels: (f64, f64)) -> Self {
        let shown = values
            .map(|v| spacing.straighten(v))
            .filter(|v| v.is_finite());
        let (low, high) = shown.minmax().into_option().unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            span if span > 1e-10 * size && span > 1e-100 => 0.05 * span,
            _ if spacing == Spacing::Linear && size > 1e-100 => 0.05 * size,
            _ => 1.0,
        };
        let (low, high) = (low - margin, high + margin);
        Self {
            spacing,
            low,
            high,
            pixels,
        }
    }

    /// Where the value is drawn. One that is far outside, or has no logarithm, lands off the plot.
    pub fn pixel(&self, value: f64) -> f64 {
        let fraction = (self.spacing.straighten(value) - self.low) / (self.high - self.low);
        let fraction = if fraction.is_nan() { -9.0 } else { fraction };
        self.pixels.0 + fraction.clamp(-9.0, 9.0) * (self.pixels.1 - self.pixels.0)
    }

    pub fn contains(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&self.spacing.straighten(value))
    }

    /// The ticks of a vertical axis, whose labels cannot collide.
    pub fn ticks(&self) -> Vec<Tick> {
        self.ticks_in(6.5)
    }

    /// The ticks of a horizontal axis: fewer, if their labels would touch.
    pub fn ticks_side_by_side(&self) -> Vec<Tick> {
        let has_room = |[a, b]: &[Tick; 2]| {
            let needed = typeset::width(&a.label).midpoint(typeset::width(&b.label)) + 6.0;
            self.pixel(b.value) - self.pixel(a.value) >= needed
        };
        let mut choices = [6.5, 5.0, 4.0, 3.0]
            .into_iter()
            .map(|steps| self.ticks_in(steps));
        let found = choices.find(|ticks| ticks.array_windows().all(has_room));
        found.unwrap_or_else(|| self.ticks_in(2.0))
    }

    /// Ticks at round numbers, which divide the axis into about `steps` or fewer.
    fn ticks_in(&self, steps: f64) -> Vec<Tick> {
        let span = self.high - self.low;
        let stride = (span / (steps + 1.5)).ceil() as usize;
        let powers = (self.low.floor() as i32..=self.high.ceil() as i32).step_by(stride.max(1));
        let values = match self.spacing {
            Spacing::Linear => return linear_ticks(self.low, self.high, steps),
            Spacing::Octaves if span < 1.5 => {
                return linear_ticks(self.low.exp2(), self.high.exp2(), steps);
            }
            Spacing::Decades if span < 0.9 => {
                return linear_ticks(10f64.powf(self.low), 10f64.powf(self.high), steps);
            }
            Spacing::Octaves if span < steps / 2.0 => powers
                .flat_map(|k| [2f64.powi(k), 1.5 * 2f64.powi(k)])
                .collect_vec(),
            Spacing::Octaves => powers.map(|k| 2f64.powi(k)).collect_vec(),
            Spacing::Decades => {
                let digits: &[u8] = if 2.4 * span < steps { &[1, 2, 5] } else { &[1] };
                // Parsing gives the float that prints as this round number; a product might not.
                let value = |(power, digit)| format!("{digit}e{power}").parse().ok();
                powers.cartesian_product(digits).filter_map(value).collect()
            }
        };
        let tick = |value: f64| match value {
            1e-4..=1e5 => Tick::new(value, value.to_string()),
            _ => Tick::new(value, format!("{value:e}")),
        };
        let inside = values.into_iter().filter(|&value| self.contains(value));
        inside.map(tick).collect()
    }
}

/// Ticks at the multiples of 1, 2 or 5 times a power of ten.
fn linear_ticks(low: f64, high: f64, most_steps: f64) -> Vec<Tick> {
    let least_step = (high - low) / most_steps;
    let decade = 10f64.powf(least_step.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * decade);
    let step = steps
        .find(|&step| step >= least_step)
        .unwrap_or(10.0 * decade);
    let last_digit = (step.log10() + 1e-9).floor();
    let first_digit = low.abs().max(high.abs()).log10().floor();
    let label = |value: f64| match first_digit {
        -4.0..=5.0 => format!("{value:.0$}", -last_digit as usize),
        _ if value == 0.0 => "0".into(),
        _ => format!("{value:.0$e}", (first_digit - last_digit) as usize),
    };
    let multiples = (low / step).ceil() as i64..=(high / step).floor() as i64;
    let values = multiples.take(12).map(|k| k as f64 * step);
    values.map(|value| Tick::new(value, label(value))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(spacing: Spacing, values: &[f64]) -> String {
        let ticks = Scale::new(spacing, values.iter().copied(), (0.0, 1.0)).ticks();
        ticks.iter().map(|tick| &tick.label).join(" ")
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(
            labels(Spacing::Linear, &[0.245, 0.253]),
            "0.246 0.248 0.250 0.252"
        );
        assert_eq!(
            labels(Spacing::Linear, &[-1.0, 1.0]),
            "−1.0 −0.5 0.0 0.5 1.0"
        );
        assert_eq!(labels(Spacing::Octaves, &[6.0, 64.0]), "8 16 32 64");
        assert_eq!(
            labels(Spacing::Decades, &[0.001, 0.0, 1.0]),
            "0.001 0.01 0.1 1"
        );
    }

    #[test]
    fn degenerate_data_still_get_an_axis() {
        for values in [&[][..], &[0.0], &[7.0, 7.0], &[f64::NAN, f64::INFINITY]] {
            for spacing in [Spacing::Linear, Spacing::Decades, Spacing::Octaves] {
                assert!(!labels(spacing, values).is_empty());
            }
        }
    }
}
