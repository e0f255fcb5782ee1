//! The exponents and dimensions under their own names, from whichever fits measure them.

use super::{Analysis, advice::Advice, study::Study};
use crate::{fit::Estimate, lattice::Branch};

/// One measurement of a universal number.
#[derive(Clone, Copy, Debug)]
pub struct Exponent<'a> {
    pub study: Study,
    /// As `honeyloop exact` prints it, such as `d_loop`.
    pub name: &'static str,
    pub estimate: Estimate,
    pub exact: Option<f64>,
    /// The observable that was fitted, or the method of J_c whose slopes gave y_t.
    pub source: &'static str,
    pub is_from_slopes: bool,
    /// False if no variant of its fit describes the data.
    pub acceptable: bool,
    pub advice: Option<&'a Advice>,
}

impl Exponent<'_> {
    /// Where it comes from, in words.
    pub fn origin(&self) -> String {
        let slopes = if self.is_from_slopes {
            "the slopes of "
        } else {
            ""
        };
        let verdict = if self.acceptable {
            ""
        } else {
            ", by a poor fit"
        };
        format!("{slopes}{}{verdict}", self.source)
    }
}

impl Analysis {
    /// Every measurement of every named exponent.
    pub fn all_exponents(&self) -> impl Iterator<Item = Exponent<'_>> {
        let from_slopes = self.critical.iter().filter_map(|own| {
            Some(Exponent {
                study: own.study(),
                name: "y_t",
                estimate: own.y_t?,
                exact: own.study().y_t(),
                source: own.method,
                is_from_slopes: true,
                acceptable: own
                    .y_t_variants
                    .iter()
                    .any(|own| own.quality.is_acceptable()),
                advice: None,
            })
        });
        let from_averages = self.scaling.fits.iter().filter_map(|fit| {
            Some(Exponent {
                study: fit.study,
                name: fit.exponent_name?,
                estimate: fit.universal()?,
                exact: fit.exact,
                source: fit.observable.name(),
                is_from_slopes: false,
                acceptable: fit.acceptable,
                advice: fit.advice.as_ref(),
            })
        });
        from_slopes.chain(from_averages)
    }

    /// The best measurement of each exponent of each study: the most precise of the acceptable ones.
    pub fn exponents(&self) -> Vec<Exponent<'_>> {
        let rank = |own: &Exponent| (!own.acceptable, own.estimate.error);
        let mut best: Vec<Exponent> = Vec::new();
        for found in self.all_exponents() {
            match best
                .iter_mut()
                .find(|own| (own.study, own.name) == (found.study, found.name))
            {
                Some(rival) if rank(&found) < rank(rival) => *rival = found,
                Some(_) => {}
                None => best.push(found),
            }
        }
        best
    }

    /// Whether the runs were made for the exponents of this study, and so should end with them.
    pub fn seeks_exponents(&self, study: Study) -> bool {
        study.line == Branch::Dense || !self.seeks_transition(study.lattice, study.n)
    }

    /// The best measurements of the exponents that the runs were made for.
    pub fn sought_exponents(&self) -> Vec<Exponent<'_>> {
        let mut exponents = self.exponents();
        exponents.retain(|own| self.seeks_exponents(own.study));
        exponents
    }
}
