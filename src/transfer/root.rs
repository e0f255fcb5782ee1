//! Finds the w at which the leading eigenvalues of two sectors of a cylinder have a given ratio.

use super::{
    Failure,
    arnoldi::Demand,
    cylinder::{Cylinder, FULL_PRECISION, Sector},
};

/// The slope comes from two points at this relative distance on either side of a guess. It is small
/// enough for a parabola to be exact to rounding between them, and leaves the slope nine digits.
const SPREAD: f64 = 1e-5;
/// The tolerance of the eigenvalues while the root is further away than that.
const ROUGH: f64 = 1e-8;
const MOST_STEPS: usize = 40;

/// The condition Λ(`rising`) = `ratio` Λ(`reference`). The left side is the smaller one at small w.
#[derive(Clone, Copy)]
pub struct Equation {
    pub rising: Sector,
    pub reference: Sector,
    pub ratio: f64,
    /// A search without a guess goes up from here, by the factor `stride`, as far as `highest`.
    pub lowest: f64,
    pub stride: f64,
    pub highest: f64,
}

/// Where to look for the root.
#[derive(Clone, Copy)]
pub enum Guess {
    None,
    /// A value that may be some way off.
    Rough(f64),
    /// One that should be within [`SPREAD`].
    Close(f64),
}

impl Guess {
    /// From the widths and roots so far, by a polynomial in 1/width² through the last three.
    pub fn extrapolated(roots: &[(u32, f64)], width: u32) -> Self {
        let abscissa = |width: u32| 1.0 / f64::from(width * width);
        let through = |points: &[(u32, f64)]| {
            let mut sum = 0.0;
            for &(node, root) in points {
                let others = points.iter().filter(|&&(other, _)| other != node);
                let factors = others.map(|&(other, _)| {
                    (abscissa(width) - abscissa(other)) / (abscissa(node) - abscissa(other))
                });
                sum += root * factors.product::<f64>();
            }
            sum
        };
        let Some(&(_, last)) = roots.last() else {
            return Self::None;
        };
        if let Some(points) = roots.last_chunk::<3>() {
            let (guess, cruder) = (through(points), through(&points[1..]));
            if (guess - cruder).abs() < 3.0 * SPREAD * last {
                return Self::Close(guess);
            }
        }
        Self::Rough(last)
    }
}

/// The solution of an [`Equation`].
pub struct Root {
    pub w: f64,
    /// The derivative of the logarithm of the ratio by ln w.
    pub slope: f64,
    /// The eigenvalue of the rising sector.
    pub eigenvalue: f64,
}

/// The two sectors at one w.
#[derive(Default)]
struct Evaluation {
    w: f64,
    /// The ratio over its wanted value, less 1.
    miss: f64,
    eigenvalue: f64,
    vectors: [Vec<f64>; 2],
}

impl Equation {
    pub fn solve(&self, cylinder: &mut Cylinder, guess: Guess) -> Result<Root, Failure> {
        let mut centre = match guess {
            Guess::None => self.approach(cylinder, self.lowest, self.stride)?,
            Guess::Rough(w) => self.approach(cylinder, w, 1.001)?,
            Guess::Close(w) => Evaluation {
                w,
                ..Evaluation::default()
            },
        };
        for _ in 0..MOST_STEPS {
            centre = self.evaluate(cylinder, centre.w, centre.vectors, FULL_PRECISION)?;
            let step = SPREAD * centre.w;
            let start = centre.vectors.clone();
            let mut above = self.evaluate(cylinder, centre.w + step, start, FULL_PRECISION)?;
            // The eigenvectors below are nearly the mirror images of those above.
            for (vector, central) in above.vectors.iter_mut().zip(&centre.vectors) {
                for (entry, central) in vector.iter_mut().zip(central) {
                    *entry = 2.0 * central - *entry;
                }
            }
            let start = std::mem::take(&mut above.vectors);
            let below = self.evaluate(cylinder, centre.w - step, start, FULL_PRECISION)?;

            // Halley's step on the parabola through the three, in units of `step`.
            let miss = Parabola::through(below.miss, centre.miss, above.miss);
            let x = -miss.at(0.0) / miss.slope(-0.5 * miss.at(0.0) / miss.slope(0.0));
            // Where the miss falls, the cylinder leaves the dense phase again.
            if miss.slope(0.0) <= 0.0 {
                break;
            }
            if x.abs() <= 1.0 {
                let w = centre.w + x * step;
                let eigenvalue =
                    Parabola::through(below.eigenvalue, centre.eigenvalue, above.eigenvalue);
                return Ok(Root {
                    w,
                    slope: miss.slope(x) * w / step,
                    eigenvalue: eigenvalue.at(x),
                });
            }
            if !(x * SPREAD).abs().lt(&0.1) {
                break;
            }
            centre.w += x * step;
        }
        Err(Failure::NoRoot)
    }

    /// Steps from `start` until the miss changes sign, and then narrows that bracket to [`SPREAD`].
    /// The first step is by the factor `stride`, and none is by more than the equation's own.
    fn approach(
        &self,
        cylinder: &mut Cylinder,
        start: f64,
        mut stride: f64,
    ) -> Result<Evaluation, Failure> {
        let mut last = self.evaluate(cylinder, start, Default::default(), ROUGH)?;
        let (mut other_w, mut other_miss);
        loop {
            (other_w, other_miss) = (last.w, last.miss);
            let w = if last.miss < 0.0 {
                last.w * stride
            } else {
                last.w / stride
            };
            if !(self.lowest / 2.0..self.highest).contains(&w) {
                return Err(Failure::NoRoot);
            }
            last = self.evaluate(cylinder, w, last.vectors, ROUGH)?;
            if (last.miss < 0.0) != (other_miss < 0.0) {
                break;
            }
            // Aim a little beyond where the secant puts the root.
            let to_go = last.miss / (other_miss - last.miss);
            stride = (1.0 + (stride - 1.0) * (1.2 * to_go).abs()).clamp(1.001, self.stride);
        }
        // The Anderson-Björck form of the method of false position.
        for _ in 0..MOST_STEPS {
            let step = last.miss * (other_w - last.w) / (last.miss - other_miss);
            let (last_w, last_miss) = (last.w, last.miss);
            last.w += step;
            if step.abs() < 10.0 * SPREAD * last.w {
                return Ok(last);
            }
            last = self.evaluate(cylinder, last.w, last.vectors, ROUGH)?;
            if (last.miss < 0.0) != (last_miss < 0.0) {
                (other_w, other_miss) = (last_w, last_miss);
            } else {
                other_miss *= (1.0 - last.miss / last_miss).max(0.5);
            }
        }
        Err(Failure::NoRoot)
    }

    fn evaluate(
        &self,
        cylinder: &mut Cylinder,
        w: f64,
        mut vectors: [Vec<f64>; 2],
        tolerance: f64,
    ) -> Result<Evaluation, Failure> {
        let demand = Demand::real(tolerance);
        let eigenvalue = cylinder.eigenvalue(self.rising, w, &mut vectors[0], demand)?;
        let reference = cylinder.eigenvalue(self.reference, w, &mut vectors[1], demand)?;
        Ok(Evaluation {
            w,
            miss: eigenvalue / (reference * self.ratio) - 1.0,
            eigenvalue,
            vectors,
        })
    }
}

/// The parabola through three values, at −1, 0 and 1.
struct Parabola([f64; 3]);

impl Parabola {
    fn through(below: f64, centre: f64, above: f64) -> Self {
        let (rise, fall) = (above - centre, centre - below);
        Self([centre, (rise + fall) / 2.0, (rise - fall) / 2.0])
    }

    fn at(&self, x: f64) -> f64 {
        self.0[0] + x * (self.0[1] + x * self.0[2])
    }

    fn slope(&self, x: f64) -> f64 {
        self.0[1] + 2.0 * x * self.0[2]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guess_is_close_only_where_the_roots_follow_their_form() {
        let root = |width: u32| (width, 0.6 + 0.01 / f64::from(width * width));
        let Guess::Close(guess) = Guess::extrapolated(&[2, 3, 4].map(root), 5) else {
            panic!("no close guess");
        };
        assert!((guess - root(5).1).abs() < 1e-15);
        let erratic = [(2, 0.6), (3, 0.7), (4, 0.65)];
        assert!(matches!(
            Guess::extrapolated(&erratic, 5),
            Guess::Rough(0.65)
        ));
    }
}
