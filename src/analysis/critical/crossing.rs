//! Finds roughly where the curves cross, from the data alone.

use itertools::Itertools;

use super::expansion;
use crate::{analysis::Line, model::Observable};

/// The scan reaches this many steps beyond each simulated point,
const STEPS: i32 = 5;
/// each this many widths long.
const STEP: f64 = 0.5;
/// A side of the transition is recognised at this many standard errors.
const SIGNIFICANT: f64 = 3.0;

/// What a scan along J shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scan {
    Crossing(f64),
    /// All couplings within reach are in the ordered phase, above J_c.
    TooLarge,
    TooSmall,
    /// The data cannot tell.
    Unclear,
}

/// The order at one coupling, which is positive above J_c, and its error.
struct Signal {
    j: f64,
    order: f64,
    error: f64,
}

/// Scans each size against a known `limit`, or else each pair of sizes, the largest first.
pub fn scan(lines: &[&Line], method: Observable, limit: Option<f64>) -> Scan {
    let at = |line: &Line, j: f64| {
        let point = line.point(j);
        let averages = line.pool.averages(point, method.variables());
        let sums = averages.filter(|averages| averages.doubt.is_none())?.sums;
        let found = sums.jackknife(|sums| method.value(sums, point.volume()));
        Some((found.value, found.error()))
    };
    let mut verdict = Scan::Unclear;
    for (position, &large) in lines.iter().enumerate().rev() {
        let grid = grid(large);
        let partners = match limit {
            Some(_) => vec![None],
            // Sizes that differ little cross at too small an angle, so a halved one is tried first.
            None => (lines[..position].iter().rev())
                .sorted_by_key(|small| 2 * small.torus.size > large.torus.size)
                .map(Some)
                .collect(),
        };
        for small in partners {
            let signal = |&j: &f64| {
                let (value, error) = at(large, j)?;
                let (order, error) = match small {
                    Some(small) => at(small, j).map(|own| (value - own.0, error.hypot(own.1)))?,
                    None => (limit? - value, error),
                };
                Some(Signal { j, order, error })
            };
            match read(&grid.iter().filter_map(signal).collect_vec()) {
                Scan::Crossing(j) => return Scan::Crossing(j),
                side if verdict == Scan::Unclear => verdict = side,
                _ => {}
            }
        }
    }
    verdict
}

/// Couplings around the simulated ones, ascending and at least half a step apart.
fn grid(line: &Line) -> Vec<f64> {
    let around = |&j: &f64| {
        let step = STEP * expansion::width(line, j)?.min(0.1);
        Some((-STEPS..=STEPS).map(move |k| (j + f64::from(k) * step, step)))
    };
    let all = line.couplings.iter().filter_map(around).flatten();
    let mut grid = all.sorted_by(|a, b| a.0.total_cmp(&b.0)).collect_vec();
    grid.dedup_by(|next, kept| next.0 - kept.0 < kept.1 / 2.0);
    grid.into_iter().map(|(j, _)| j).collect()
}

/// Goes down in J from the clearest order to the first change of sign. Deep in either phase the
/// curves of all sizes merge, and their noise would cross anywhere.
fn read(signals: &[Signal]) -> Scan {
    let clearness = |signal: &Signal| signal.order / signal.error.max(f64::MIN_POSITIVE);
    let clearest = (signals.iter()).position_max_by(|a, b| clearness(a).total_cmp(&clearness(b)));
    let disordered = |signals: &[Signal]| signals.iter().any(|s| clearness(s) < -SIGNIFICANT);
    let Some(clearest) = clearest.filter(|&k| clearness(&signals[k]) > SIGNIFICANT) else {
        return if disordered(signals) {
            Scan::TooSmall
        } else {
            Scan::Unclear
        };
    };
    let mut downwards = signals[..=clearest].iter().rev().tuple_windows();
    match downwards.find(|(_, below)| below.order <= 0.0) {
        Some((above, below)) if disordered(&signals[..clearest]) => {
            let share = below.order / (below.order - above.order);
            Scan::Crossing(below.j + share * (above.j - below.j))
        }
        _ => Scan::TooLarge,
    }
}
