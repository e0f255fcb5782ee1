//! Extrapolates what each width gave to an infinite one. This file knows the powers of the width
//! in the corrections, and [`crate::fit`] does the rest.

use std::collections::BTreeMap;

use super::{
    CylinderResult, ExactExponents, TransferResult,
    results::ExactValues,
    widths::{Sought, WidthSeries},
};
use crate::{
    fit::{Estimate, Measurement, PowerSeries},
    lattice::Branch,
};

/// What rounding leaves of a gap, and so of a root times its slope.
const GAP_NOISE: f64 = 2e-14;
/// The same for the exponents of one width. Those from two widths are differences, and lose more.
const DIMENSION_NOISE: f64 = 1e-11;
const DIFFERENCE_NOISE: f64 = 3e-9;
/// The terms of each family of corrections that are listed. No table determines more.
const TERMS: u32 = 8;

/// The limits of a series of widths. `notes` say why it ended, and get more.
pub fn extrapolate(series: WidthSeries, mut notes: Vec<String>) -> TransferResult {
    let (n, widths) = (series.n, &series.found);
    let (at, j_c) = match series.sought {
        Sought::ExponentsAt(j) => (Some(j), None),
        _ => (None, critical_coupling(&series)),
    };
    let corrections = exponent_corrections(&series);
    let has_settled = at.is_none() || !gaps_stay_open(widths);
    let limit = |table: Vec<Measurement>| match corrections.limit(&table)? {
        limit if has_settled => Some(limit),
        _ => Some(Estimate::without_error(table.last()?.value)),
    };
    let mut x = BTreeMap::new();
    for lines in [1, 2] {
        let row = |own: &CylinderResult| {
            Some(Measurement::new(
                own.width,
                *own.x.get(&lines)?,
                DIMENSION_NOISE,
            ))
        };
        x.extend(limit(widths.iter().filter_map(row).collect()).map(|limit| (lines, limit)));
    }
    let (c, y_t) = (
        limit(of_pairs(widths, |own| own.c)),
        limit(of_pairs(widths, |own| own.y_t)),
    );

    let lacks_error = |limit: &Estimate| limit.error.is_none();
    if !has_settled {
        notes.push("X grows with the width, as it does in a phase that is not scale-free. The values are those of the last width, and have no errors.".into());
    } else if [j_c, c, y_t]
        .iter()
        .flatten()
        .chain(x.values())
        .any(lacks_error)
    {
        notes.push("An error needs three widths, and four for c and y_t. A value without one is that of the last width.".into());
    }
    if series.aspect.is_none() {
        notes.push("No rotation fixes the shape of this lattice's torus, so its eigenvalues give no c and no X.".into());
    }
    TransferResult {
        n,
        at,
        j_c,
        w_c: j_c.map(|j_c| {
            let value = libm::exp(-2.0 * j_c.value);
            let error = j_c.error.map(|error| 2.0 * value * error);
            Estimate { value, error }
        }),
        c,
        x,
        y_t,
        exact: ExactValues {
            j_c: series.lattice.critical_coupling(n),
            critical: ExactExponents::of(Branch::Critical, n)
                .filter(|_| n <= 2.0 || series.period() == 3),
            dense: ExactExponents::of(Branch::Dense, n),
        },
        widths: series.found,
        notes,
    }
}

/// J_c, with the same bits on every machine.
pub fn critical_coupling(series: &WidthSeries) -> Option<Estimate> {
    // A rotation of order 3 or 4 forbids the lowest correction. Above N = 2, the Potts model's
    // irrelevant field brings that power back, but so weakly that it is left to the error.
    let exponents = family(if series.aspect.is_some() { -4.0 } else { -2.0 });
    let row = |own: &CylinderResult| {
        Some(Measurement::new(
            own.width,
            own.j,
            GAP_NOISE / own.slope?.min(1.0),
        ))
    };
    let table: Vec<_> = series.found.iter().filter_map(row).collect();
    PowerSeries::new(exponents, -2.0).limit(&table)
}

/// A power of the width, and those that the lattice adds to it in steps of −2.
fn family(first: f64) -> Vec<f64> {
    (0..TERMS).map(|k| first - f64::from(2 * k)).collect()
}

/// The corrections to c, X and y_t. Their powers come from the exact exponents.
fn exponent_corrections(series: &WidthSeries) -> PowerSeries {
    let Some(dense) = ExactExponents::of(Branch::Dense, series.n) else {
        return PowerSeries::new(vec![-0.8, -1.6, -2.0, -2.4], -0.8);
    };
    let critical = ExactExponents::of(Branch::Critical, series.n).expect("N ≤ 2 has a transition");
    // The second thermal exponent of the transition, 6 − 12/g, is above −2 for N < 0.
    let next_thermal = 3.0 * critical.y_t - 6.0;
    let mut exponents = family(-2.0);
    let (irrelevant, slowest) = if let Sought::ExponentsAt(_) = series.sought {
        let last = series.found.last().and_then(|own| own.x.get(&1));
        let is_dense = last.is_some_and(|x| (x - dense.x[&1]).abs() < (x - critical.x[&1]).abs());
        let irrelevant = if is_dense { dense.y_t } else { next_thermal };
        (irrelevant, irrelevant.max(dense.y_t))
    } else {
        // Each width is taken at its own root, which is a little off the critical point.
        exponents.push(critical.y_t - if series.aspect.is_some() { 4.0 } else { 2.0 });
        (next_thermal, next_thermal)
    };
    if irrelevant > -4.0 {
        exponents.extend([1.0, 2.0, 3.0].map(|order| order * irrelevant));
        exponents.push(irrelevant - 2.0);
    }
    PowerSeries::new(exponents, slowest.max(-1.0))
}

/// The table of a value that comes from two widths. It is an even function of their mean, so their
/// sum serves as its size.
fn of_pairs(
    widths: &[CylinderResult],
    value: fn(&CylinderResult) -> Option<f64>,
) -> Vec<Measurement> {
    let row = |pair: &[CylinderResult]| {
        let size = pair[0].width + pair[1].width;
        Some(Measurement::new(size, value(&pair[1])?, DIFFERENCE_NOISE))
    };
    widths.windows(2).filter_map(row).collect()
}

/// Whether X_1 grows with the width, as it does where the correlation length is finite, or falls
/// without end. A limit is approached in steps that shrink faster than one over the width.
fn gaps_stay_open(widths: &[CylinderResult]) -> bool {
    let Some(last) = widths.last_chunk::<3>() else {
        return false;
    };
    let [Some(a), Some(b), Some(c)] = last.each_ref().map(|own| own.x.get(&1)) else {
        return false;
    };
    let [_, middle, widest] = last.each_ref().map(|own| f64::from(own.width));
    // Steps too small to add up to much may be turning round, and say nothing.
    (c - b).abs() * widest > (b - a).abs() * middle && (c - b).abs() * widest > 0.01
}
