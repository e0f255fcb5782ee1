//! The fractal dimensions in the dense phase, on its exact line and off it.

use itertools::Itertools;

use super::{
    FEWEST_SIZES,
    results::Scaling,
    site::{Coupling, Site},
};
use crate::{
    analysis::{
        options::Options,
        results::Reweighted,
        reweight::CouplingScan,
        study::{Study, is_same_coupling, simulated_couplings},
    },
    fit::Estimate,
    lattice::Branch,
    model::{Observable, Variables},
    priors::fits::{CROSSOVER_GROWTH, SIGNIFICANT},
    units::Rounded,
};

impl Scaling {
    /// Fits the dimensions on the dense line, and at each other coupling in the dense phase that was
    /// simulated or asked for. It returns the couplings that it has fitted at.
    pub(in crate::analysis) fn fit_dense(
        &mut self,
        study: Study,
        scans: &[&CouplingScan],
        j_c: Option<f64>,
        options: &Options,
        warnings: &mut Vec<String>,
    ) -> Vec<f64> {
        let line = study.lattice.dense_coupling(study.n);
        let is_on_line = |j: f64| line.is_some_and(|line| is_same_coupling(j, line));
        let (study, simulated) = (
            Study {
                line: Branch::Dense,
                ..study
            },
            simulated_couplings(scans),
        );
        let scans = scans
            .iter()
            .copied()
            .filter(|scan| scan.has(Variables::Shapes))
            .collect_vec();
        if scans.is_empty() || study.universal().is_none() {
            if !scans.is_empty() {
                self.refuse(
                    Study::of_scan(scans[0]),
                    "above N = 2 the loops stay short, and have no dimensions",
                );
            } else if study.n < 2.0 && simulated.iter().any(|&j| is_on_line(j)) {
                self.refuse(study, "the dimensions need `geometry = true`");
            }
            return Vec::new();
        }
        let targets = options
            .at
            .iter()
            .filter(|at| at.n == study.n)
            .map(|at| at.j);
        let off_line = simulated_couplings(&scans)
            .into_iter()
            .chain(targets)
            .filter(|&j| !is_on_line(j));
        let off_line = off_line
            .sorted_by(f64::total_cmp)
            .dedup_by(|&a, &b| is_same_coupling(a, b));
        let is_critical = |j: f64| j_c.is_some_and(|j_c| is_same_coupling(j, j_c));
        let (mut fitted, mut too_few, mut not_dense) = (Vec::new(), Vec::new(), Vec::new());
        for j in line
            .into_iter()
            .chain(off_line.filter(|&j| !is_critical(j)))
        {
            let study = Study {
                j: (!is_on_line(j)).then_some(j),
                ..study
            };
            let site = Site::new(study, &scans, Coupling::Known(j));
            if site.sizes.len() < FEWEST_SIZES {
                if study.j.is_some() || simulated.iter().any(|&j| is_on_line(j)) {
                    too_few.push(j);
                }
                continue;
            }
            match study.j.and_then(|_| regime(study, &site.sizes)) {
                Some(Regime::NotDense) => {
                    not_dense.push(j);
                    continue;
                }
                Some(Regime::CrossoverUpTo(size)) => warnings.push(format!(
                    "{study}: the sizes up to L = {size} are still in the crossover from the \
                     transition, which may bias the dimensions; use larger sizes or a smaller J."
                )),
                Some(Regime::Dense) | None => {}
            }
            self.fit_averages(&site, options);
            fitted.push(j);
        }
        for (couplings, reason) in [
            (
                too_few,
                format!("fewer than {FEWEST_SIZES} sizes have reliable data there"),
            ),
            (
                not_dense,
                "χ grows too fast for the dense phase; lower J, or add larger sizes".into(),
            ),
        ] {
            if !couplings.is_empty() {
                let couplings = couplings.iter().map(|&j| Rounded(j, 7)).join(", ");
                self.refuse(
                    study,
                    &format!("no dimensions at J = {couplings}, since {reason}"),
                );
            }
        }
        fitted
    }
}

/// How far the sizes at one coupling have gone towards the dense phase.
enum Regime {
    Dense,
    /// This size and the smaller ones still feel the transition.
    CrossoverUpTo(u32),
    /// Even the largest look critical or ordered.
    NotDense,
}

/// Judges the sizes, which are ascending, by the growth of χ. That needs neither J_c nor the shape of
/// the torus: the power is over 1 at the transition, and falls to its dense value once L passes the
/// crossover length.
fn regime(study: Study, sizes: &[Reweighted]) -> Option<Regime> {
    // Where the singular part of χ decays, its background remains.
    let [critical, dense] = Branch::ALL.map(|line| {
        let exact = Study { line, ..study }.universal()?;
        Some((-exact.background_exponent()).max(0.0))
    });
    let (critical, dense) = (critical?, dense?);
    let steps = sizes
        .iter()
        .tuple_windows()
        .filter_map(|(small, large)| Some((small.point.size, growth(small, large)?)));
    let steps = steps.collect_vec();
    let exceeds = |growth: Estimate, bound: f64| growth.pull(bound) > Some(SIGNIFICANT);
    let &(_, last) = steps.last()?;
    let overall = growth(&sizes[0], &sizes[sizes.len() - 1])?;
    let halfway = critical.midpoint(dense);
    if last.value > halfway && (exceeds(last, halfway) || overall.value > halfway) {
        return Some(Regime::NotDense);
    }
    let slow = steps
        .iter()
        .rfind(|(_, growth)| exceeds(*growth, dense + CROSSOVER_GROWTH));
    Some(slow.map_or(Regime::Dense, |&(size, _)| Regime::CrossoverUpTo(size)))
}

/// The effective power of L by which χ grows from one size to another.
fn growth(small: &Reweighted, large: &Reweighted) -> Option<Estimate> {
    let (few, many) = (
        small.observables.get(&Observable::Chi)?,
        large.observables.get(&Observable::Chi)?,
    );
    let error = (few.error? / few.value).hypot(many.error? / many.value);
    let log_sizes = (f64::from(large.point.size) / f64::from(small.point.size)).ln();
    Some(Estimate::new((many.value / few.value).ln(), error).times(1.0 / log_sizes))
}
