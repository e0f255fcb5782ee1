//! Looks for wrong values with confident errors: random jobs and targets against enumeration.
//!
//! `cargo bench --bench scan [-- points=3000 seed=4000000 against=PROGRAM]`. It takes about two
//! core-minutes, and fails if it finds a silent miss. With `against`, another build of honeyloop
//! analyses the same runs, to show whether either withholds more errors.

#[allow(dead_code, reason = "the tests use more of it")]
#[path = "../tests/suite/support/enumeration.rs"]
mod enumeration;
#[path = "../tests/suite/support/scan.rs"]
mod scan;

use std::{
    env,
    path::Path,
    process::{Command, ExitCode},
};

use rayon::prelude::*;
use scan::{Comparison, MISS, RandomJob, USUAL_N, compare};

/// Smaller seeds served to shape the rules, and so cannot test them.
const FIRST_SEED: u64 = 4_000_000;

fn main() -> ExitCode {
    let setting =
        |name: &str| env::args().find_map(|word| Some(word.strip_prefix(name)?.to_owned()));
    let number = |name| setting(name).map(|text| text.parse::<u64>().expect("a whole number"));
    let (points, first_seed) = (
        number("points=").unwrap_or(3000),
        number("seed=").unwrap_or(FIRST_SEED),
    );
    let other_program = setting("against=");

    let (mut jobs, mut drawn) = (Vec::new(), 0);
    while drawn < points {
        let job = RandomJob::draw(first_seed + jobs.len() as u64);
        drawn += job.targets.len() as u64;
        jobs.push(job);
    }
    let run = |job: &RandomJob| {
        let scratch = tempfile::tempdir().expect("a scratch folder");
        let own = compare(&job.run(scratch.path()));
        let other = other_program
            .iter()
            .flat_map(|program| compare(&analyze_with(program, job, scratch.path())));
        (own, other.collect::<Vec<_>>())
    };
    let (own, other): (Vec<_>, Vec<_>) = jobs.par_iter().map(run).unzip();

    let mut silent = 0;
    for (job, comparisons) in jobs.iter().zip(&own) {
        for comparison in comparisons {
            if let Some(miss) = comparison.miss() {
                let how = if comparison.is_warned {
                    "with a warning"
                } else {
                    "in silence"
                };
                println!("{miss}, {how}\n    {}", job.text.replace('\n', ", "));
                silent += u32::from(!comparison.is_warned);
            }
        }
    }
    print_table("this program", &jobs, &own);
    if let Some(program) = &other_program {
        print_table(program, &jobs, &other);
    }
    if silent == 0 {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

fn analyze_with(program: &str, job: &RandomJob, folder: &Path) -> String {
    let mut command = Command::new(program);
    command.args(["analyze", "--json"]).arg(folder);
    for target in &job.targets {
        command.arg(format!("--at=N={:?},J={:?}", target.n, target.j));
    }
    String::from_utf8(command.output().expect("the program starts").stdout).expect("JSON")
}

fn print_table(title: &str, jobs: &[RandomJob], results: &[Vec<Comparison>]) {
    println!(
        "\n{title}\n{:24}    all  with errors   values  rms pull  beyond {MISS}  silent",
        ""
    );
    let print_row = |name: &str, is_target: bool, takes: fn(&RandomJob) -> bool| {
        let taken = jobs.iter().zip(results).filter(|(job, _)| takes(job));
        let rows: Vec<_> = taken
            .flat_map(|(_, own)| own)
            .filter(|own| own.is_target == is_target)
            .collect();
        let pulls: Vec<f64> = rows
            .iter()
            .flat_map(|own| &own.pulls)
            .map(|(_, pull)| *pull)
            .collect();
        let misses: Vec<_> = rows.iter().filter(|own| own.miss().is_some()).collect();
        println!(
            "{name:24} {:6} {:12} {:8} {:9.3} {:9} {:7}",
            rows.len(),
            rows.iter().filter(|own| !own.pulls.is_empty()).count(),
            pulls.len(),
            (pulls.iter().map(|pull| pull * pull).sum::<f64>() / pulls.len() as f64).sqrt(),
            misses.len(),
            misses.iter().filter(|own| !own.is_warned).count()
        );
    };
    print_row("points", false, |_| true);
    print_row("  at the usual N", false, |job| USUAL_N.contains(&job.n));
    print_row("targets", true, |_| true);
    print_row("  near, at the usual N", true, |job| {
        USUAL_N.contains(&job.n) && job.has_near_targets
    });
}
