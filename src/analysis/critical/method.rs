//! J_c and y_t from the crossing of one invariant.
//!
//! The paper's form is X_c + Σ a_k (J − J_c)^k L^(k y_t) + Σ b_i L^(y_i). At J_c its values give the
//! b_i, and its slopes give y_t.

use itertools::Itertools;

use super::{invariant::Invariant, results::Critical};
use crate::{
    analysis::{advice::Budget, options::Options, reweight::CouplingScan, study::Study},
    fit::{Ansatz, Curve, Estimate, Fit, Leading, Measurement, Parameter, Prior},
    model::Observable,
    priors::fits::LINEAR_RANGE,
};

/// The most times that the table is taken anew at the latest estimate.
const MOST_ROUNDS: usize = 8;
/// It stays when the estimate is closer than this many widths of the largest size.
const SETTLED: f64 = 0.02;

/// Why a method gives no estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MethodFailure {
    /// Too few sizes reach the crossing reliably.
    TooFewSizes,
    /// The noise is too large for the angle between the curves.
    TooFlat,
}

/// One invariant, with the sizes that have measured it.
pub struct Method<'a> {
    pub study: Study,
    pub invariant: &'a Invariant,
    pub scans: Vec<&'a CouplingScan>,
    /// The range of the simulated couplings.
    pub window: f64,
    pub options: &'a Options,
}

/// The fit of a table that was taken at `coupling`.
struct CrossingFit {
    coupling: f64,
    table: Vec<Measurement>,
    ansatz: Ansatz,
    fit: Fit,
}

impl Method<'_> {
    /// Fits the crossing near `guess`. What is amiss with a result is added to `remarks`.
    pub fn fit(&self, guess: f64, remarks: &mut Vec<String>) -> Result<Critical, MethodFailure> {
        let CrossingFit {
            coupling,
            table,
            ansatz,
            fit,
        } = self.settle(guess)?;
        let j_c = fit.result();
        if !self.is_linear(&fit, &table, &ansatz) {
            return Err(MethodFailure::TooFlat);
        }
        let steepening = self
            .invariant
            .steepening(&self.options.corrections)
            .filter(|_| self.options.y_t.is_none());
        let y_t = steepening
            .and_then(|ansatz| Fit::new(&fit.log_slopes(&table, j_c.value - coupling), &ansatz));

        for (name, fit) in [("J_c", Some(&fit)), ("y_t", y_t.as_ref())] {
            if fit.is_some_and(|fit| !fit.is_acceptable()) {
                remarks.push(format!(
                    "no variant of the fit of {name} has an acceptable χ², so its error is scaled up \
                     and may still be too small"
                ));
            }
        }
        let sizes = table.iter().map(|row| row.size).collect_vec();
        let all_sizes = self.scans.iter().map(|scan| scan.torus.size);
        let unused = all_sizes.filter(|size| !sizes.contains(size)).join(", ");
        if !unused.is_empty() {
            remarks.push(format!(
                "the fit leaves out L = {unused}, for want of reliable data at J_c"
            ));
        }

        let variants = |fit: &Fit| {
            fit.variants(|curve: &Curve| {
                curve
                    .estimate(fit.main())
                    .unwrap_or(Estimate::without_error(curve.value(fit.main())))
            })
        };
        let size_step = if self.invariant.leading() == Observable::Q3 {
            3
        } else {
            1
        };
        let budget = Budget {
            fit: &fit,
            ansatz: &ansatz,
            scans: &self.scans,
            size_step,
        };
        Ok(Critical {
            lattice: self.study.lattice,
            n: self.study.n,
            j4: self.study.j4,
            method: self.invariant.name(),
            observable: self.invariant.only_term(),
            recommended: false,
            model: self.study.model,
            j_c,
            y_t: y_t.as_ref().map(Fit::result),
            value: fit.estimate(Parameter::Constant),
            assumes: self.assumptions(&ansatz),
            sizes,
            variants: variants(&fit),
            y_t_variants: y_t.as_ref().map_or(Vec::new(), variants),
            advice: budget.advice(self.options.wanted_error),
            table,
            ansatz,
        })
    }

    /// Whether the curves are straight enough over the error of their crossing for that to be honest.
    fn is_linear(&self, fit: &Fit, table: &[Measurement], ansatz: &Ansatz) -> bool {
        let (smallest, largest) = (table[0].derivatives, table[table.len() - 1].derivatives);
        // With a free limit, all that locates J_c is how much steeper the large sizes are.
        let contrast = match ansatz.leading {
            Leading::Crossing {
                limit: Prior::FREE, ..
            } => (largest.slope / smallest.slope).ln(),
            _ => 1.0,
        };
        let noise = fit.heaviest().noise(Parameter::Coupling);
        noise <= LINEAR_RANGE * contrast * largest.width
            && fit.result().error <= Some(self.window.max(largest.width))
    }

    /// Fits around `coupling`, and moves that to the result until it stays.
    fn settle(&self, mut coupling: f64) -> Result<CrossingFit, MethodFailure> {
        for round in 1..=MOST_ROUNDS {
            let table = self
                .scans
                .iter()
                .filter_map(|scan| self.invariant.row(scan, coupling))
                .collect_vec();
            let ansatz = self.invariant.crossing(coupling, &self.options.corrections);
            // The first of the user's corrections has no prior, and so takes a size of its own.
            let needed = ansatz.sizes_needed() + usize::from(!self.options.corrections.is_empty());
            if round == 1 && table.len() < needed {
                return Err(MethodFailure::TooFewSizes);
            }
            let fit = Fit::new(&table, &ansatz).ok_or(MethodFailure::TooFlat)?;
            let (shift, width) = (
                fit.result().value - coupling,
                table[table.len() - 1].derivatives.width,
            );
            // A size may come and go at the edge of its reach, which is harmless within the error.
            let alternates = round == MOST_ROUNDS && Some(shift.abs()) < fit.result().error;
            if shift.abs() < SETTLED * width || alternates {
                return Ok(CrossingFit {
                    coupling,
                    table,
                    ansatz,
                    fit,
                });
            }
            coupling += shift.clamp(-width, width);
        }
        Err(MethodFailure::TooFlat)
    }

    fn assumptions(&self, ansatz: &Ansatz) -> String {
        let invariant = self.invariant;
        let powers = ansatz
            .corrections
            .iter()
            .map(|term| format!("L^{:.2}", term.exponent))
            .join(", ");
        let origin = match self.options.corrections[..] {
            [] => "of bounded amplitude",
            _ => "as given",
        };
        let mut terms = invariant
            .terms
            .iter()
            .map(|(own, weight)| format!("{weight:.3} {own}"));
        let name = match invariant.terms[..] {
            [(only, _)] => only.to_string(),
            _ => terms.join(" + ").replace("+ -", "− "),
        };
        let limit = match (invariant.limit, invariant.priors.measured_limit) {
            (Some(limit), _) => format!("the universal {name} = {limit:.8}; "),
            (None, Some((limit, error))) => {
                format!("the universal {name} = {}; ", Estimate::new(limit, error))
            }
            _ if invariant.is_chance() => {
                format!("a fitted limit of {name}, whose universal value is not known here; ")
            }
            _ => String::new(),
        };
        let touching = self.study.universal().and_then(|exact| exact.y_touching());
        let cause = match touching.filter(|_| self.options.corrections.is_empty()) {
            Some(y) => format!("; L^{y:.2} is that of loops that touch"),
            None if self.study.has_unknown_exponents() => "; no exponent is known".into(),
            None => String::new(),
        };
        format!("{limit}corrections {powers}, {origin}{cause}")
    }
}
