//! All that the samples say before any fit: the averages at the simulated points and at the targets.

use itertools::Itertools;
use rayon::prelude::*;

use super::{
    dataset::{self, Dataset},
    doubt::{Consequence, Doubt, DoubtLog, Symptom},
    dynamics::SeriesSummary,
    ladders,
    options::FullTarget,
    results::{FreeEnergy, LadderResult, PointResult, TargetResult},
    reweight::CouplingScan,
    size::SizeAnalysis,
};
use crate::{
    Error, Result,
    model::{Point, Variables},
    record::RecordedRun,
    watch::Watch,
};

/// The fields are those of the same names in the whole analysis.
#[derive(Default)]
pub struct Measurements {
    pub points: Vec<PointResult>,
    pub reweighted: Vec<TargetResult>,
    pub ladders: Vec<LadderResult>,
    pub free_energies: Vec<FreeEnergy>,
    pub scans: Vec<CouplingScan>,
    pub warnings: Vec<String>,
    doubts: DoubtLog,
}

impl Measurements {
    /// The sizes are independent, so runs that are cut down to some sizes give the same for those.
    pub fn of(
        runs: &[RecordedRun],
        targets: &[FullTarget],
        tau_sweeps: Option<u64>,
        watch: Watch,
    ) -> Result<Self> {
        let mut found = Self {
            warnings: runs.iter().flat_map(|run| run.warnings.clone()).collect(),
            ..Self::default()
        };
        let datasets = dataset::gather(runs, &mut found.warnings)?;
        if targets.iter().any(|own| own.j4.is_some())
            && datasets.iter().all(|own| own.point.j4.is_none())
        {
            return Err(Error::Input("--at has a J4, but no run has one".into()));
        }
        let task = watch.task("Autocorrelations", datasets.len() as u64);
        let summarize = |dataset: &Dataset| {
            let summary = SeriesSummary::of(dataset, tau_sweeps)?;
            task.advance(1).map(|()| summary)
        };
        let summaries = datasets.par_iter().with_max_len(1).map(summarize);
        let summaries = summaries.collect::<Result<Vec<_>>>()?;

        let task = watch.task(
            "Summing the sweeps",
            datasets.iter().map(Dataset::sweeps).sum(),
        );
        // With J₄, each number of fields is a model of its own.
        let size_and_model = |(own, _): &(&Dataset, _)| {
            let fields = own.point.j4.map(|_| own.point.n.to_bits());
            (own.point.torus(), own.sampler.model(), fields)
        };
        let sorted = datasets
            .iter()
            .zip(&summaries)
            .sorted_by_key(size_and_model)
            .collect_vec();
        for of_size in sorted.chunk_by(|a, b| size_and_model(a) == size_and_model(b)) {
            let size = SizeAnalysis::new(of_size);
            let scans = size.scans(&task, |direct| {
                let point = direct.result.point;
                if let (Err(doubt), 1..) = (direct.trust, direct.result.sweeps) {
                    found.doubts.note(point, Consequence::NoErrors, doubt);
                }
                for doubt in direct.cautions {
                    found.doubts.note(point, Consequence::Caution, doubt);
                }
                found.points.push(direct.result);
            })?;
            found.reweight(&size, &scans, targets, watch)?;
            found.scans.extend(scans);
        }

        let unmeasured = datasets.iter().filter(|own| own.sweeps() == 0).count();
        if unmeasured > 0 {
            let all = datasets.len();
            found.warnings.push(format!(
                "{unmeasured} of {all} points have no measured sweeps yet."
            ));
        }
        found.warnings.extend(found.doubts.warnings());
        found.ladders = ladders::describe_all(runs, &found.scans, &mut found.warnings);
        Ok(found)
    }

    /// Adds the free energies of one size and model, and its values at the targets.
    fn reweight(
        &mut self,
        size: &SizeAnalysis,
        scans: &[CouplingScan],
        targets: &[FullTarget],
        watch: Watch,
    ) -> Result<()> {
        let (model, targets) = (scans[0].model, points_of(targets, scans));
        let along_j = |point: &Point| {
            let scan = scans
                .iter()
                .find(|scan| (scan.n, scan.j4) == (point.n, point.j4))?;
            Some(&scan.reweighter)
        };
        let needs_plane =
            targets.iter().any(|target| along_j(target).is_none()) || overlap_across(scans);
        let wanted = match targets[..] {
            [] => &[Variables::Spins],
            _ => Variables::ALL,
        };
        let has_plane = model.is_continuous_in_n() || scans[0].j4.is_some();
        let plane = (needs_plane && has_plane).then(|| size.plane(scans, wanted, watch));
        let plane = plane.transpose()?;
        match &plane {
            Some(plane) => self.free_energies.extend(plane.free_energies()),
            None => (self.free_energies).extend(
                scans
                    .iter()
                    .flat_map(|scan| scan.reweighter.free_energies()),
            ),
        }
        for point in targets {
            let plane = plane
                .as_ref()
                .filter(|_| model.is_continuous_in_n() || point.n == scans[0].n);
            let (result, doubt) = match plane.or(along_j(&point)) {
                Some(reweighter) => reweighter.at(point, model),
                None => {
                    let reason = format!("{} cannot be reweighted in N", model.name());
                    let doubt = Doubt::new(Symptom::OtherModel, &reason);
                    let mut result = TargetResult::unreliable(point, model);
                    result.reason = Some(reason);
                    (result, Some(doubt))
                }
            };
            let consequence = match result.reliable {
                true => Consequence::PartialTarget,
                false => Consequence::UnreliableTarget,
            };
            if let Some(doubt) = doubt {
                self.doubts.note(point, consequence, doubt);
            }
            self.reweighted.push(result);
        }
        Ok(())
    }
}

/// The points that the targets stand for in the scans of one size and model.
fn points_of(targets: &[FullTarget], scans: &[CouplingScan]) -> Vec<Point> {
    let simulated = scans.iter().map(|scan| scan.j4).dedup().collect_vec();
    let mut points = Vec::new();
    for target in targets {
        let values_of_j4 = match target.j4 {
            None => &simulated[..],
            Some(_) if scans[0].j4.is_some() => &[target.j4],
            Some(_) => &[],
        };
        let point = Point::on(scans[0].torus, target.n, target.j);
        points.extend(values_of_j4.iter().map(|&j4| Point { j4, ..point }));
    }
    points
}

/// Whether any points of different scans overlap.
fn overlap_across(scans: &[CouplingScan]) -> bool {
    let points = scans
        .iter()
        .flat_map(|scan| scan.reweighter.points(Variables::Spins));
    let mut pairs = points.collect_vec().into_iter().array_combinations();
    pairs.any(|[a, b]| (a.point.n, a.point.j4) != (b.point.n, b.point.j4) && a.overlaps(b))
}
