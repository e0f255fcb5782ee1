//! The time of a whole job, from launch to exit, for a given error of J_c.
//!
//! `cargo bench --bench job -- --against PROGRAM [--error E] [--ranks R] [--turns COUNT] [N...]`
//!
//! A job of two lines takes turns with an older program. That runs the quickstart of version 0.2.0,
//! and its time is scaled to the same error.

use std::{
    fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Instant,
};

use clap::Parser;
use honeyloop::store;
use serde_json::Value;

/// The quickstart of version 0.2.0, but for its N and its seed.
const OLD_QUICKSTART: &str = "sizes = [8, 12, 16, 24, 32, 48]\nJ = 'auto'\nwindings = 'all'\n\
    sweeps = [40_000, 40_000, 40_000, 60_000, 120_000, 50_000]\ncopies = [16, 16, 16, 4, 4, 3]";

#[derive(Parser)]
struct Request {
    /// The loop weights.
    #[arg(default_values_t = [1.5, 0.5])]
    weights: Vec<f64>,
    /// The older program. Without it, only this one is timed.
    #[arg(long)]
    against: Option<PathBuf>,
    /// The program to time, in the place of the one that is built with this benchmark.
    #[arg(long, default_value = env!("CARGO_BIN_EXE_honeyloop"))]
    program: PathBuf,
    #[arg(long, default_value_t = 1e-5)]
    error: f64,
    /// With 1, the programs run without `mpirun`.
    #[arg(long, default_value_t = 2)]
    ranks: u32,
    /// The runs of each program. Each turn has its own seed, from 1 on.
    #[arg(long, default_value_t = 3)]
    turns: u64,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

/// One launch.
struct Timing {
    /// From launch to exit.
    seconds: f64,
    /// Those until its last checkpoint, which leaves out a closing analysis.
    sweeping: f64,
    /// The processor time of all its processes.
    core_seconds: f64,
    /// That of the recommended J_c.
    error: f64,
}

/// The times of the older program at the wanted error, and those of this one, over all turns.
#[derive(Default)]
struct Sums {
    old_whole: f64,
    old_sweeps_only: f64,
    old_core_seconds: f64,
    new: f64,
    new_core_seconds: f64,
}

fn main() {
    let request = Request::parse();
    for &n in &request.weights {
        println!("\nN = {n}\nprogram  seed  seconds  core-seconds    error");
        let mut sums = Sums::default();
        for seed in 1..=request.turns {
            let run = |name: &str, program: &Path, keys: &str| {
                let job = format!("N = {n}\nseed = {seed}\n{keys}\n");
                let own = time(program, &job, request.ranks);
                println!(
                    "{name:<7} {seed:>5} {:>8.1} {:>13.1} {:>8.2e}",
                    own.seconds, own.core_seconds, own.error
                );
                own
            };
            if let Some(program) = &request.against {
                let old = run("older", program, OLD_QUICKSTART);
                let longer = (old.error / request.error).powi(2);
                sums.old_whole += longer * old.seconds;
                sums.old_sweeps_only += old.seconds + (longer - 1.0) * old.sweeping;
                sums.old_core_seconds += longer * old.core_seconds;
            }
            let new = run(
                "this",
                &request.program,
                &format!("error = {}", request.error),
            );
            sums.new += new.seconds;
            sums.new_core_seconds += new.core_seconds;
        }
        if request.against.is_some() {
            println!(
                "To an error of {:e}, this is {:.1} times as fast, and {:.1} times by processor time.\n\
                 If the older program's analysis is not scaled, it is {:.1} times as fast.",
                request.error,
                sums.old_whole / sums.new,
                sums.old_core_seconds / sums.new_core_seconds,
                sums.old_sweeps_only / sums.new
            );
        }
    }
}

fn time(program: &Path, job: &str, ranks: u32) -> Timing {
    let program = fs::canonicalize(program).expect("the program exists");
    let scratch = tempfile::tempdir().expect("a scratch folder");
    fs::write(scratch.path().join("job.toml"), job).expect("a job file");
    let mut launch = Command::new(if ranks > 1 {
        Path::new("mpirun")
    } else {
        &program
    });
    if ranks > 1 {
        launch.args(["-n", &ranks.to_string()]).arg(&program);
        launch
            .env("OMPI_ALLOW_RUN_AS_ROOT", "1")
            .env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1");
    }
    launch
        .args(["run", "job.toml"])
        .args((ranks == 1).then_some("--alone"));
    launch.current_dir(scratch.path()).stdin(Stdio::null());

    let (began, used) = (Instant::now(), core_seconds_of_children());
    let ended = launch.output().expect("the launcher starts");
    let (seconds, core_seconds) = (
        began.elapsed().as_secs_f64(),
        core_seconds_of_children() - used,
    );
    assert!(
        ended.status.success(),
        "{}",
        String::from_utf8_lossy(&ended.stderr)
    );

    let folder = scratch.path().join("job.run");
    let (manifest, _) = store::read_manifest(&folder).expect("a stored run");
    Timing {
        seconds,
        sweeping: manifest.launch.seconds,
        core_seconds,
        error: recommended_error(&program, &folder),
    }
}

/// Each program is judged by its own analysis. The summary has too few digits for that.
fn recommended_error(program: &Path, folder: &Path) -> f64 {
    let printed = Command::new(program)
        .args(["analyze", "--json"])
        .arg(folder)
        .output();
    let json: Value = serde_json::from_slice(&printed.expect("it starts").stdout).expect("JSON");
    let mut estimates = json["critical"].as_array().into_iter().flatten();
    let best = estimates.find(|own| own["recommended"] == true);
    best.and_then(|own| own["J_c"]["error"].as_f64())
        .expect("J_c has an error")
}

/// The user and system time of the children that have ended: fields 16 and 17 of `/proc/self/stat`.
fn core_seconds_of_children() -> f64 {
    const TICKS_PER_SECOND: f64 = 100.0;
    let stat = fs::read_to_string("/proc/self/stat").expect("Linux");
    // The second field is the name in brackets, which may have spaces.
    let (_, from_third) = stat.rsplit_once(')').expect("a name in brackets");
    let ticks = from_third.split_whitespace().skip(13).take(2);
    ticks
        .map(|field| field.parse::<f64>().expect("a number"))
        .sum::<f64>()
        / TICKS_PER_SECOND
}
