//! The analysis, on runs recorded in this process and on made-up series.

mod coarse;
mod command;
mod critical;
mod errors;
mod reweighting;
mod warnings;

use honeyloop::{
    analysis::{self, Analysis, Estimate, Options, Target},
    model::Point,
    record::RecordedRun,
    watch::Watch,
};

fn analyze_at(runs: &[RecordedRun], targets: &[Point]) -> Analysis {
    let at = targets.iter().map(|&Point { n, j, .. }| Target { n, j });
    let options = Options {
        at: at.collect(),
        ..Options::default()
    };
    analysis::analyze(runs, &options, Watch::NONE).unwrap()
}

fn pair(estimate: Estimate) -> (f64, f64) {
    (estimate.value, estimate.error.expect("an error"))
}

#[track_caller]
fn assert_warns(analysis: &Analysis, words: &[&str]) {
    let has_all = |warning: &String| words.iter().all(|word| warning.contains(word));
    assert!(
        analysis.warnings.iter().any(has_all),
        "{words:?} not in {:#?}",
        analysis.warnings
    );
}
