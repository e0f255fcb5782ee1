//! The analysis between two stages of a job with `error`. Rank 0 does it, while the others wait.

use rayon::ThreadPoolBuilder;

use super::memory;
use crate::{
    Error, Result,
    analysis::{self, Analysis, Options},
    plan::AnalysisCost,
    store::{Folder, Manifest, Survey},
    watch::Watch,
};

/// Analyses a checkpoint on at most `cores` threads. It gives `None` if told to stop first.
pub fn analyze(
    folder: &Folder,
    manifest: &Manifest,
    cores: usize,
    should_stop: &(dyn Fn() -> bool + Sync),
) -> Result<Option<Analysis>> {
    let threads = memory::analysis_threads(&AnalysisCost::of(&manifest.plan)).map_err(|shortage| {
        Error::Input(format!(
            "the analysis that decides the next stage {shortage}; resume the run with more memory"
        ))
    })?;
    let pool = ThreadPoolBuilder::new().num_threads(threads.min(cores));
    let watch = |_: &str, _| {
        if should_stop() {
            Err(Error::Stopped)
        } else {
            Ok(())
        }
    };
    let analysed = pool.build().map_err(Error::no_thread)?.install(|| {
        let survey = Survey::of(folder, manifest, None, Watch(&watch))?;
        // Lost sweeps would make the next stage longer than it need be, or end the job without them.
        if let Some(loss) = survey.loss(manifest) {
            return Err(Error::Damaged(format!("the run has lost {loss}")));
        }
        let run = survey.into_run(folder, manifest.clone());
        analysis::analyze(&[run], &Options::default(), Watch(&watch))
    });
    match analysed {
        Err(Error::Stopped) => Ok(None),
        other => other.map(Some),
    }
}
