//! Autocorrelation functions and times.

use itertools::Itertools;

use super::{
    exponents::{fitted, variants},
    labels::{Sizes, datum, symbol},
    plot::{Axis, Datum, Plot, Series, Spacing, Style},
    section::{Group, Section},
};
use crate::{
    analysis::{
        Analysis, Dynamics, PointResult, Study, grouped,
        scaling::{Form, ScalingFit, TIMED},
    },
    model::Observable,
};

/// A ladder along N can have hundreds of values; those with the most sizes are drawn.
const MOST_GROUPS: usize = 24;
/// ρ(t) is drawn until it first falls below this.
const SMALLEST_CORRELATION: f64 = 0.005;
const MOST_LAGS: usize = 150;

pub fn section(analysis: &Analysis) -> Section {
    let sizes = Sizes::of(analysis);
    let mut chains = grouped(analysis.points.iter().map(|p| (Study::of_chain(p), p)));
    for (_, points) in &mut chains {
        points.sort_by_key(|p| {
            (
                p.point.size,
                analysis.distance_from_critical(p.point).to_bits(),
            )
        });
        points.dedup_by_key(|p| p.point.size);
    }
    chains.sort_by_key(|(_, points)| usize::MAX - points.len());
    let groups = chains
        .into_iter()
        .take(MOST_GROUPS)
        .map(|(source, points)| {
            let fits = analysis
                .scaling
                .fits
                .iter()
                .filter(|fit| fit.study == source)
                .collect_vec();
            let mut group = Group::headed(source);
            for observable in [Observable::RhoL, Observable::Chi] {
                let plot = correlations(observable, source, &points, &sizes);
                group.plot(&format!("autocorrelation-{observable}"), &plot);
            }
            group.plot("tau", &times(source, &points, &fits));
            group.markup = variants(&fits);
            group
        });
    Section::new(
        "Autocorrelation",
        "At the simulated point of each size that is nearest to J_c, or else the first. \
         Lines through τ_int are the fitted powers. Swaps shorten these times.",
        groups,
    )
}

fn dynamics(point: &PointResult, observable: Observable) -> Option<&Dynamics> {
    point.observables.get(&observable)?.dynamics.as_ref()
}

fn correlations(
    observable: Observable,
    source: Study,
    points: &[&PointResult],
    sizes: &Sizes,
) -> Plot {
    let series = |point: &&PointResult| {
        let Dynamics { rho, spacing, .. } = dynamics(point, observable)?;
        let lags = rho
            .iter()
            .enumerate()
            .take_while(|&(_, &rho)| rho > SMALLEST_CORRELATION);
        let lags = lags.step_by(rho.len().div_ceil(MOST_LAGS).max(1));
        let curve = lags
            .map(|(t, &rho)| Datum::exact(t as f64 * spacing, rho))
            .collect_vec();
        let points = curve
            .iter()
            .step_by(curve.len().div_ceil(8).max(1))
            .copied()
            .collect();
        Some(Series {
            curve,
            points,
            ..sizes.series(point.point.size)
        })
    };
    Plot {
        title: format!("ρ(t) of {}, {source}", symbol(observable)),
        x: Axis::linear("t (sweeps)"),
        y: Axis::new("ρ(t)", Spacing::Decades),
        series: points.iter().filter_map(series).collect(),
    }
}

fn times(source: Study, points: &[&PointResult], fits: &[&ScalingFit]) -> Plot {
    let series = |(index, observable): (usize, Observable)| {
        let series = Series::new(symbol(observable), Style::kind(index));
        let is_power =
            |fit: &&&ScalingFit| fit.observable == observable && fit.form == Form::TauPower;
        if let Some(fit) = fits.iter().find(is_power) {
            return Some(fitted(fit, series, |size| (size, 1.0)));
        }
        let time =
            |p: &&PointResult| Some(datum(p.point.size.into(), dynamics(p, observable)?.tau_int));
        let points = points.iter().filter_map(time).collect_vec();
        (!points.is_empty()).then_some(Series { points, ..series })
    };
    Plot {
        title: format!("τ_{{int}}, {source}"),
        x: Axis::sizes(),
        y: Axis::new("τ_{int} (sweeps)", Spacing::Decades),
        series: TIMED.into_iter().enumerate().filter_map(series).collect(),
    }
}
