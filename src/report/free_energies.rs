//! ln Z for each face, along each path.

use itertools::Itertools;

use super::{
    crossings::CURVE_POINTS,
    labels::SizeStyles,
    paths::{Path, SizeCurve},
    plot::{Axis, Datum, Plot, PlotSeries},
    section::{Section, Subsection},
};
use crate::{
    analysis::{Analysis, Estimate, FreeEnergy, PointResult, TargetResult},
    model::Point,
};

pub fn section(analysis: &Analysis, paths: &[Path]) -> Section {
    let styles = SizeStyles::of(analysis);
    // The other paths cut across these.
    let is_simulated = |path: &&Path| path.is_scan || path.line.is_some();
    let subsections = paths.iter().filter(is_simulated).map(|path| {
        let mut subsection = Subsection::headed(&path.heading);
        let curves = path.curves(None, CURVE_POINTS, &[]).into_iter();
        let (absolute, relative): (Vec<_>, Vec<_>) =
            curves.partition(|curve| curve.points.iter().any(|found| found.ln_z.is_some()));
        let mut plot = |name, label: &str, series| {
            let heading = path.heading.replace("_c", "_{c}");
            let (x, y) = (Axis::linear(path.cut.along.name()), Axis::linear(label));
            subsection.plot(name, Plot::new(format!("{label}, {heading}"), x, y, series));
        };
        let datum = |point: Point, ln_z: Option<Estimate>| {
            let per_face = ln_z.map(|ln_z| ln_z.times(point.volume().recip()));
            Datum::or_gap(path.position(point), per_face)
        };

        let series = absolute.iter().map(|curve| PlotSeries {
            points: (curve.points.iter().map(|at| datum(at.point, at.ln_z))).collect(),
            curve: (curve.reweighted.iter().map(|at| datum(at.point, at.ln_z))).collect(),
            ..styles.series(curve.size)
        });
        plot("free-energy", "ln Z / V", series.collect());

        let series = relative.iter().filter_map(|curve: &SizeCurve| {
            let points = curve.points.iter();
            let points = points.filter_map(|found| free_energy(analysis, found));
            let points = points.collect_vec();
            // Points that are not joined to each other have different references.
            let sets = points.chunk_by(|a, b| a.reference == b.reference);
            let joined = sets
                .max_by_key(|set| set.len())
                .filter(|set| set.len() > 1)?;
            let measured = |at: &&FreeEnergy| datum(at.point, Some(at.estimate.times(-1.0)));
            let reweighted = |at: &TargetResult| {
                let found = at
                    .free_energy
                    .filter(|it| it.reference == joined[0].reference);
                datum(at.point, found.map(|found| found.estimate.times(-1.0)))
            };
            Some(PlotSeries {
                points: joined.iter().map(measured).collect(),
                curve: curve.reweighted.iter().map(reweighted).collect(),
                ..styles.series(curve.size)
            })
        });
        plot(
            "free-energy-difference",
            "ln (Z / Z_{0}) / V",
            series.collect(),
        );
        subsection
    });
    Section::new(
        "Free energy",
        "ln Z is absolute where a size's data reach the state without loops, or the point at which \
         all states weigh the same. Elsewhere Z₀ is that of the first of its joined points.",
        subsections,
    )
}

fn free_energy<'a>(analysis: &'a Analysis, result: &PointResult) -> Option<&'a FreeEnergy> {
    let mut all = analysis.free_energies.iter();
    all.find(|found| (found.point, found.sampler) == (result.point, result.sampler))
}
