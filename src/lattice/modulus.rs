//! The shape of a torus in the continuum limit, on which the winding probabilities depend.

use std::mem;

/// The unit in which a shape is kept. Whole numbers can be compared and hashed, as cells must be.
const UNIT: f64 = 1.0 / (1u64 << 40) as f64;

/// The modulus τ: the ratio of the torus's two shortest periods, as complex numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Modulus {
    /// τ = e^(iπ/3).
    Hexagonal,
    /// τ = i.
    Square,
    /// Any other, in steps of 2⁻⁴⁰. Two honeycomb cells side by side have τ = i√3.
    Oblique { real: i64, imaginary: i64 },
}

impl Modulus {
    /// The shape of the torus with these periods, which Lagrange's reduction makes the shortest.
    pub(super) fn spanned_by([mut short, mut long]: [[f64; 2]; 2]) -> Self {
        let dot = |a: [f64; 2], b: [f64; 2]| a[0] * b[0] + a[1] * b[1];
        loop {
            let multiple = (dot(short, long) / dot(short, short)).round();
            long = [long[0] - multiple * short[0], long[1] - multiple * short[1]];
            if dot(long, long) >= dot(short, short) {
                break;
            }
            mem::swap(&mut short, &mut long);
        }
        // A mirror image has the same winding probabilities, so the signs do not matter.
        let in_units = |product: f64| (product.abs() / dot(short, short) / UNIT).round() as i64;
        Self::Oblique {
            real: in_units(dot(short, long)),
            imaginary: in_units(short[0] * long[1] - short[1] * long[0]),
        }
    }

    /// The real and the imaginary part of τ.
    pub fn tau(self) -> [f64; 2] {
        match self {
            Self::Hexagonal => [0.5, 3f64.sqrt() / 2.0],
            Self::Square => [0.0, 1.0],
            Self::Oblique { real, imaginary } => [real as f64 * UNIT, imaginary as f64 * UNIT],
        }
    }

    /// |a − bτ|² / Im τ.
    pub(super) fn norm(self, a: i32, b: i32) -> f64 {
        let [real, imaginary] = self.tau();
        match self {
            // These whole numbers need no rounding.
            Self::Hexagonal => f64::from(a * a - a * b + b * b) / imaginary,
            _ => {
                let (a, b) = (f64::from(a), f64::from(b));
                (a - b * real).powi(2) / imaginary + b * b * imaginary
            }
        }
    }
}
