//! Finds roughly where the curves cross, from the data alone.

use itertools::Itertools;

use super::{expansion, gauge::Gauge};
use crate::{analysis::CouplingScan, model::Observable};

/// The scan reaches this many steps beyond each simulated point,
const STEPS: i32 = 5;
/// each this many widths long.
const STEP: f64 = 0.5;
/// A side of the transition is recognised at this many standard errors.
const SIGNIFICANT: f64 = 3.0;
/// A susceptibility that grows more slowly than L to this power shows disorder.
const SLOWEST_GROWTH: f64 = 0.7;

/// What a scan along J shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scan {
    Crossing(f64),
    /// All couplings within reach are above J_c.
    TooLarge,
    TooSmall,
    /// The data cannot tell.
    Unclear,
}

/// The order at one coupling, which is positive in the ordered phase, and its error.
struct Signal {
    j: f64,
    order: f64,
    error: f64,
}

/// Scans each size against a known `limit`, or else each pair of sizes, the largest first.
pub fn scan(scans: &[&CouplingScan], gauge: &Gauge, limit: Option<f64>) -> Scan {
    let (susceptibility, is_ordered_above) = gauge.order();
    let mut verdict = Scan::Unclear;
    for (position, &large) in scans.iter().enumerate().rev() {
        let mut grid = grid(large);
        if !is_ordered_above {
            grid.reverse();
        }
        let partners = match limit {
            Some(_) => vec![None],
            // Sizes that differ little cross at too small an angle, so a halved one is tried first.
            None => (scans[..position].iter().rev())
                .sorted_by_key(|small| 2 * small.torus.size > large.torus.size)
                .map(Some)
                .collect(),
        };
        for small in partners {
            let signal = |&j: &f64| {
                let own = gauge.at(large, j)?;
                let (excess, error) = match small {
                    Some(small) if is_disordered(susceptibility, [small, large], j) => {
                        return Some(Signal::disordered(j));
                    }
                    Some(small) => {
                        let other = gauge.at(small, j)?;
                        (own.value - other.value, own.error().hypot(other.error()))
                    }
                    None => (own.value - limit?, own.error()),
                };
                Some(Signal {
                    j,
                    order: gauge.sense() * excess,
                    error,
                })
            };
            match read(&grid.iter().filter_map(signal).collect_vec()) {
                Scan::Crossing(j) => return Scan::Crossing(j),
                side if verdict == Scan::Unclear => verdict = side,
                _ => {}
            }
        }
    }
    match verdict {
        Scan::TooLarge if !is_ordered_above => Scan::TooSmall,
        Scan::TooSmall if !is_ordered_above => Scan::TooLarge,
        verdict => verdict,
    }
}

/// Couplings around the simulated ones, ascending and at least half a step apart.
fn grid(scan: &CouplingScan) -> Vec<f64> {
    let around = |&j: &f64| {
        let step = STEP * expansion::width(scan, j)?.min(0.1);
        Some((-STEPS..=STEPS).map(move |k| (j + f64::from(k) * step, step)))
    };
    let all = scan.couplings.iter().filter_map(around).flatten();
    let mut grid = all.sorted_by(|a, b| a.0.total_cmp(&b.0)).collect_vec();
    grid.dedup_by(|next, kept| next.0 - kept.0 < kept.1 / 2.0);
    grid.into_iter().map(|(j, _)| j).collect()
}

/// Far from the transition a ratio may change with L in either sense. But χ grows at least as L at
/// J_c and beyond, and more slowly only in the disordered phase.
fn is_disordered(susceptibility: Observable, [small, large]: [&CouplingScan; 2], j: f64) -> bool {
    let both = small
        .jackknifed(susceptibility, j)
        .zip(large.jackknifed(susceptibility, j));
    both.is_some_and(|(few, many)| {
        let growth =
            (f64::from(large.torus.size) / f64::from(small.torus.size)).powf(SLOWEST_GROWTH);
        growth * few.value - many.value > SIGNIFICANT * (growth * few.error()).hypot(many.error())
    })
}

impl Signal {
    fn disordered(j: f64) -> Self {
        Self {
            j,
            order: -1.0,
            error: 0.0,
        }
    }

    fn clearness(&self) -> f64 {
        self.order / self.error.max(1e-12)
    }
}

/// Takes signals that run from disorder to order, as if that were towards larger J.
///
/// It goes down from the clearest order to the first clear disorder, and back up to the change of
/// sign. Deep in either phase the curves of all sizes merge, and their noise would cross anywhere.
fn read(signals: &[Signal]) -> Scan {
    let clearest = signals
        .iter()
        .position_max_by(|a, b| a.clearness().total_cmp(&b.clearness()));
    let ordered = clearest.filter(|&k| signals[k].clearness() > SIGNIFICANT);
    let below = &signals[..ordered.unwrap_or(signals.len())];
    match (
        below.iter().rposition(|own| own.clearness() < -SIGNIFICANT),
        ordered,
    ) {
        (Some(disordered), Some(_)) => {
            let mut upwards = signals[disordered..].iter().tuple_windows();
            let (below, above) = upwards
                .find(|(_, above)| above.order > 0.0)
                .expect("order follows");
            let share = below.order / (below.order - above.order);
            Scan::Crossing(below.j + share * (above.j - below.j))
        }
        (Some(_), None) => Scan::TooSmall,
        (None, Some(_)) => Scan::TooLarge,
        (None, None) => Scan::Unclear,
    }
}
