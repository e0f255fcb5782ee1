//! Locates the critical point from where the sizes cross. The exact J_c is unknown here.
//!
//! All `invariant`s together `bracket` the transition, and each then serves as one `method`.

mod bracket;
mod invariant;
mod method;
mod results;

use bracket::Bracket;
use invariant::Invariant;
use itertools::Itertools;
use method::{Method, MethodFailure};
pub use results::{Critical, NotFitted};

use super::{
    options::Options,
    reweight::CouplingScan,
    study::{Study, is_same_coupling, simulated_couplings},
};
use crate::{
    fit::{Ansatz, Estimate},
    lattice::{Class, Lattice},
    model::{Model, Observable, Variables},
    priors::fits::{SUSPECT, WIDE_ENOUGH},
};

const NO_ORDER: &str = "above N = 2 the loops never become critical, and only the honeycomb's \
    order is known; averages and reweighting still hold";
const NO_SUBLATTICES: &str = "above N = 2 the transition is found from Q_3, which needs sizes \
    that 3 divides";
const AT_TWO: &str = "at N = 2, y_t = 0: the curves of the sizes touch instead of crossing, so \
    only a chance with a known limit can give J_c";

/// What the search of one study finds.
#[derive(Default)]
pub struct Transition {
    /// One for each method that gives an estimate.
    pub estimates: Vec<Critical>,
    pub not_fitted: Vec<NotFitted>,
    pub warnings: Vec<String>,
}

/// The form by which J_c is fitted to values of an observable at `j`, if its curves cross.
pub fn crossing_ansatz(lattice: Lattice, n: f64, observable: Observable, j: f64) -> Option<Ansatz> {
    let study = Study::of_averages(lattice, n, None, Model::Loops);
    Some(Invariant::of(observable, study)?.crossing(j, &[]))
}

/// Fits one study, whose `scans` are in order of size, by every method that its data allow.
pub fn locate(study: Study, scans: &[&CouplingScan], options: &Options) -> Transition {
    let mut search = Search {
        study,
        options,
        window: simulated_couplings(scans),
        found: Transition::default(),
    };
    // Points on the dense line are there for another purpose.
    let dense = study
        .lattice
        .dense_coupling(study.n)
        .filter(|_| study.n < 2.0 && study.j4.is_none());
    search
        .window
        .retain(|&j| dense.is_none_or(|dense| !is_same_coupling(j, dense)));
    match study.universal() {
        _ if search.window.is_empty() => {}
        None if study.j4.is_some() => search.run_apart(scans),
        None if study.has_unknown_exponents() => search.run(scans, Observable::ALL),
        None => search.refuse(None, NO_ORDER),
        Some(exact) => {
            if exact.class == Class::Potts {
                search.check_sublattices(scans);
            }
            search.run(scans, Observable::ALL);
        }
    }
    search.found
}

struct Search<'a> {
    study: Study,
    options: &'a Options,
    /// The simulated couplings, ascending.
    window: Vec<f64>,
    found: Transition,
}

impl Search<'_> {
    /// One field and the product of all may order at different couplings, so neither guides the other.
    fn run_apart(&mut self, scans: &[&CouplingScan]) {
        self.run(scans, &[Observable::Q]);
        let mut product = std::mem::take(&mut self.found);
        self.run(scans, &[Observable::FieldQ]);
        if let ([field], [product]) = (&self.found.estimates[..], &mut product.estimates[..]) {
            product.recommended = false;
            let (early, late) = (product.j_c, field.j_c);
            let error = early.error.zip(late.error).map(|(a, b)| a.hypot(b));
            if error.is_some_and(|error| (late.value - early.value).abs() > SUSPECT * error) {
                let remark = format!(
                    "the product of the fields orders at J = {early}, and one field at {late}"
                );
                self.warn("Q and Q_a", &remark);
            }
        }
        self.found.estimates.append(&mut product.estimates);
        self.found.not_fitted.append(&mut product.not_fitted);
        self.found.warnings.append(&mut product.warnings);
    }

    /// Tries the method of each of these observables whose curves cross.
    fn run(&mut self, scans: &[&CouplingScan], observables: &[Observable]) {
        let singles = observables
            .iter()
            .filter_map(|&own| Invariant::of(own, self.study));
        let singles = singles.filter(|own| scans.iter().any(|scan| own.is_measured(scan)));
        let mut singles = singles
            .sorted_by_key(Invariant::falls_with_order)
            .collect_vec();
        let names = singles.iter().map(Invariant::name).collect_vec();
        let scans = scans
            .iter()
            .copied()
            .filter(|scan| self.options.fits_size(scan.torus.size))
            .collect_vec();
        singles.retain(|invariant| {
            let obstacle = self.obstacle(invariant, &scans);
            obstacle
                .inspect(|reason| self.refuse(Some(invariant.name()), reason))
                .is_none()
        });

        let bracket = bracket::find(&scans, &singles.iter().collect_vec());
        let (mut failures, mut remarks) = (Vec::new(), Vec::new());
        let mut try_method = |search: &mut Self, invariant: &Invariant| {
            let scans = scans
                .iter()
                .copied()
                .filter(|scan| invariant.is_measured(scan))
                .collect();
            let method = Method {
                study: search.study,
                invariant,
                scans,
                window: search.window[search.window.len() - 1] - search.window[0],
                options: search.options,
            };
            let (guess, mut own) = (search.guess(bracket), Vec::new());
            match guess.map_or(Err(MethodFailure::TooFewSizes), |guess| {
                method.fit(guess, &mut own)
            }) {
                Ok(critical) => search.found.estimates.push(critical),
                Err(failure) => {
                    failures.push((invariant.name(), invariant.limit.is_some(), failure))
                }
            }
            remarks.extend(own.into_iter().map(|remark| (remark, invariant.name())));
        };
        // The methods with a known limit are the most robust, and show the others where to start.
        for invariant in singles.iter().sorted_by_key(|own| own.limit.is_none()) {
            try_method(self, invariant);
        }
        let combination = self
            .best()
            .and_then(|j_c| Invariant::combination(&singles, &scans, j_c.value));
        if let Some(combination) = combination {
            try_method(self, &combination);
        }

        for (name, has_limit, failure) in failures {
            let reason = self.reason(failure, has_limit, bracket, &scans);
            self.refuse(Some(name), &reason);
        }
        let position = |method| {
            names
                .iter()
                .position(|&name| Some(name) == method)
                .unwrap_or(usize::MAX)
        };
        self.found
            .estimates
            .sort_by_key(|own| position(Some(own.method)));
        self.found
            .not_fitted
            .sort_by_key(|own| position(own.method));
        for remark in remarks.iter().map(|(remark, _)| remark).unique() {
            let methods = remarks
                .iter()
                .filter(|own| own.0 == *remark)
                .map(|own| own.1);
            self.warn(
                &methods
                    .sorted_by_key(|&name| position(Some(name)))
                    .join(", "),
                remark,
            );
        }
        self.recommend();
    }

    /// The most precise estimate so far.
    fn best(&self) -> Option<Estimate> {
        Estimate::most_precise(self.found.estimates.iter().map(|own| own.j_c))
    }

    fn guess(&self, bracket: Bracket) -> Option<f64> {
        match (self.best(), bracket) {
            (Some(best), _) => Some(best.value),
            (None, Bracket::Between { guess, .. }) => Some(guess),
            _ => None,
        }
    }

    /// Marks the most precise estimate, and warns if that lies outside the window.
    fn recommend(&mut self) {
        let best = self.best();
        let Some(best) = self
            .found
            .estimates
            .iter_mut()
            .find(|own| Some(own.j_c) == best)
        else {
            return;
        };
        best.recommended = true;
        let (j_c, method) = (best.j_c, best.method);
        let direction = match self.window[..] {
            [lowest, _, ..] if j_c.pull(lowest) < Some(-2.0) => "smaller",
            [.., _, highest] if j_c.pull(highest) > Some(2.0) => "larger",
            _ => return,
        };
        let remark = format!(
            "no crossing in the window itself; reweighting finds one outside it. Move the window to \
             {direction} J, around {j_c}"
        );
        self.warn(method, &remark);
    }

    /// Why a method cannot work with these sizes, whatever their data are.
    fn obstacle(&self, invariant: &Invariant, scans: &[&CouplingScan]) -> Option<&'static str> {
        let sizes = scans
            .iter()
            .filter(|scan| invariant.is_measured(scan))
            .count();
        match (invariant.limit, sizes) {
            (None, _) if self.study.n == 2.0 && !self.study.has_unknown_exponents() => Some(AT_TWO),
            (_, 0) => Some("no size lies within the limits on the sizes"),
            (None, 1) => Some("a crossing takes at least two sizes"),
            _ => None,
        }
    }

    /// What to do about a method that failed. It agrees with what the other methods have found.
    fn reason(
        &self,
        failure: MethodFailure,
        has_limit: bool,
        bracket: Bracket,
        scans: &[&CouplingScan],
    ) -> String {
        let (smallest, largest) = (scans[0].torus.size, scans[scans.len() - 1].torus.size);
        let are_close = !has_limit && f64::from(largest) < WIDE_ENOUGH * f64::from(smallest);
        match (self.best(), bracket) {
            (None, Bracket::Below) => "no crossing in the window; move it to smaller J".into(),
            (None, Bracket::Above) => "no crossing in the window; move it to larger J".into(),
            _ if are_close => format!(
                "the sizes from L = {smallest} to {largest} are too close for the curves to cross \
                 clearly; add one that is at least twice the smallest"
            ),
            (Some(_), _) if failure == MethodFailure::TooFewSizes => {
                "too few sizes have reliable data for it at the recommended J_c; add sizes or sweeps"
                    .into()
            }
            (Some(_), _) => {
                "its curves cross at too small an angle for their noise, so that no honest \
                 error can be given; raise sweeps or add larger sizes"
                    .into()
            }
            (None, Bracket::Between { low, high, .. }) => format!(
                "the transition lies between J = {low:.4} and {high:.4}, where the data are too few or \
                 too noisy for a fit; raise sweeps, and add points or sizes there"
            ),
            (None, Bracket::Unclear) => {
                "no crossing can be told from the noise, or the sizes share no \
                 reliable range of J; raise sweeps or widen the window"
                    .into()
            }
        }
    }

    fn check_sublattices(&mut self, scans: &[&CouplingScan]) {
        let lacking = scans
            .iter()
            .filter(|scan| !scan.has(Variables::Sublattices));
        match &lacking.map(|scan| scan.torus.size).collect_vec()[..] {
            [] => {}
            all if all.len() == scans.len() => self.refuse(None, NO_SUBLATTICES),
            some => self.found.warnings.push(format!(
                "{}: the fits leave out L = {}, since Q_3 and chi_3 need sizes that 3 divides.",
                self.study,
                some.iter().join(", ")
            )),
        }
    }

    fn refuse(&mut self, method: Option<&'static str>, reason: &str) {
        let Study { lattice, n, j4, .. } = self.study;
        self.found.not_fitted.push(NotFitted {
            lattice,
            n,
            j4,
            method,
            reason: reason.into(),
        });
    }

    fn warn(&mut self, methods: &str, remark: &str) {
        self.found
            .warnings
            .push(format!("{}, {methods}: {remark}.", self.study));
    }
}
