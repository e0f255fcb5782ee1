//! The library's stable interface.

use std::path::Path;

use itertools::Itertools;

use crate::{
    Estimate, Result,
    analysis::{self, Analysis, Options},
    job::Job,
    model::{Observable, Point},
    run::{Alone, Run, Stop},
    store, text,
    watch::Watch,
};

/// Starts, resumes or extends the run in `folder`, and returns when it is finished.
///
/// `job` is the text of a job file. The sweeps are done in this process, silently and without MPI,
/// and give the same data as `honeyloop run` on any number of ranks.
pub fn simulate(job: &str, folder: impl AsRef<Path>) -> Result<()> {
    let run = Run {
        world: &Alone,
        folder: folder.as_ref(),
        stop: &Stop::default(),
        notify: &|_| (),
    };
    run.execute(|| Job::parse(job)).map(drop)
}

/// Analyses stored runs together, as `honeyloop analyze` does.
pub fn analyze(folders: &[impl AsRef<Path>]) -> Result<Results> {
    let runs = folders
        .iter()
        .map(|folder| store::read(folder.as_ref(), Watch::NONE));
    let runs: Vec<_> = runs.try_collect()?;
    analysis::analyze(&runs, &Options::default(), Watch::NONE).map(Results)
}

/// What [`analyze`] has found. Read its [`warnings`](Self::warnings) before quoting a number.
#[derive(Clone, Debug)]
pub struct Results(Analysis);

impl Results {
    /// The most precise estimate of J_c at the simulated loop weight `n`.
    pub fn critical_coupling(&self, n: f64) -> Option<Estimate> {
        let estimates = self
            .0
            .critical
            .iter()
            .filter(|fit| Point::is_same_weight(fit.n, n));
        Estimate::most_precise(estimates.map(|fit| fit.j_c))
    }

    /// The observable of that name, such as `"chi"`, at a simulated size and loop weight.
    ///
    /// It is reweighted to `j`, and has no error where that is not reliable. The data of
    /// `ashkin-teller` count only where there are no others.
    pub fn observable(&self, name: &str, size: u32, n: f64, j: f64) -> Option<Estimate> {
        let line = self
            .0
            .lines
            .iter()
            .find(|line| line.torus.size == size && Point::is_same_weight(line.n, n))?;
        let observables = line.at(j).observables;
        observables.get(&Observable::named(name)?).copied()
    }

    /// What may make a value or its error untrustworthy.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// All results, as `honeyloop analyze --json` prints them.
    pub fn to_json(&self) -> String {
        text::json(&self.0)
    }
}
