//! What happens along the ladders: averages against N, overlap and swap rates.

use itertools::Itertools;

use super::{
    labels::{SizeStyles, is_on_dense_line, short, symbol},
    markup::table,
    plot::{Axis, Datum, Plot, PlotSeries, Style},
    section::{Section, Subsection},
};
use crate::{
    analysis::{Analysis, LadderPair, LadderResult, PointResult},
    model::{
        Coupling,
        Observable::{C, PWrap, Q, RhoL},
    },
    record::{RecordedLadder, RecordedPoint, RecordedRun},
};

/// The most ladders of one run whose histograms are drawn.
const MOST_HISTOGRAMS: usize = 4;

/// Averages against N, on either line and at each J that three values of N share.
pub fn along_n(analysis: &Analysis) -> Section {
    let sizes = SizeStyles::of(analysis);
    let points = analysis
        .points
        .iter()
        .filter(|p| p.sampler.model().can_vary(Coupling::N));
    let paths = points.into_group_map_by(|p| match analysis.distance_from_critical(p.point) {
        0.0 => format!("{}J = J_c", p.point.lattice.prefix()),
        _ if is_on_dense_line(p.point) => {
            format!("{}the dense line", p.point.lattice.prefix())
        }
        _ => format!("{}J = {}", p.point.lattice.prefix(), p.point.j),
    });
    let paths = paths.into_iter().sorted_by(|a, b| a.0.cmp(&b.0));
    let subsections = paths.map(|(path, mut points)| {
        let mut subsection = Subsection::headed(&path);
        if points.iter().unique_by(|p| p.point.n.to_bits()).count() < 3 {
            return subsection;
        }
        points.sort_by_key(|p| (p.point.size, p.point.n.to_bits()));
        for observable in [Q, PWrap, RhoL, C] {
            let value = |p: &&PointResult| {
                Some(Datum::of(
                    p.point.n,
                    p.observables.get(&observable)?.estimate,
                ))
            };
            let series = points
                .chunk_by(|a, b| a.point.size == b.point.size)
                .map(|points| {
                    sizes
                        .series(points[0].point.size)
                        .joined(points.iter().filter_map(value).collect())
                });
            let plot = Plot::new(
                format!("{}, {}", symbol(observable), path.replace("_c", "_{c}")),
                Axis::linear("N"),
                Axis::linear(symbol(observable)),
                series.collect(),
            );
            subsection.plot(&format!("along-N-{observable}"), plot);
        }
        subsection
    });
    Section::new(
        "Along N",
        "The simulated points of each size, joined by straight lines.",
        subsections,
    )
}

pub fn overlap(runs: &[RecordedRun], analysis: &Analysis) -> Section {
    let subsections = (1..).zip(runs).map(|(number, run)| {
        let mut subsection = match runs {
            [_] => Subsection::default(),
            _ => Subsection::headed(format!("run {number}")),
        };
        // The largest size overlaps worst, so the choice starts from there.
        let stride = run.ladders.len().div_ceil(MOST_HISTOGRAMS).max(1);
        for ladder in run.ladders.iter().rev().step_by(stride).rev() {
            if let Some(first) = ladder.points.first().map(|p| p.point) {
                let name = format!("overlap-L{}-N{}", first.size, first.n);
                subsection.plot(&name, histograms(ladder, analysis));
            }
        }
        subsection
    });
    Section::new(
        "Overlap",
        "The distribution of the loop length per site at each point of a ladder. Swaps and \
         reweighting in J work where neighbouring curves overlap.",
        subsections,
    )
}

fn histograms(ladder: &RecordedLadder, analysis: &Analysis) -> Plot {
    let (first, count) = (ladder.points[0].point, ladder.points.len());
    let is_along_j = ladder.points.iter().all(|p| p.point.n == first.n);
    let series = |(index, recorded): (usize, &RecordedPoint)| {
        let (point, sampler) = (recorded.point, recorded.sampler);
        let result = analysis
            .points
            .iter()
            .find(|p| p.point.is_same(point) && p.sampler == sampler)?;
        let name = match is_along_j {
            true => format!("J = {}", short(point.j)),
            false => format!("N = {}", short(point.n)),
        };
        let curve = result
            .length_density
            .iter()
            .map(|&(x, y)| Datum::exact(x, y))
            .collect();
        Some(PlotSeries {
            curve,
            ..PlotSeries::new(name, Style::ordered(index, count))
        })
    };
    let weight = if is_along_j {
        format!(", {}", first.fixed())
    } else {
        String::new()
    };
    Plot::new(
        format!(
            "Loop length, {}L = {}{weight}",
            first.lattice.prefix(),
            first.size
        ),
        Axis::linear("ℓ / V"),
        Axis::linear("probability density").including([0.0]),
        ladder
            .points
            .iter()
            .enumerate()
            .filter_map(series)
            .collect(),
    )
}

pub fn swaps(analysis: &Analysis) -> Section {
    let sizes = SizeStyles::of(analysis);
    let has_rates = |ladder: &&LadderResult| ladder.pairs.iter().any(|p| p.swap_rate.is_some());
    let is_along_j = |ladder: &LadderResult| ladder.pairs.iter().all(|p| p.from.n == p.to.n);
    let path = |ladder: &LadderResult| match is_along_j(ladder) {
        true => ladder.lattice.prefix() + &ladder.pairs[0].from.fixed().to_string(),
        false if ladder.pairs.iter().any(|pair| is_on_dense_line(pair.from)) => {
            format!("{}along the dense line", ladder.lattice.prefix())
        }
        false => format!("{}along N", ladder.lattice.prefix()),
    };
    let paths = analysis
        .ladders
        .iter()
        .filter(has_rates)
        .into_group_map_by(|ladder| path(ladder));
    let paths = paths.into_iter().sorted_by(|a, b| a.0.cmp(&b.0));
    let subsections = paths.map(|(path, ladders)| {
        let along_j = is_along_j(ladders[0]);
        let rate = |pair: &LadderPair| {
            let (from, to) = (pair.from, pair.to);
            let x = if along_j {
                from.j.midpoint(to.j)
            } else {
                from.n.midpoint(to.n)
            };
            Some(Datum::exact(x, pair.swap_rate?))
        };
        let series = ladders.iter().map(|l| {
            sizes
                .series(l.size)
                .joined(l.pairs.iter().filter_map(rate).collect())
        });
        let plot = Plot::new(
            format!("Swap rates, {path}"),
            Axis::linear(if along_j { "J" } else { "N" }),
            Axis::linear("accepted share of swaps").including([0.0, 1.0]),
            series.collect(),
        );
        let mut subsection = Subsection::headed(path);
        subsection.plot("swaps", plot);
        let head = [
            "L",
            "points",
            "sweeps between swaps",
            "lowest rate",
            "round trips",
        ];
        subsection.markup = table(&head, ladders.into_iter().map(swap_row));
        subsection
    });
    Section::new(
        "Swaps",
        "Each rate stands midway between its two points. In a round trip a configuration travels \
         the whole ladder and back.",
        subsections,
    )
}

fn swap_row(ladder: &LadderResult) -> Vec<String> {
    let lowest = ladder
        .pairs
        .iter()
        .filter_map(|pair| pair.swap_rate)
        .fold(1.0, f64::min);
    vec![
        ladder.size.to_string(),
        (ladder.pairs.len() + 1).to_string(),
        ladder.swap_every.to_string(),
        format!("{lowest:.3}"),
        ladder.round_trips.to_string(),
    ]
}
