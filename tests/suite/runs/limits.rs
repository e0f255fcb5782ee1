//! Under a limit on memory, a job is refused at once or runs. It is never killed.

use std::{
    ffi::OsStr,
    os::unix::{ffi::OsStrExt, fs::symlink},
    process::Command,
};

use honeyloop::{job::Job, plan::Forecast, store::Entry};

use super::{Bench, PROGRAM, SMALL, assert_says};
use crate::support::program::{mpi_settings, mpirun};

/// Runs the job with each rank under `prlimit` with this option, and gives its status and words.
fn run_limited(bench: &Bench, ranks: usize, limit: &str, flags: &[&str]) -> (Option<i32>, String) {
    let mut command = Command::new(mpirun());
    command.args([
        "-n",
        &ranks.to_string(),
        "prlimit",
        limit,
        PROGRAM,
        "run",
        "job.toml",
    ]);
    command.args(flags).current_dir(bench.path());
    command
        .envs(mpi_settings(bench.path()))
        .env("RAYON_NUM_THREADS", "256");
    bench.start(&mut command).wait()
}

/// The megabytes that a refusal says are needed.
fn need_in(said: &str) -> u64 {
    let (_, rest) = said.split_once("needs about ").expect(said);
    rest.split_once(" MB").expect(said).0.parse().unwrap()
}

#[test]
fn a_job_beyond_a_limit_of_the_process_is_refused_with_the_need_and_the_limit() {
    let bench = Bench::new("sizes = 16384\nN = 1.5\nJ = 0.249\nsweeps = 10\n");
    for (limit, name) in [("--as=900000000", "-v"), ("--data=900000000", "-d")] {
        let (status, said) = run_limited(&bench, 1, limit, &[]);
        assert_eq!(status, Some(2), "{said}");
        assert_says(&said, " GB of memory");
        assert_says(&said, &format!("`ulimit {name}` allows 900 MB"));
        assert!(!bench.folder().exists());
    }
}

#[test]
fn the_memory_that_a_refusal_asks_for_is_enough() {
    for job in [
        "sizes = 4\nN = 1.5\nJ = [0.2, 0.22, 0.24, 0.26]\ncopies = 40_000\n",
        "sizes = 4096\nN = 1.5\nJ = [0.2489, 0.249]\n",
    ] {
        let bench = Bench::new(&format!(
            "{job}sweeps = 2\nthermalization = 0\nswap_every = 1\n"
        ));
        let run = |megabytes: u64| {
            run_limited(
                &bench,
                2,
                &format!("--data={megabytes}000000"),
                &["--no-analysis"],
            )
        };
        let (status, said) = run(need_in(&run(120).1) + 2);
        assert_eq!(status, Some(0), "{said}");
    }
}

#[test]
fn the_forecast_counts_the_whole_manifest_on_every_rank() {
    let job = Job::parse(
        "sizes = 4\nN = 1.5\nJ = { from = 0.2, to = 0.3, points = 16 }\ncopies = 60_000\nsweeps = 2",
    );
    let manifest = (16 * 60_000 * size_of::<Option<Entry>>()) as f64;
    let memory = Forecast::new(&job.unwrap(), 1000).unwrap().memory();
    assert!(memory.iter().all(|&bytes| bytes > manifest) && memory[0] > 2.0 * manifest);
}

#[test]
fn the_closing_analysis_takes_no_more_threads_than_fit_into_the_address_space() {
    let bench = Bench::new(&format!("{SMALL}sweeps = 2000\n"));
    let (status, said) = run_limited(&bench, 1, "--as=400000000", &["--alone"]);
    assert_eq!(status, Some(0), "{said}");
    assert_says(std::fs::read(bench.path().join("results")).unwrap(), "J_c");
}

#[test]
fn the_readers_of_a_run_take_no_more_threads_than_fit_into_the_address_space() {
    let bench = Bench::new("");
    honeyloop::simulate(&format!("{SMALL}sweeps = 300\n"), bench.folder()).unwrap();
    for verb in ["analyze", "report", "export"] {
        let mut command = Command::new("prlimit");
        command
            .args(["--as=300000000", PROGRAM, verb])
            .arg(bench.folder());
        command
            .current_dir(bench.path())
            .env("RAYON_NUM_THREADS", "256");
        let (status, said) = bench.start(&mut command).wait();
        assert_eq!(status, Some(0), "{said}");
    }
}

#[test]
fn the_limits_hold_for_a_process_whose_name_is_not_utf8() {
    let bench = Bench::new("sizes = 16384\nN = 1.5\nJ = 0.249\nsweeps = 10\n");
    let link = bench.path().join(OsStr::from_bytes(b"h\xf6neyloop"));
    symlink(PROGRAM, &link).unwrap();
    let mut command = Command::new("prlimit");
    command
        .arg("--as=900000000")
        .arg(link)
        .args(["run", "job.toml", "--dry-run"]);
    let (status, said) = bench.start(command.current_dir(bench.path())).wait();
    assert_eq!(status, Some(2), "{said}");
    assert_says(&said, "`ulimit -v` allows 900 MB");
}
