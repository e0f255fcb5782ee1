//! Holds the forecast of `run --dry-run` against the processor time of random jobs.

use std::{fs, path::Path, process::Command};

use itertools::Itertools;
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use super::{one_line, whole_jobs::draw};

#[path = "../../benches/support/children.rs"]
mod children;

/// A forecast may be off by this factor either way.
const TOLERATED: f64 = 3.0;
/// A job is left out if its forecast is this many times the wanted effort.
const LONGEST: f64 = 5.0;

/// Keys that change what a sweep costs. A job gets one or two of them, if it then still is valid.
const FURTHER_KEYS: [&str; 16] = [
    "sampler = 'embedding'",
    "sampler = 'wolff'",
    "sampler = 'ashkin-teller'",
    "sampler = 'metropolis'",
    "sampler = 'worm'",
    "sampler = 'local'",
    "windings = 'all'",
    "windings = 'even'",
    "geometry = true",
    "geometry_every = 1",
    "correlations = true",
    "observables = 'basic'",
    "swap_every = 1",
    "v = 0.05",
    "v = 0.2",
    "start = 'both'",
];

/// Runs the jobs of these seeds one after the other, and says whether every forecast has held.
pub fn check(
    program: &Path,
    seeds: impl Iterator<Item = u64>,
    effort: f64,
    prints_all: bool,
) -> bool {
    let mut ratios = Vec::new();
    for seed in seeds {
        let scratch = tempfile::tempdir().expect("a scratch folder");
        let run = |job: &str, flags: &[&str]| {
            fs::write(scratch.path().join("job.toml"), job).expect("a job file");
            let mut command = Command::new(program);
            command.args(["run", "job.toml", "--alone"]).args(flags);
            children::finish(&mut command, scratch.path())
        };
        let forecast = |job: &str| {
            let json: Value =
                serde_json::from_slice(&run(job, &["--dry-run", "--json"]).0.stdout).ok()?;
            Some(3600.0 * json["core_hours"].as_f64()?)
                .filter(|&seconds| seconds < LONGEST * effort)
        };
        let mut variants = variants(seed, effort).into_iter();
        let Some((job, forecast)) = variants.find_map(|job| Some((job.clone(), forecast(&job)?)))
        else {
            continue;
        };
        // The limit is on the clock, so it leaves room for a busy machine.
        let (ended, seconds) = run(
            &job,
            &["--time-limit", &format!("{:.0}s", 300.0 + 100.0 * forecast)],
        );
        let ratio = seconds / forecast;
        let is_refused = ended.status.code() == Some(2);
        if prints_all || is_refused || !holds(ratio) {
            let fate = if is_refused { "refused\t" } else { "" };
            println!("{fate}{ratio:.2}\t{seconds:.2} s\t{}", one_line(&job));
        }
        let family = if job.contains("error") {
            "with `error`"
        } else {
            "with `sweeps`"
        };
        ratios.extend((!is_refused).then_some((family, ratio)));
    }
    println!("\ntime over forecast   jobs  least  median   most  within {TOLERATED}");
    for (family, mut ratios) in ratios
        .iter()
        .copied()
        .into_group_map()
        .into_iter()
        .sorted_by_key(|group| group.0)
    {
        ratios.sort_by(f64::total_cmp);
        let (jobs, held) = (
            ratios.len(),
            ratios.iter().filter(|&&ratio| holds(ratio)).count(),
        );
        let [least, median, most] = [0, jobs / 2, jobs - 1].map(|rank| ratios[rank]);
        println!("{family:18} {jobs:6} {least:6.2} {median:7.2} {most:6.2} {held:9}");
    }
    ratios.iter().all(|&(_, ratio)| holds(ratio))
}

fn holds(ratio: f64) -> bool {
    (1.0 / TOLERATED..=TOLERATED).contains(&ratio)
}

/// The job of this seed with two further keys, with one, and as it is.
fn variants(seed: u64, effort: f64) -> [String; 3] {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(!seed);
    let job = match random.random_ratio(1, 5) {
        true => draw::named_goal(seed, effort),
        false => draw::job(seed, effort),
    };
    let [first, second] = [(); 2].map(|()| FURTHER_KEYS.choose(&mut random).unwrap());
    match job.contains("error") && random.random() {
        true => [(); 3].map(|()| job.clone()),
        false => [
            format!("{job}{first}\n{second}\n"),
            format!("{job}{first}\n"),
            job,
        ],
    }
}
