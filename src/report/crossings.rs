//! Observables against J, with reweighted curves, and their scaling collapse.

use itertools::Itertools;

use super::{
    labels::{Sizes, datum, grid, symbol},
    plot::{Axis, Datum, Plot, Series},
    section::{Group, Section},
};
use crate::{
    analysis::{
        Analysis, CouplingScan, Critical, Estimate, PointResult, Reweighted, Study, grouped,
    },
    model::Observable::{self, C, PAny, POdd, PWrap, Q, Q3, Qw},
};

/// The couplings at which a curve is reweighted.
const CURVE_POINTS: u32 = 33;
const CLOSE_UP_POINTS: u32 = 9;

/// What is drawn for one size.
struct Trace<'a> {
    size: u32,
    points: Vec<&'a PointResult>,
    curve: Vec<Reweighted>,
}

pub fn sections(analysis: &Analysis) -> [Section; 2] {
    let sizes = Sizes::of(analysis);
    let scans = analysis
        .scans
        .iter()
        .filter(|scan| scan.couplings.len() > 1);
    let by_source = grouped(scans.map(|scan| (Study::of_scan(scan), scan)));
    let (crossings, collapses): (Vec<_>, Vec<_>) = by_source
        .into_iter()
        .map(|(source, scans)| {
            Family {
                analysis,
                sizes: &sizes,
                source,
                scans,
            }
            .groups()
        })
        .unzip();
    [
        Section::new(
            "Crossings",
            "Markers are the simulated points. Lines are reweighted from all points of a size, with \
             a band of one standard error, and break where the data do not reach.",
            crossings,
        ),
        Section::new(
            "Collapse",
            "The same data against the scaling variable, with the most precise fitted J_c and y_t. \
             What still separates the sizes is corrections to scaling.",
            collapses,
        ),
    ]
}

/// The sizes of one N and ensemble.
struct Family<'a> {
    analysis: &'a Analysis,
    sizes: &'a Sizes,
    source: Study,
    scans: Vec<&'a CouplingScan>,
}

impl Family<'_> {
    fn groups(&self) -> (Group, Group) {
        let (mut crossings, mut collapse) =
            (Group::headed(self.source), Group::headed(self.source));
        let traces = self.traces(f64::NEG_INFINITY, f64::INFINITY, CURVE_POINTS);
        let j_c = self.most_precise(|fit| Some(fit.j_c));
        let close_up = j_c.map_or_else(Vec::new, |j_c| {
            let widths = self.scans.iter().map(|scan| ends(scan).1 - ends(scan).0);
            let reach = widths.fold(f64::INFINITY, f64::min) / 10.0;
            self.traces(j_c - reach, j_c + reach, CLOSE_UP_POINTS)
        });
        let against_j = || {
            Axis::linear("J").guide(
                self.source.lattice.critical_coupling(self.source.n),
                "exact J_{c}",
            )
        };
        // Above N = 2 the usual gauges show nothing of the transition.
        let transition = self.source.lattice.transition(self.source.n);
        let is_telling = |own: &Observable| transition.is_none_or(|exact| own.law(exact).is_some());
        let gauges = [Q3, Q, POdd, PAny, PWrap, Qw]
            .into_iter()
            .filter(is_telling);
        for observable in gauges.chain([C]) {
            let plot = self.plot(observable, "", &traces, against_j(), |_, j| j);
            crossings.plot(&format!("crossing-{observable}"), &plot);
            if matches!(observable, Q3 | Q | POdd | PWrap) {
                let plot = self.plot(
                    observable,
                    " close to J_{c}",
                    &close_up,
                    against_j(),
                    |_, j| j,
                );
                crossings.plot(&format!("close-up-{observable}"), &plot);
            }
        }
        if let Some((j_c, y_t)) = j_c.zip(self.most_precise(|fit| fit.y_t)) {
            for observable in [Q3, Q, POdd, PWrap].into_iter().filter(is_telling) {
                let x = Axis::linear(format!("(J − {j_c:.6}) L^{{{y_t:.3}}}"));
                let scaled = |size, j| (j - j_c) * f64::from(size).powf(y_t);
                let plot = self.plot(observable, " collapsed", &traces, x, scaled);
                collapse.plot(&format!("collapse-{observable}"), &plot);
            }
        }
        (crossings, collapse)
    }

    fn most_precise(&self, pick: fn(&Critical) -> Option<Estimate>) -> Option<f64> {
        let fits = self.analysis.critical.iter();
        let own =
            fits.filter(|fit| Study::of_averages(fit.lattice, fit.n, fit.model) == self.source);
        Estimate::most_precise(own.filter_map(pick)).map(|best| best.value)
    }

    /// The data of each size between two couplings.
    fn traces(&self, low: f64, high: f64, curve_points: u32) -> Vec<Trace<'_>> {
        let trace = |scan: &&CouplingScan| {
            let (low, high) = (low.max(ends(scan).0), high.min(ends(scan).1));
            let is_shown = |p: &&PointResult| {
                let source = Study::of_averages(p.point.lattice, p.point.n, p.sampler.model());
                source == self.source
                    && p.point.size == scan.torus.size
                    && (low..=high).contains(&p.point.j)
            };
            (low < high).then(|| Trace {
                size: scan.torus.size,
                points: self.analysis.points.iter().filter(is_shown).collect(),
                curve: grid(low, high, curve_points).map(|j| scan.at(j)).collect(),
            })
        };
        self.scans.iter().filter_map(trace).collect()
    }

    fn plot(
        &self,
        observable: Observable,
        remark: &str,
        traces: &[Trace],
        x: Axis,
        abscissa: impl Fn(u32, f64) -> f64,
    ) -> Plot {
        let series = |trace: &Trace| {
            let measured = |p: &&PointResult| {
                let estimate = p.observables.get(&observable)?.estimate;
                Some(datum(abscissa(trace.size, p.point.j), estimate))
            };
            let reweighted = |at: &Reweighted| {
                let x = abscissa(trace.size, at.point.j);
                let estimate = at.observables.get(&observable).filter(|_| at.reliable);
                estimate.map_or(Datum::exact(x, f64::NAN), |&estimate| datum(x, estimate))
            };
            Series {
                points: trace.points.iter().filter_map(measured).collect(),
                curve: trace.curve.iter().map(reweighted).collect(),
                ..self.sizes.series(trace.size)
            }
        };
        let exact =
            self.source
                .model
                .universal(self.source.lattice, self.source.line, self.source.n);
        let limit = exact.and_then(|exact| observable.law(exact)?.limit);
        Plot {
            title: format!("{}{remark}, {}", symbol(observable), self.source),
            x,
            y: Axis::linear(symbol(observable)).guide(limit, "exact limit"),
            series: traces.iter().map(series).collect_vec(),
        }
    }
}

fn ends(scan: &CouplingScan) -> (f64, f64) {
    (scan.couplings[0], scan.couplings[scan.couplings.len() - 1])
}
