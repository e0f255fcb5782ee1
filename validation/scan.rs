//! Looks for wrong values with confident errors: random jobs and targets against enumeration.
//!
//! `cargo bench --bench scan [-- points=3000 seed=5000000]`. It takes about two core-minutes, and
//! fails if it finds a miss.

#[allow(dead_code, reason = "the tests use more of it")]
#[path = "../tests/suite/support/enumeration.rs"]
mod enumeration;
#[path = "../tests/suite/support/scan.rs"]
mod scan;

use std::{env, process::ExitCode};

use rayon::prelude::*;
use scan::{Comparison, MISS, RandomJob, USUAL_N, compare};

/// Smaller seeds served to shape the rules, and so cannot test them.
const FIRST_SEED: u64 = 5_000_000;

fn main() -> ExitCode {
    let setting =
        |name: &str| env::args().find_map(|word| Some(word.strip_prefix(name)?.to_owned()));
    let number = |name| setting(name).map(|text| text.parse::<u64>().expect("a whole number"));
    let (points, first_seed) = (
        number("points=").unwrap_or(3000),
        number("seed=").unwrap_or(FIRST_SEED),
    );

    let (mut jobs, mut drawn) = (Vec::new(), 0);
    while drawn < points {
        let job = RandomJob::draw(first_seed + jobs.len() as u64);
        drawn += job.targets.len() as u64;
        jobs.push(job);
    }
    let run = |job: &RandomJob| {
        let scratch = tempfile::tempdir().expect("a scratch folder");
        compare(&job.run(scratch.path()))
    };
    let results: Vec<_> = jobs.par_iter().map(run).collect();

    let mut outcome = ExitCode::SUCCESS;
    for (job, comparisons) in jobs.iter().zip(&results) {
        for miss in comparisons.iter().filter_map(Comparison::miss) {
            println!("{miss}\n    {}", job.text.replace('\n', ", "));
            outcome = ExitCode::FAILURE;
        }
    }
    print_table(&jobs, &results);
    outcome
}

fn print_table(jobs: &[RandomJob], results: &[Vec<Comparison>]) {
    println!(
        "{:24}    all  with errors   values  rms pull  beyond {MISS}",
        ""
    );
    let print_row = |name: &str, is_target: bool, takes: fn(&RandomJob) -> bool| {
        let taken = jobs.iter().zip(results).filter(|(job, _)| takes(job));
        let rows: Vec<_> = taken
            .flat_map(|(_, comparisons)| comparisons)
            .filter(|row| row.is_target == is_target)
            .collect();
        let pulls: Vec<f64> = rows
            .iter()
            .flat_map(|row| &row.pulls)
            .map(|(_, pull)| *pull)
            .collect();
        println!(
            "{name:24} {:6} {:12} {:8} {:9.3} {:9}",
            rows.len(),
            rows.iter().filter(|row| !row.pulls.is_empty()).count(),
            pulls.len(),
            (pulls.iter().map(|pull| pull * pull).sum::<f64>() / pulls.len() as f64).sqrt(),
            rows.iter().filter_map(|row| row.miss()).count()
        );
    };
    print_row("points", false, |_| true);
    print_row("  at the usual N", false, |job| USUAL_N.contains(&job.n));
    print_row("targets", true, |_| true);
    print_row("  near, at the usual N", true, |job| {
        USUAL_N.contains(&job.n) && job.has_near_targets
    });
}
