//! All that the samples say before any fit: the averages at the simulated points and at the targets.

use itertools::Itertools;
use rayon::prelude::*;

use super::{
    dataset::{self, Dataset},
    doubt::{Consequence, Doubt, DoubtLog, Symptom},
    dynamics::SeriesSummary,
    ladders,
    options::{Options, Target},
    results::{FreeEnergy, LadderResult, PointResult, TargetResult},
    reweight::CouplingScan,
    size::SizeAnalysis,
};
use crate::{
    Result,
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
    pub fn of(runs: &[RecordedRun], options: &Options, watch: Watch) -> Result<Self> {
        options.check()?;
        let mut found = Self {
            warnings: runs.iter().flat_map(|run| run.warnings.clone()).collect(),
            ..Self::default()
        };
        let datasets = dataset::gather(runs, &mut found.warnings)?;
        let task = watch.task("Autocorrelations", datasets.len() as u64);
        let summarize = |dataset: &Dataset| {
            let summary = SeriesSummary::of(dataset, options.tau_sweeps)?;
            task.advance(1).map(|()| summary)
        };
        let summaries = datasets.par_iter().with_max_len(1).map(summarize);
        let summaries = summaries.collect::<Result<Vec<_>>>()?;

        let task = watch.task(
            "Summing the sweeps",
            datasets.iter().map(Dataset::sweeps).sum(),
        );
        let size_and_model = |(own, _): &(&Dataset, _)| (own.point.torus(), own.sampler.model());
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
            found.reweight(&size, &scans, &options.at, watch)?;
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
        targets: &[Target],
        watch: Watch,
    ) -> Result<()> {
        let (torus, model) = (scans[0].torus, scans[0].model);
        let along_j = |n: f64| Some(&scans.iter().find(|scan| scan.n == n)?.reweighter);
        let needs_plane =
            targets.iter().any(|target| along_j(target.n).is_none()) || overlap_along_n(scans);
        let wanted = match targets {
            [] => &[Variables::Spins],
            _ => Variables::ALL,
        };
        let plane =
            (needs_plane && model.is_continuous_in_n()).then(|| size.plane(scans, wanted, watch));
        let plane = plane.transpose()?;
        match &plane {
            Some(plane) => self.free_energies.extend(plane.free_energies()),
            None => (self.free_energies).extend(
                scans
                    .iter()
                    .flat_map(|scan| scan.reweighter.free_energies()),
            ),
        }
        for &Target { n, j } in targets {
            let point = Point::on(torus, n, j);
            let (result, doubt) = match plane.as_ref().or(along_j(n)) {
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

fn overlap_along_n(scans: &[CouplingScan]) -> bool {
    let points = scans
        .iter()
        .flat_map(|scan| scan.reweighter.points(Variables::Spins));
    let mut pairs = points.collect_vec().into_iter().array_combinations();
    pairs.any(|[a, b]| a.point.n != b.point.n && a.overlaps(b))
}
