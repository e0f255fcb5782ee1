//! Locates the critical point from Q, Q_w and P_wrap. The exact J_c is unknown here.

mod advice;
mod ansatz;
mod crossing;
mod expansion;
mod fits;
mod results;

pub use advice::Advice;
use itertools::Itertools;
pub use results::{Critical, NotFitted, Variant};

use super::{Estimate, Line, Options};
use crate::{lattice::Lattice, model::Observable};
use ansatz::Ansatz;
use crossing::Scan;
use expansion::Expansion;
use fits::Outcome;

const METHODS: [Observable; 3] = [Observable::Q, Observable::Qw, Observable::PWrap];
/// The most times that the expansions are moved to the latest estimate.
const MOST_ROUNDS: usize = 8;
/// They stay when the estimate is closer than this many widths of the largest size.
const SETTLED: f64 = 0.02;

/// Fits every N and ensemble by every method that its data allow.
pub fn locate(
    lines: &[Line],
    options: &Options,
    warnings: &mut Vec<String>,
) -> (Vec<Critical>, Vec<NotFitted>) {
    let (mut found, mut not_fitted) = (Vec::new(), Vec::new());
    let key = |line: &&Line| (line.torus.lattice, line.n.to_bits(), line.ashkin_teller);
    let sorted = lines.iter().sorted_by_key(key).collect_vec();
    for lines in sorted.chunk_by(|a, b| key(a) == key(b)) {
        let (lattice, n) = (lines[0].torus.lattice, lines[0].n);
        let mut refuse = |method, reason| not_fitted.push(NotFitted { n, method, reason });
        let Some(universal) = lattice.universal(n) else {
            refuse(None, ABOVE_TWO.into());
            continue;
        };
        for method in METHODS {
            let measured = lines.iter().filter(|l| l.pool.has(method.variables()));
            let measured = measured.copied().collect_vec();
            if measured.is_empty() {
                continue;
            }
            let search = Search {
                lattice,
                n,
                method,
                ashkin_teller: lines[0].ashkin_teller,
                lines: (measured
                    .into_iter()
                    .filter(|l| options.fits_size(l.torus.size)))
                .collect(),
                ansatz: Ansatz::new(method, universal, &options.corrections),
                options,
            };
            match search.run(warnings) {
                Ok(critical) => found.push(critical),
                Err(reason) => refuse(Some(method), reason),
            }
        }
    }
    (found, not_fitted)
}

const ABOVE_TWO: &str = "above N = 2 the loops never become critical, so there is no J_c or y_t \
    to fit; averages and reweighting still hold";
const AT_TWO: &str = "at N = 2, y_t = 0: the curves of the sizes touch instead of crossing, so \
    only P_wrap can give J_c, and y_t is not fitted";

/// One method at one N.
struct Search<'a> {
    lattice: Lattice,
    n: f64,
    method: Observable,
    ashkin_teller: bool,
    /// In order of size.
    lines: Vec<&'a Line>,
    ansatz: Ansatz,
    options: &'a Options,
}

impl Search<'_> {
    fn run(&self, warnings: &mut Vec<String>) -> Result<Critical, String> {
        let (sizes, coupling) = self.settle(self.first_guess()?)?;
        let fits_exponent = self.ansatz.limit.is_none() && self.options.y_t.is_none();
        let exponent = fits_exponent.then(|| fits::exponent(&sizes, &self.ansatz, &coupling));
        let exponent = exponent.flatten();
        let j_c = coupling.quote.estimate;

        let mut warn = |text| warnings.push(format!("N = {}, {}: {text}.", self.n, self.method));
        for (name, outcome) in [("J_c", Some(&coupling)), ("y_t", exponent.as_ref())] {
            if outcome.is_some_and(|outcome| !outcome.quote.acceptable) {
                warn(format!(
                    "no variant of the fit of {name} has an acceptable χ², so its error is scaled \
                     up and may still be too small"
                ));
            }
        }
        let used = sizes.iter().map(|size| size.size).collect_vec();
        let mut unused = self.lines.iter().map(|line| line.torus.size).collect_vec();
        unused.retain(|size| !used.contains(size));
        if !unused.is_empty() {
            let unused = unused.iter().join(", ");
            warn(format!(
                "the fit leaves out L = {unused}, for want of reliable data at J = {j_c}"
            ));
        }
        self.outside_window(j_c).map(warn);

        let widening = j_c.error.unwrap_or(f64::NAN) / coupling.fit.error(0);
        let limit = || Estimate::new(coupling.fit.parameters[1], widening * coupling.fit.error(1));
        Ok(Critical {
            lattice: self.lattice,
            n: self.n,
            method: self.method,
            ashkin_teller: self.ashkin_teller,
            j_c,
            y_t: exponent.as_ref().map(|exponent| exponent.quote.estimate),
            value: self.ansatz.limit.is_none().then(limit),
            assumes: self.assumptions(),
            sizes: used,
            advice: advice::advise(&sizes, &self.ansatz, &coupling, self.options.wanted_error),
            variants: coupling.variants,
            y_t_variants: exponent.map_or(Vec::new(), |exponent| exponent.variants),
        })
    }

    fn first_guess(&self) -> Result<f64, String> {
        let reason = match self.ansatz.limit {
            Some(_) if self.ashkin_teller => {
                "the universal P_wrap does not hold in the ensemble of ashkin-teller"
            }
            None if self.n == 2.0 => AT_TWO,
            _ if self.lines.is_empty() => "no size lies within the limits on the sizes",
            None if self.lines.len() == 1 => "a crossing takes at least two sizes",
            limit => match crossing::scan(&self.lines, self.method, limit) {
                Scan::Crossing(j) => return Ok(j),
                Scan::TooLarge => "no crossing in the window; move it to smaller J",
                Scan::TooSmall => "no crossing in the window; move it to larger J",
                Scan::Unclear => {
                    "no crossing can be told from the noise, or the sizes share no reliable \
                     range of J; raise sweeps or widen the window"
                }
            },
        };
        Err(reason.into())
    }

    /// Fits around `reference`, and moves that to the result until it stays.
    fn settle(&self, mut reference: f64) -> Result<(Vec<Expansion>, Outcome), String> {
        for round in 1..=MOST_ROUNDS {
            let expand = |line: &&Line| Expansion::of(line, self.method, reference);
            let sizes = self.lines.iter().filter_map(expand).collect_vec();
            let Some(outcome) = fits::coupling(&sizes, &self.ansatz, reference) else {
                break;
            };
            let (shift, width) = (outcome.fit.parameters[0], sizes[sizes.len() - 1].width);
            // The rule may alternate between two variants, which is harmless within the error.
            let alternates =
                round == MOST_ROUNDS && Some(shift.abs()) < outcome.quote.estimate.error;
            if shift.abs() < SETTLED * width || alternates {
                return Ok((sizes, outcome));
            }
            reference += shift.clamp(-width, width);
        }
        Err(format!(
            "the crossing near J = {reference:.4} cannot be fitted: too few sizes have reliable \
             data there for the terms of the fit; add sizes, sweeps or points around it"
        ))
    }

    fn outside_window(&self, j_c: Estimate) -> Option<String> {
        let windows = self.lines.iter().filter(|line| line.couplings.len() > 1);
        let couplings = windows.flat_map(|line| line.couplings.iter().copied());
        let (lowest, highest) = couplings.minmax().into_option()?;
        let direction = match (j_c.pull(lowest)?, j_c.pull(highest)?) {
            (..-2.0, _) => "smaller",
            (_, 2.0..) => "larger",
            _ => return None,
        };
        Some(format!(
            "no crossing in the window itself; reweighting finds one outside it. Move the window \
             to {direction} J, around {j_c}"
        ))
    }

    fn assumptions(&self) -> String {
        let powers = self.ansatz.value.iter();
        let powers = powers
            .map(|term| format!("L^{:.2}", term.exponent))
            .join(", ");
        let origin = match self.options.corrections[..] {
            [] => "of bounded amplitude",
            _ => "as given",
        };
        let limit = self.ansatz.limit;
        let limit = limit.map(|limit| format!("the universal P_wrap = {limit:.8}; "));
        format!(
            "{}corrections {powers}, {origin}",
            limit.unwrap_or_default()
        )
    }
}
