//! Locates the critical point from where dimensionless gauges cross. The exact J_c is unknown here.

mod advice;
mod ansatz;
mod crossing;
mod expansion;
mod fits;
mod gauge;
mod results;
mod search;

pub use advice::Advice;
use gauge::Gauge;
use itertools::Itertools;
pub use results::{Critical, NotFitted, Variant};
use search::Search;

use super::{
    CouplingScan, Estimate, Options,
    scaling::{Study, grouped},
};
use crate::{
    lattice::{Branch, Class},
    model::Variables,
};

const NO_ORDER: &str = "above N = 2 the loops never become critical, and only the honeycomb's \
    order is known; averages and reweighting still hold";
const NO_SUBLATTICES: &str = "above N = 2 the transition is found from Q_3, which needs sizes \
    that 3 divides";

/// Fits every lattice, N and ensemble by every method that its data allow.
pub fn locate(
    scans: &[CouplingScan],
    options: &Options,
    warnings: &mut Vec<String>,
) -> (Vec<Critical>, Vec<NotFitted>) {
    let (mut found, mut not_fitted) = (Vec::new(), Vec::new());
    for (source, scans) in grouped(scans.iter().map(|scan| (Study::of_scan(scan), scan))) {
        let (Study { lattice, n, .. }, mut own) = (source, Vec::new());
        let mut refuse = |method, reason| {
            not_fitted.push(NotFitted {
                lattice,
                n,
                method,
                reason,
            })
        };
        let Some(exact) = source.model.universal(lattice, Branch::Critical, n) else {
            refuse(None, NO_ORDER.into());
            continue;
        };
        if exact.class == Class::Potts {
            let lacking = scans
                .iter()
                .filter(|scan| !scan.has(Variables::Sublattices));
            match &lacking.map(|scan| scan.torus.size).collect_vec()[..] {
                [] => {}
                all if all.len() == scans.len() => refuse(None, NO_SUBLATTICES.into()),
                some => warnings.push(format!(
                    "{source}: the fits leave out L = {}, since Q_3 and chi_3 need sizes that 3 divides.",
                    some.iter().join(", ")
                )),
            }
        }
        let mut fit = |gauge: Gauge, guess: Option<f64>| {
            let (method, search) = (
                gauge.name(),
                Search::new(source, gauge, &scans, exact, options)?,
            );
            search
                .run(guess, warnings)
                .map_err(|reason| refuse(Some(method), reason))
                .ok()
        };
        own.extend(
            gauge::SINGLE
                .into_iter()
                .filter(|single| single.law(exact).is_some())
                .filter_map(|single| fit(Gauge::of(single), None)),
        );

        // A chance whose limit has to be fitted would spoil those whose limits are known.
        let has_limit = |own: &_| Gauge::of(*own).limit(exact).is_some();
        let chances = gauge::COMBINED.into_iter().max_set_by_key(has_limit);
        let singles = own
            .iter()
            .filter(|own| chances.iter().any(|chance| chance.name() == own.method));
        if let Some(j_c) = Estimate::most_precise(singles.map(|own| own.j_c)) {
            let fitted = scans
                .iter()
                .copied()
                .filter(|scan| options.fits_size(scan.torus.size));
            let best = Gauge::best(&chances, &fitted.collect_vec(), j_c.value);
            own.extend(best.and_then(|gauge| fit(gauge, Some(j_c.value))));
        }

        let best = Estimate::most_precise(own.iter().map(|own| own.j_c));
        if let Some(best) = own.iter_mut().find(|own| Some(own.j_c) == best) {
            best.recommended = true;
        }
        found.extend(own);
    }
    (found, not_fitted)
}
