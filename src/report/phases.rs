//! Fitted results against N: the transitions in the (N, J) plane, and the universal values.

use itertools::Itertools;

use super::{
    labels::grid,
    plot::{Axis, Datum, Plot, PlotSeries, Spacing, Style},
    section::{Section, Subsection},
};
use crate::{
    analysis::{
        Analysis,
        scaling::{Form, ScalingFit},
    },
    lattice::{Branch, Lattice, Universal},
    model::Observable,
};

const CURVE_POINTS: u32 = 200;
/// Where the largest N is this many times the smallest, the axis is logarithmic.
const WIDE_RANGE: f64 = 30.0;

/// An observable, the name of the value that its fit gives, and that value in the Coulomb gas.
type Quantity = (Observable, &'static str, fn(Universal) -> Option<f64>);

const QUANTITIES: [Quantity; 7] = [
    (Observable::ChiPath, "y_{h}", |exact| Some(exact.y_h())),
    (Observable::Chi, "y_{t1}", |exact| Some(exact.y_t1())),
    (Observable::PWrap, "P_{wrap}", Universal::p_wrap),
    (Observable::LoopSquares, "d_{loop}", |exact| {
        Some(exact.d_loop())
    }),
    (Observable::DomainSquares, "d_{domain}", |exact| {
        Some(exact.d_domain())
    }),
    (Observable::Backbone, "d_{backbone}", |exact| {
        Some(exact.d_backbone())
    }),
    (Observable::ShortestPath, "d_{min}", Universal::d_min),
];

pub fn section(analysis: &Analysis) -> Section {
    let lattices = analysis.points.iter().map(|p| p.point.lattice);
    let lattices = lattices.sorted().dedup().collect_vec();
    let mut subsections = vec![Subsection::default()];
    subsections[0].plot("phase-diagram", plane(analysis, &lattices));
    for &lattice in &lattices {
        let mut subsection = match lattices[..] {
            [_] => Subsection::default(),
            _ => Subsection::headed(lattice),
        };
        for (quantity, line) in QUANTITIES.into_iter().cartesian_product(Branch::ALL) {
            let name = format!(
                "{}-line-{}",
                line.name(),
                quantity.1.replace(['{', '}'], "")
            );
            subsection.plot(&name, along_line(analysis, lattice, line, quantity));
        }
        subsections.push(subsection);
    }
    let introduction = "Markers are fitted, and lines exact.";
    Section::new("Phases", introduction, subsections)
}

/// The recommended J_c of each N. It is empty for a single one.
fn plane(analysis: &Analysis, lattices: &[Lattice]) -> Plot {
    let found = analysis.critical.iter();
    let found = found
        .filter(|fit| fit.recommended && fit.model.is_default())
        .collect_vec();
    let mut plot = Plot::new(
        "Transitions",
        Axis::linear("N"),
        Axis::linear("J"),
        Vec::new(),
    );
    let Some((least, most)) = found
        .iter()
        .map(|fit| fit.n)
        .minmax()
        .into_option()
        .filter(|(least, most)| least < most)
    else {
        return plot;
    };
    if most > WIDE_RANGE * least {
        plot.x = Axis::new("N", Spacing::Decades);
    }
    for (index, &lattice) in lattices.iter().enumerate() {
        let fits = found.iter().filter(|fit| fit.lattice == lattice);
        let exact = |line| exact_curve(least, 2.0, |n| lattice.coupling(line, n));
        plot.series.push(PlotSeries {
            points: fits.map(|fit| Datum::of(fit.n, *fit.j_c)).collect(),
            curve: exact(Branch::Critical),
            ..PlotSeries::new(lattice, Style::kind(index))
        });
        if let ([_], curve) = (lattices, exact(Branch::Dense))
            && !curve.is_empty()
        {
            let series = PlotSeries::new("dense line", Style::kind(1));
            plot.series.push(PlotSeries { curve, ..series });
        }
    }
    plot
}

/// The fitted values of one quantity on one line. It is empty for a single N.
fn along_line(
    analysis: &Analysis,
    lattice: Lattice,
    line: Branch,
    (observable, label, exact): Quantity,
) -> Plot {
    let is_own = |fit: &&ScalingFit| {
        let source = fit.study;
        (source.lattice, source.line, fit.observable) == (lattice, line, observable)
            && source.chain.is_none()
            && source.j.is_none()
            && source.model.is_default()
            && (fit.form == Form::Ratio || fit.held_exponent.is_none())
    };
    let found = |fit: &ScalingFit| Some(Datum::of(fit.study.n, fit.parameters.main(fit.form)?));
    let points = analysis
        .scaling
        .fits
        .iter()
        .filter(is_own)
        .filter_map(found)
        .collect_vec();
    let universal = |n| match line {
        Branch::Critical => lattice.universal(n),
        Branch::Dense => lattice.dense(n),
    };
    let series = match points[..] {
        [first, .., last] => vec![
            PlotSeries {
                curve: exact_curve(first.x, last.x, |n| exact(universal(n)?)),
                ..PlotSeries::new("exact", Style::kind(1))
            },
            PlotSeries {
                points,
                ..PlotSeries::new("fitted", Style::kind(0))
            },
        ],
        _ => Vec::new(),
    };
    Plot::new(
        format!("{label} along the {} line", line.name()),
        Axis::linear("N"),
        Axis::linear(label),
        series,
    )
}

/// Even steps in √(2 − N), in which both lines are smooth.
fn exact_curve(least: f64, most: f64, value: impl Fn(f64) -> Option<f64>) -> Vec<Datum> {
    let weights =
        grid((2.0 - least).sqrt(), (2.0 - most).sqrt(), CURVE_POINTS).map(|root| 2.0 - root * root);
    let curve = weights.filter_map(|n| Some(Datum::exact(n, value(n)?)));
    curve.collect()
}
