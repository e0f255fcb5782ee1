//! The critical point at one N, from one gauge.

use itertools::Itertools;

use super::{
    Critical, advice,
    ansatz::Ansatz,
    crossing::{self, Scan},
    expansion::Expansion,
    fits::{self, Outcome},
    gauge::Gauge,
};
use crate::{
    analysis::{CouplingScan, Estimate, Options, scaling::Study},
    lattice::Universal,
    model::Kind,
};

/// The most times that the expansions are moved to the latest estimate.
const MOST_ROUNDS: usize = 8;
/// They stay when the estimate is closer than this many widths of the largest size.
const SETTLED: f64 = 0.02;

const AT_TWO: &str = "at N = 2, y_t = 0: the curves of the sizes touch instead of crossing, so \
    only a chance with a known limit can give J_c";

pub struct Search<'a> {
    source: Study,
    gauge: Gauge,
    /// In order of size.
    scans: Vec<&'a CouplingScan>,
    ansatz: Ansatz,
    options: &'a Options,
}

impl<'a> Search<'a> {
    /// `None` if no size has measured the gauge.
    pub fn new(
        source: Study,
        gauge: Gauge,
        scans: &[&'a CouplingScan],
        exact: Universal,
        options: &'a Options,
    ) -> Option<Self> {
        let has_gauge =
            |scan: &&CouplingScan| gauge.0.iter().all(|(own, _)| scan.has(own.variables()));
        let mut scans = Some(scans.iter().copied().filter(has_gauge).collect_vec())
            .filter(|own| !own.is_empty())?;
        scans.retain(|scan| options.fits_size(scan.torus.size));
        let ansatz = Ansatz::new(&gauge, source.lattice, exact, &options.corrections);
        Some(Self {
            source,
            gauge,
            scans,
            ansatz,
            options,
        })
    }

    /// Without a `guess` at J_c, it scans for one. It fails with the reason.
    pub fn run(&self, guess: Option<f64>, warnings: &mut Vec<String>) -> Result<Critical, String> {
        let (sizes, coupling) = self.settle(guess.map_or_else(|| self.first_guess(), Ok)?)?;
        let fits_exponent = self.options.y_t.is_none();
        let exponent = fits_exponent.then(|| fits::exponent(&sizes, &self.ansatz, &coupling));
        let exponent = exponent.flatten();
        let j_c = coupling.quote.estimate;

        let mut warn =
            |text| warnings.push(format!("{}, {}: {text}.", self.source, self.gauge.name()));
        for (name, outcome) in [("J_c", Some(&coupling)), ("y_t", exponent.as_ref())] {
            if outcome.is_some_and(|outcome| !outcome.quote.acceptable) {
                warn(format!(
                    "no variant of the fit of {name} has an acceptable χ², so its error is scaled \
                     up and may still be too small"
                ));
            }
        }
        let used = sizes.iter().map(|size| size.size).collect_vec();
        let mut unused = self.scans.iter().map(|scan| scan.torus.size).collect_vec();
        unused.retain(|size| !used.contains(size));
        if !unused.is_empty() {
            let unused = unused.iter().join(", ");
            warn(format!(
                "the fit leaves out L = {unused}, for want of reliable data at J = {j_c}"
            ));
        }
        self.outside_window(j_c).map(warn);

        Ok(Critical {
            lattice: self.source.lattice,
            n: self.source.n,
            method: self.gauge.name(),
            recommended: false,
            model: self.source.model,
            j_c,
            y_t: exponent.as_ref().map(|exponent| exponent.quote.estimate),
            value: self.ansatz.limit.is_none().then(|| coupling.parameter(1)),
            assumes: self.assumptions(),
            sizes: used,
            advice: advice::advise(&sizes, &self.ansatz, &coupling, self.options.wanted_error),
            variants: coupling.variants,
            y_t_variants: exponent.map_or(Vec::new(), |exponent| exponent.variants),
        })
    }

    fn first_guess(&self) -> Result<f64, String> {
        let reason = match self.ansatz.limit {
            None if self.source.n == 2.0 => AT_TWO,
            _ if self.scans.is_empty() => "no size lies within the limits on the sizes",
            None if self.scans.len() == 1 => "a crossing takes at least two sizes",
            limit => match crossing::scan(&self.scans, &self.gauge, limit) {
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
            let expand = |scan: &&CouplingScan| Expansion::of(scan, &self.gauge, reference);
            let sizes = self.scans.iter().filter_map(expand).collect_vec();
            let Some(outcome) = fits::coupling(&sizes, &self.ansatz, reference) else {
                break;
            };
            let (shift, width) = (outcome.parameter(0).value, sizes[sizes.len() - 1].width);
            // A size may come and go at the edge of its reach, which is harmless within the error.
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
        let windows = self.scans.iter().filter(|scan| scan.couplings.len() > 1);
        let couplings = windows.flat_map(|scan| scan.couplings.iter().copied());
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
        let terms = self.gauge.0.iter();
        let name = match self.gauge.0[..] {
            [(only, _)] => only.to_string(),
            _ => terms
                .map(|(own, weight)| format!("{weight:.3} {own}"))
                .join(" + ")
                .replace("+ -", "− "),
        };
        let limit = match (self.ansatz.limit, self.ansatz.measured_limit) {
            (Some(limit), _) => format!("the universal {name} = {limit:.8}; "),
            (None, Some((limit, error))) => {
                format!("the universal {name} = {}; ", Estimate::new(limit, error))
            }
            _ if self.gauge.leading().kind() == Kind::Chance => {
                format!("a fitted limit of {name}, whose universal value is not known here; ")
            }
            _ => String::new(),
        };
        format!("{limit}corrections {powers}, {origin}")
    }
}
