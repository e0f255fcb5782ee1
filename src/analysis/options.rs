//! What the user asks of an analysis.

use std::{ops::RangeInclusive, str::FromStr};

use crate::{Error, Result};

/// Fewer could miss a slow mode, and more take over 1 GB of memory.
const TAU_SWEEPS: RangeInclusive<u64> = 100_000..=50_000_000;

/// The choices of `analyze`. The default is what `run` ends with.
///
/// ```
/// let at = vec![honeyloop::Target { n: 1.5, j: 0.249 }];
/// let options = honeyloop::Options { at, min_size: Some(16), ..Default::default() };
/// assert_eq!(options.max_size, None);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    /// Where every size is reweighted to.
    pub at: Vec<Target>,
    /// The smallest size that enters a fit.
    pub min_size: Option<u32>,
    /// The largest size that enters a fit.
    pub max_size: Option<u32>,
    /// The thermal exponent, if it is not to be fitted.
    pub y_t: Option<f64>,
    /// The exponents of the corrections to scaling, in place of the built-in ones.
    pub corrections: Vec<f64>,
    /// The sweeps of each point that give its autocorrelation, in place of enough for 2%.
    pub tau_sweeps: Option<u64>,
    /// The error of J_c whose cost is forecast; by default half the present one.
    pub wanted_error: Option<f64>,
}

impl Options {
    /// Whether a size may enter a fit.
    ///
    /// ```
    /// let options = honeyloop::Options { min_size: Some(16), ..Default::default() };
    /// assert!(options.fits_size(16) && !options.fits_size(12));
    /// ```
    pub fn fits_size(&self, size: u32) -> bool {
        (self.min_size.unwrap_or(0)..=self.max_size.unwrap_or(u32::MAX)).contains(&size)
    }

    pub(super) fn check(&self) -> Result<()> {
        let within = |value: f64, low: f64, high: f64| value > low && value < high;
        let fault = if self.min_size.zip(self.max_size).is_some_and(|(a, b)| a > b) {
            "--min-size is larger than --max-size"
        } else if self.y_t.is_some_and(|y| !(0.0..=2.0).contains(&y)) {
            "--y-t must lie between 0 and 2"
        } else if !self.corrections.iter().all(|&y| within(y, -10.0, 0.0)) {
            "each exponent of --corrections must lie between -10 and 0"
        } else if !self.corrections.is_sorted_by(|a, b| a > b) {
            "--corrections must fall from the leading exponent on, as in -1,-2"
        } else if self
            .tau_sweeps
            .is_some_and(|sweeps| !TAU_SWEEPS.contains(&sweeps))
        {
            "--tau-sweeps must lie between 1e5 and 5e7"
        } else if self.wanted_error.is_some_and(|e| !within(e, 0.0, 1.0)) {
            "--wanted-error must lie between 0 and 1"
        } else if !(self.at.iter()).all(|at| within(at.n, 0.0, f64::INFINITY) && at.j.is_finite()) {
            "--at needs a positive N and a finite J"
        } else {
            return Ok(());
        };
        Err(Error::Input(fault.into()))
    }
}

/// Couplings to reweight to.
///
/// ```
/// assert_eq!("N=1.5,J=0.249".parse(), Ok(honeyloop::Target { n: 1.5, j: 0.249 }));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    /// N, the weight of a loop.
    pub n: f64,
    /// J, the Ising coupling.
    pub j: f64,
}

/// A [`Target`] that may have a J₄ too. That type and [`Options`] cannot gain a field, since users'
/// programs may spell all of theirs out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FullTarget {
    pub n: f64,
    pub j: f64,
    /// Without it, fields are reweighted to each J₄ that they were simulated at.
    pub j4: Option<f64>,
}

impl From<Target> for FullTarget {
    fn from(Target { n, j }: Target) -> Self {
        Self { n, j, j4: None }
    }
}

const FORM: &str = "write both couplings once, with decimal points, as in N=1.5,J=0.249";

/// Reads `N=1.5,J=0.249`, in either order and letter case.
impl FromStr for Target {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.parse()? {
            FullTarget { n, j, j4: None } => Ok(Self { n, j }),
            _ => Err(FORM.into()),
        }
    }
}

/// Reads that, or `N=2,J=0.4,J4=0.1`.
impl FromStr for FullTarget {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (mut n, mut j, mut j4) = (None, None, None);
        for part in text.split(',') {
            let (name, number) = part.split_once('=').ok_or(FORM)?;
            let slot = match name.trim() {
                "N" | "n" => &mut n,
                "J" | "j" => &mut j,
                "J4" | "j4" => &mut j4,
                _ => return Err(FORM.into()),
            };
            let value = number.trim().parse().ok().filter(|x: &f64| x.is_finite());
            let value = value.ok_or(format!("{} must be a finite number", name.trim()))?;
            if slot.replace(value).is_some() {
                return Err(FORM.into());
            }
        }
        match n.zip(j).ok_or(FORM)? {
            (n, j) if n > 0.0 => Ok(Self { n, j, j4 }),
            _ => Err("N must be positive".into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn targets_are_read_or_refused() {
        assert_eq!("j=-0.1, N = 2".parse(), Ok(Target { n: 2.0, j: -0.1 }));
        let full: FullTarget = "J4=-0.2,N=2,J=0.3".parse().unwrap();
        assert_eq!((full.n, full.j, full.j4), (2.0, 0.3, Some(-0.2)));
        for bad in [
            "N=2,J=0.3,J4=0.1",
            "",
            "N=1.5",
            "N=1,5,J=1",
            "N=0,J=1",
            "N=1,J=nan",
            "N=1,N=2,J=1",
            "L=8,J=1",
        ] {
            assert!(bad.parse::<Target>().is_err(), "{bad}");
        }
    }
}
