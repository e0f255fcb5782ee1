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
        results::TargetResult,
        reweight::CouplingScan,
        study::{Study, is_same_coupling, simulated_couplings},
    },
    fit::Estimate,
    lattice::Branch,
    model::{Observable, Variables},
    priors::fits::{CROSSOVER, SIGNIFICANT},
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
            .filter(|scan| scan.has(Variables::Shapes) || scan.has(Variables::OpenStates))
            .collect_vec();
        if scans.is_empty() || study.universal().is_none() {
            let has_shapes = scans.iter().any(|scan| scan.has(Variables::Shapes));
            if has_shapes && study.n <= 2.0 {
                if simulated
                    .iter()
                    .any(|&j| j_c.is_none_or(|j_c| !is_same_coupling(j, j_c)))
                {
                    self.refuse(
                        study,
                        "where loops can touch, the dense phase has no known scaling form",
                    );
                }
            } else if has_shapes {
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
            let study = study.dense_at(j);
            let mut site = Site::new(study, &scans, Coupling::Known(j));
            if study.j.is_some() && site.sizes.len() >= FEWEST_SIZES {
                if looks_critical_or_ordered(study, &site.sizes) {
                    not_dense.push(j);
                    continue;
                }
                if let Some(size) = largest_in_crossover(&site.sizes) {
                    site.sizes.retain(|at| at.point.size > size);
                    warnings.push(format!(
                        "{study}: the sizes up to L = {size} are still in the crossover from the \
                         transition, and are left out of the dimensions; add larger sizes, or lower J."
                    ));
                }
            }
            if site.sizes.len() < FEWEST_SIZES {
                if study.j.is_some() || simulated.iter().any(|&j| is_on_line(j)) {
                    too_few.push(j);
                }
                continue;
            }
            self.fit_averages(&site, options);
            fitted.push(j);
        }
        for (couplings, reason) in [
            (
                too_few,
                format!(
                    "fewer than {FEWEST_SIZES} sizes have reliable data of the dense phase there"
                ),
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

/// Whether χ grows with L more as at the transition, where the power is over 1, than as in the dense
/// phase. That needs neither J_c nor the shape of the torus. The sizes are ascending.
fn looks_critical_or_ordered(study: Study, sizes: &[TargetResult]) -> bool {
    // Where the singular part of χ decays, its background remains.
    let powers = Branch::ALL
        .into_iter()
        .filter_map(|line| Study { line, ..study }.universal());
    let halfway = powers
        .map(|exact| (-exact.background_exponent()).max(0.0))
        .sum::<f64>()
        / 2.0;
    let [first, .., before, last] = sizes else {
        return true;
    };
    match growth(first, last).zip(growth(before, last)) {
        // The last step is the one that counts, but it is the noisier.
        Some((overall, latest)) => {
            latest.pull(halfway) > Some(SIGNIFICANT) || overall.value.min(latest.value) > halfway
        }
        None => true,
    }
}

/// On the way from the transition into the dense phase, P_wrap rises to a plateau. This is the largest
/// size that clearly lies below the value of the last.
fn largest_in_crossover(sizes: &[TargetResult]) -> Option<u32> {
    let wrapping = |at: &TargetResult| at.observables.get(&Observable::PWrap).copied();
    let plateau = wrapping(sizes.last()?)?;
    let is_below = |own: Estimate| {
        let error = own
            .error
            .unwrap_or(0.0)
            .hypot(plateau.error.unwrap_or(plateau.value));
        plateau.value - own.value > (CROSSOVER * plateau.value).max(SIGNIFICANT * error)
    };
    Some(
        sizes
            .iter()
            .rfind(|at| wrapping(at).is_some_and(is_below))?
            .point
            .size,
    )
}

/// The effective power of L by which χ grows from one size to another.
fn growth(small: &TargetResult, large: &TargetResult) -> Option<Estimate> {
    let (few, many) = (
        small.observables.get(&Observable::Chi)?,
        large.observables.get(&Observable::Chi)?,
    );
    let error = (few.error? / few.value).hypot(many.error? / many.value);
    let log_sizes = (f64::from(large.point.size) / f64::from(small.point.size)).ln();
    Some(Estimate::new((many.value / few.value).ln(), error).times(1.0 / log_sizes))
}
