//! Observables against J, with reweighted curves, and their scaling collapse.

use itertools::Itertools;

use super::{
    labels::{SizeStyles, grid, short, signed, symbol},
    plot::{Axis, Datum, Plot, PlotSeries},
    section::{Section, Subsection},
    windows::{CouplingRange, extent, windows},
};
use crate::{
    analysis::{
        Analysis, CouplingScan, Critical, Estimate, PointResult, Study, TargetResult, grouped,
    },
    model::Observable::{self, C, PAny, POdd, PWrap, Q, Q3, Qw},
};

/// The couplings at which a curve is reweighted.
const CURVE_POINTS: u32 = 33;
const CLOSE_UP_POINTS: u32 = 9;
/// A close-up reaches this share of the narrowest curve to each side of J_c, or this many errors
/// of J_c if that is more.
const CLOSE_UP_SHARE: f64 = 0.1;
const CLOSE_UP_ERRORS: f64 = 4.0;

pub fn sections(analysis: &Analysis) -> [Section; 2] {
    let styles = SizeStyles::of(analysis);
    let (mut crossings, mut collapses) = (Vec::new(), Vec::new());
    for (study, scans) in grouped(
        analysis
            .scans
            .iter()
            .map(|scan| (Study::of_scan(scan), scan)),
    ) {
        for plots in WindowPlots::all(analysis, &styles, study, &scans) {
            let whole = plots.curves(None, CURVE_POINTS);
            crossings.push(plots.crossings(&whole));
            collapses.extend(plots.collapse(&whole));
        }
    }
    [
        Section::new(
            "Crossings",
            "Markers are the simulated points. Lines are reweighted from all points of a size, with \
             a band of one standard error, and break where the data do not reach. The grey band is \
             the recommended J_c with its error.",
            crossings,
        ),
        Section::new(
            "Collapse",
            "The same data against the scaling variable, with the recommended J_c and its \
             y_t, or another method's if that is far more precise. \
             What still separates the sizes is corrections to scaling.",
            collapses,
        ),
    ]
}

/// The observables that a method of finding J_c rests on.
fn observables_of(fit: &Critical) -> Vec<Observable> {
    fit.observable.map_or(vec![POdd, PAny], |only| vec![only])
}

/// What is drawn for one size.
struct SizeCurve<'a> {
    size: u32,
    points: Vec<&'a PointResult>,
    reweighted: Vec<TargetResult>,
}

/// The plots of one N and model, within one window of J.
struct WindowPlots<'a> {
    analysis: &'a Analysis,
    styles: &'a SizeStyles,
    study: Study,
    heading: String,
    /// Each size, and the couplings over which it is drawn.
    extents: Vec<(&'a CouplingScan, CouplingRange)>,
    /// The recommended fit, if its J_c belongs to this window.
    recommended: Option<&'a Critical>,
}

impl<'a> WindowPlots<'a> {
    /// Those of each window that holds the transition or several couplings.
    fn all(
        analysis: &'a Analysis,
        styles: &'a SizeStyles,
        study: Study,
        scans: &[&'a CouplingScan],
    ) -> Vec<Self> {
        let windows = windows(analysis, scans);
        let recommended = fits_of(analysis, study).find(|fit| fit.recommended);
        let nearest = recommended.and_then(|fit| {
            let distance = |window: &CouplingRange| {
                (window.low - fit.j_c.value).max(fit.j_c.value - window.high)
            };
            windows
                .iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        });
        let shown = windows
            .iter()
            .filter(|&window| window.width() > 0.0 || Some(window) == nearest);
        let shown = shown.collect_vec();
        let mut all = Vec::new();
        for &window in &shown {
            let has_transition = Some(window) == nearest;
            let heading = match has_transition || shown.len() == 1 {
                true => study.to_string(),
                false => format!(
                    "{study}, J = {} to {}",
                    short(window.low),
                    short(window.high)
                ),
            };
            let extents = scans
                .iter()
                .filter_map(|&scan| Some((scan, extent(scan, *window)?)));
            all.push(Self {
                analysis,
                styles,
                study,
                heading,
                extents: extents.collect(),
                recommended: recommended.filter(|_| has_transition),
            });
        }
        all
    }

    fn crossings(&self, whole: &[SizeCurve]) -> Subsection {
        let j_c = self.recommended.map(|fit| *fit.j_c);
        let close_up = j_c.map_or_else(Vec::new, |j_c| {
            let widths = self.extents.iter().map(|(_, extent)| extent.width());
            let narrowest = widths
                .filter(|&width| width > 0.0)
                .reduce(f64::min)
                .unwrap_or(0.0);
            let reach = f64::max(
                CLOSE_UP_SHARE * narrowest,
                CLOSE_UP_ERRORS * j_c.error.unwrap_or(0.0),
            );
            self.curves(
                Some(CouplingRange::around(j_c.value, reach)),
                CLOSE_UP_POINTS,
            )
        });
        let exact = self.study.lattice.critical_coupling(self.study.n);
        let against_j = || {
            Axis::linear("J")
                .estimate("J_{c}", j_c)
                .exact("exact J_{c}", exact)
        };
        let (mut subsection, detailed) = (Subsection::headed(&self.heading), self.detailed());
        for observable in self
            .with_recommended(&[Q3, Q, POdd, PAny, PWrap, Qw])
            .into_iter()
            .chain([C])
        {
            let plot = self.plot(observable, "", whole, against_j(), |_, j| j);
            subsection.plot(&format!("crossing-{observable}"), plot);
            if detailed.contains(&observable) {
                let plot = self.plot(
                    observable,
                    " close to J_{c}",
                    &close_up,
                    against_j(),
                    |_, j| j,
                );
                subsection.plot(&format!("close-up-{observable}"), plot);
            }
        }
        subsection
    }

    fn collapse(&self, whole: &[SizeCurve]) -> Option<Subsection> {
        let Critical { j_c, y_t, .. } = self.recommended?;
        let others =
            fits_of(self.analysis, self.study).filter_map(|fit| fit.y_t.as_deref().copied());
        let best = Estimate::most_precise(others)?;
        let is_good = |y_t: &Estimate| {
            y_t.error
                .zip(best.error)
                .is_some_and(|(error, least)| error < 2.0 * least)
        };
        let y_t = y_t.as_deref().copied().filter(is_good).unwrap_or(best);
        let scaled = |size, j| (j - j_c.value) * f64::from(size).powf(y_t.value);
        let mut subsection = Subsection::headed(&self.heading);
        for observable in self.detailed() {
            let x = Axis::linear("(J − J_{c}) L^{y_t}");
            let mut plot = self.plot(observable, " collapsed", whole, x, scaled);
            plot.notes = vec![
                format!("J_{{c}} = {}", signed(j_c)),
                format!("y_{{t}} = {}", signed(y_t)),
            ];
            subsection.plot(&format!("collapse-{observable}"), plot);
        }
        Some(subsection)
    }

    /// The observables that get a close-up and a collapse.
    fn detailed(&self) -> Vec<Observable> {
        self.with_recommended(&[Q3, Q, POdd, PWrap])
    }

    /// The observables of the recommended method, and then those of `usual` that cross at this
    /// transition. Above N = 2 only the sublattices' order does.
    fn with_recommended(&self, usual: &[Observable]) -> Vec<Observable> {
        let transition = self.study.universal();
        let crosses = |observable: &Observable| {
            transition.is_none_or(|exact| observable.law(exact).is_some())
        };
        let first = self.recommended.into_iter().flat_map(observables_of);
        first
            .chain(usual.iter().copied().filter(crosses))
            .unique()
            .collect()
    }

    /// The data of each size, over its whole extent or over the part of it within `range`.
    fn curves(&self, range: Option<CouplingRange>, curve_points: u32) -> Vec<SizeCurve<'a>> {
        let mut curves = Vec::new();
        for &(scan, extent) in &self.extents {
            let range = range.map_or(extent, |range| range.within(extent));
            let is_shown = |result: &&PointResult| {
                let point = result.point;
                (point.torus(), Study::of_point(result)) == (scan.torus, Study::of_scan(scan))
                    && range.contains(point.j)
            };
            let couplings =
                grid(range.low, range.high, curve_points).filter(|_| range.width() > 0.0);
            curves.push(SizeCurve {
                size: scan.torus.size,
                points: self.analysis.points.iter().filter(is_shown).collect(),
                reweighted: couplings.map(|j| scan.at(j)).collect(),
            });
        }
        curves
    }

    /// `abscissa` places a coupling of a size on the axis `x`.
    fn plot(
        &self,
        observable: Observable,
        remark: &str,
        curves: &[SizeCurve],
        x: Axis,
        abscissa: impl Fn(u32, f64) -> f64,
    ) -> Plot {
        let series = |curve: &SizeCurve| {
            let measured = |result: &&PointResult| {
                let estimate = result.observables.get(&observable)?.estimate;
                Some(Datum::of(abscissa(curve.size, result.point.j), estimate))
            };
            let reweighted = |at: &TargetResult| {
                let x = abscissa(curve.size, at.point.j);
                let estimate = at
                    .observables
                    .get(&observable)
                    .filter(|found| at.reliable && found.error.is_some());
                estimate.map_or(Datum::exact(x, f64::NAN), |&estimate| {
                    Datum::of(x, estimate)
                })
            };
            PlotSeries {
                points: curve.points.iter().filter_map(measured).collect(),
                curve: curve.reweighted.iter().map(reweighted).collect(),
                ..self.styles.series(curve.size)
            }
        };
        let Study {
            lattice,
            line,
            n,
            model,
            ..
        } = self.study;
        let limit = model
            .universal(lattice, line, n)
            .and_then(|exact| observable.law(exact)?.limit);
        Plot::new(
            format!("{}{remark}, {}", symbol(observable), self.heading),
            x,
            Axis::linear(symbol(observable)).exact("exact limit", limit),
            curves.iter().map(series).collect(),
        )
    }
}

/// The fits of J_c to the data of one N and model.
fn fits_of(analysis: &Analysis, study: Study) -> impl Iterator<Item = &Critical> {
    let fits = analysis.critical.iter();
    fits.filter(move |fit| fit.study() == study)
}
