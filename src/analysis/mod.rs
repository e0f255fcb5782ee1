//! From recorded runs to averages, reweighted values and critical points, each with its error.
//!
//! The runs are sorted into `sources`, one for each point and sampler. One `size` at a time, their
//! `dynamics` set the jackknife `groups`, and a `tally` of each gives the `direct` averages and
//! the tables to `reweight`. The `critical` and `scaling` fits then join the sizes.

mod advice;
mod critical;
mod direct;
mod dynamics;
mod exponents;
mod fits;
mod groups;
mod jackknife;
mod ladders;
mod options;
mod results;
mod reweight;
pub mod scaling;
mod size;
mod sources;
mod study;
mod tally;
mod trust;

pub use advice::{Advice, Extension};
pub use critical::{Critical, NotFitted, crossing_ansatz};
pub use exponents::Exponent;
pub use options::{Options, Target};
use rayon::prelude::*;
pub use results::{Dynamics, FreeEnergy, LadderResult, Measured, Pair, PointResult, Reweighted};
pub use reweight::CouplingScan;
use serde::Serialize;
pub use study::{Study, grouped};

pub use crate::fit::Estimate;
use crate::{Result, lattice::Lattice, record::RecordedRun, watch::Watch};
use dynamics::Stretch;
use sources::Source;

/// The version of the JSON form.
const FORMAT: u32 = 1;

/// All that the runs say. Field names are JSON keys.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Analysis {
    format: u32,
    /// In order of L, N and J; within a size, those of `ashkin-teller` come last.
    pub points: Vec<PointResult>,
    /// For each size and model, one for each target.
    pub reweighted: Vec<Reweighted>,
    pub critical: Vec<Critical>,
    pub not_fitted: Vec<NotFitted>,
    pub scaling: scaling::Scaling,
    pub ladders: Vec<LadderResult>,
    pub free_energies: Vec<FreeEnergy>,
    pub warnings: Vec<String>,
    /// In the order of `points`.
    #[serde(skip)]
    pub scans: Vec<CouplingScan>,
    /// The lattices and loop weights that were run only on the critical line or in the dense phase.
    #[serde(skip)]
    on_lines: Vec<(Lattice, f64)>,
}

/// Analyses the runs together. Equal runs give equal bits, on any number of threads.
pub fn analyze(runs: &[RecordedRun], options: &Options, watch: Watch) -> Result<Analysis> {
    options.check()?;
    let mut analysis = Analysis {
        format: FORMAT,
        warnings: runs.iter().flat_map(|run| run.warnings.clone()).collect(),
        ..Analysis::default()
    };
    let sources = sources::gather(runs, &mut analysis.warnings)?;
    let unmeasured = sources.iter().filter(|source| source.sweeps() == 0).count();
    if unmeasured > 0 {
        let all = sources.len();
        let warning = format!("{unmeasured} of {all} points have no measured sweeps yet.");
        analysis.warnings.push(warning);
    }
    let task = watch.task("Autocorrelations", sources.len() as u64);
    let study = |source: &Source| {
        Stretch::of(source, options.tau_sweeps).and_then(|own| task.advance(1).map(|()| own))
    };
    let stretches = sources
        .par_iter()
        .with_max_len(1)
        .map(study)
        .collect::<Result<Vec<_>>>()?;
    let studied: Vec<_> = sources.iter().zip(&stretches).collect();
    let task = watch.task(
        "Summing the sweeps",
        sources.iter().map(Source::sweeps).sum(),
    );
    for of_size in studied.chunk_by(|a, b| a.0.point.torus() == b.0.point.torus()) {
        let mut of_size = of_size.to_vec();
        of_size.sort_by_key(|(source, _)| source.sampler.model());
        for of_model in of_size.chunk_by(|a, b| a.0.sampler.model() == b.0.sampler.model()) {
            size::analyze(of_model, &options.at, &mut analysis, (&task, watch))?;
        }
    }
    analysis.ladders = ladders::describe_all(runs, &analysis.scans, &mut analysis.warnings);
    for target in &analysis.reweighted {
        let reason = target.reason.as_ref();
        let warning = reason.map(|reason| format!("{} is not reliable: {reason}.", target.point));
        analysis.warnings.extend(warning);
        let caveat = target.caveat.as_ref();
        analysis
            .warnings
            .extend(caveat.map(|caveat| format!("{}: {caveat}.", target.point)));
    }
    analysis.fit(options);
    Ok(analysis)
}
