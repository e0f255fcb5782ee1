//! Swap rates and round trips, and the gaps in a ladder.

use itertools::Itertools;

use super::{
    results::{LadderPair, LadderResult},
    reweight::CouplingScan,
};
use crate::{
    model::Variables,
    priors::sampling::{FEWEST_SWAP_TRIES, GAP_WIDTHS, GOOD_WIDTHS, LOWEST_SWAP_RATE},
    record::{Counters, RecordedLadder, RecordedPoint, RecordedRun},
};

/// More points than this are advised by their number, not one by one.
const MOST_SUGGESTED: usize = 4;

/// Describes the ladders, and warns of their gaps. Of those that repeat each other, it takes the
/// longest.
pub fn describe_all(
    runs: &[RecordedRun],
    scans: &[CouplingScan],
    warnings: &mut Vec<String>,
) -> Vec<LadderResult> {
    let mut distinct: Vec<(&RecordedRun, &RecordedLadder)> = Vec::new();
    let rungs = |ladder: &RecordedLadder| {
        ladder
            .points
            .iter()
            .map(|recorded| (recorded.point, recorded.sampler))
            .collect_vec()
    };
    let sweeps = |ladder: &RecordedLadder| -> u64 {
        ladder
            .points
            .iter()
            .flat_map(|recorded| &recorded.copies)
            .map(|copy| copy.sweeps)
            .sum()
    };
    for run in runs {
        let earlier = distinct.len();
        for ladder in &run.ladders {
            let repeats = |(other_run, other): &&mut (&RecordedRun, &RecordedLadder)| {
                (other_run.seed, other.swap_every, rungs(other))
                    == (run.seed, ladder.swap_every, rungs(ladder))
            };
            match distinct[..earlier].iter_mut().find(repeats) {
                Some((_, kept)) if sweeps(ladder) > sweeps(kept) => *kept = ladder,
                Some(_) => {}
                None => distinct.push((run, ladder)),
            }
        }
    }
    let mut gaps = Vec::new();
    let described = distinct.into_iter().filter_map(|(run, ladder)| {
        // With `error` the program places the points, and the user could not follow the advice.
        let mut unwanted = Vec::new();
        describe(
            ladder,
            scans,
            if run.has_goal {
                &mut unwanted
            } else {
                &mut gaps
            },
        )
    });
    let described = described.collect();
    let width = |gap: &&LadderPair| gap.distance.unwrap_or(GAP_WIDTHS);
    if let Some(widest) = gaps.iter().max_by(|a, b| width(a).total_cmp(&width(b))) {
        let sizes = gaps
            .iter()
            .map(|gap| gap.from.size)
            .sorted()
            .dedup()
            .join(", ");
        let preface = match gaps.len() {
            1 => String::new(),
            count => format!("The ladders have {count} gaps, at L = {sizes}. The widest is at "),
        };
        warnings.push(preface + &gap_warning(widest));
    }
    described
}

fn describe(
    ladder: &RecordedLadder,
    scans: &[CouplingScan],
    gaps: &mut Vec<LadderPair>,
) -> Option<LadderResult> {
    let first = ladder.points.first().filter(|_| ladder.points.len() > 1)?;
    let sampled = |recorded: &RecordedPoint| {
        let of_torus = scans
            .iter()
            .filter(|scan| scan.torus == recorded.point.torus());
        let mut points = of_torus.flat_map(|scan| scan.reweighter.points(Variables::Spins));
        points
            .find(|found| found.point.is_same(recorded.point) && found.sampler == recorded.sampler)
    };
    let mut pairs = Vec::new();
    for (from, to) in ladder.points.iter().tuple_windows() {
        let tried = total(from, |counters| counters.swaps_tried);
        let accepted = total(from, |counters| counters.swaps_accepted);
        let pair = LadderPair {
            from: from.point,
            to: to.point,
            swap_rate: (tried > 0).then(|| accepted as f64 / tried as f64),
            distance: sampled(from)
                .zip(sampled(to))
                .and_then(|(a, b)| a.distance(b)),
        };
        let is_gap = match pair.swap_rate {
            // Along a line such as the critical one, each N is a study of its own.
            _ if from.point.n != to.point.n && from.point.j != to.point.j => false,
            Some(rate) if tried >= FEWEST_SWAP_TRIES => rate < LOWEST_SWAP_RATE,
            // Without swaps, points at different N are separate studies rather than a ladder.
            None if from.point.n != to.point.n => false,
            _ => pair.distance > Some(GAP_WIDTHS),
        };
        if is_gap {
            gaps.push(pair);
        }
        pairs.push(pair);
    }
    Some(LadderResult {
        lattice: first.point.lattice,
        size: first.point.size,
        swap_every: ladder.swap_every,
        round_trips: total(first, |counters| counters.round_trips),
        pairs,
    })
}

fn total(point: &RecordedPoint, counter: fn(&Counters) -> u64) -> u64 {
    let counts = point.copies.iter().map(|copy| counter(&copy.counters));
    counts.fold(0, u64::saturating_add)
}

fn gap_warning(pair: &LadderPair) -> String {
    let (from, to) = (pair.from, pair.to);
    let (name, start, end) = if from.n == to.n {
        ("J", from.j, to.j)
    } else {
        ("N", from.n, to.n)
    };
    let steps = (pair.distance.unwrap_or(GAP_WIDTHS) / GOOD_WIDTHS).ceil();
    let steps = (steps as usize).max(2);
    let step = (end - start) / steps as f64;
    let decimals = (2.0 - step.abs().log10().floor()).clamp(0.0, 12.0) as usize;
    let written = |k: usize| format!("{:.decimals$}", start + step * k as f64);
    let added = if steps - 1 <= MOST_SUGGESTED {
        format!("points at {name} = {}", (1..steps).map(written).join(", "))
    } else {
        format!("{} evenly spaced points between them", steps - 1)
    };
    let symptom = match pair.swap_rate {
        Some(rate) => format!("the swap rate is {:.1}%", 100.0 * rate),
        None => "the histograms hardly overlap".into(),
    };
    format!(
        "{}L = {}: the ladder has a gap between {name} = {} and {}, where {symptom}. Add {added}, or \
         set points = \"auto\".",
        from.lattice.prefix(),
        from.size,
        written(0),
        written(steps)
    )
}
