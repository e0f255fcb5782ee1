//! What `run` and `status` say and refuse, without a launcher.

use std::fs;

use super::{Bench, SMALL, assert_says};

fn ask(bench: &Bench, arguments: &[&str], status: i32) -> String {
    let output = bench
        .program(arguments)
        .assert()
        .code(status)
        .get_output()
        .clone();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn a_dry_run_shows_the_plan_and_touches_nothing() {
    let bench = Bench::new("sizes = 256\nN = 1.5\nJ = [0.248, 0.249, 0.25]\nsweeps = 1e6\n");
    // MPI could not start with this setting.
    let mut command = bench.program(&["run", "job.toml", "--dry-run", "--ranks", "4"]);
    let output = command
        .env("OMPI_MCA_pml", "none")
        .assert()
        .success()
        .get_output()
        .clone();
    for wanted in [
        "0.25000000  embedding      2",
        "3 replicas on 4 ranks",
        "Time:",
        "Memory:",
        "Disk:",
    ] {
        assert_says(&output.stdout, wanted);
    }
    assert_says(&output.stderr, "1 of 4 ranks stay idle");
    assert!(!bench.folder().exists());
}

#[test]
fn a_job_beyond_the_machines_memory_is_refused_at_once() {
    let bench = Bench::new(
        "sizes = 16384\nN = 1.5\nJ = [0.24, 0.25, 0.26, 0.27]\ncopies = 65536\nsweeps = 10\n",
    );
    assert_says(ask(&bench, &["run", "job.toml"], 2), "TB of memory");
    assert_says(
        ask(&bench, &["run", "job.toml", "--dry-run"], 2),
        "TB of memory",
    );
    assert!(!bench.folder().exists());
}

#[test]
fn processes_that_a_foreign_launcher_left_alone_explain_it() {
    let bench = Bench::new(&format!("{SMALL}sweeps = 10\n"));
    let mut command = bench.program(&["run", "job.toml"]);
    // MPICH reads the PMI variables itself, and both libraries ignore these.
    command.envs([("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PROCID", "0")]);
    assert_says(
        &command.assert().code(2).get_output().stderr,
        "started 4 processes, but each is alone",
    );
    assert!(!bench.folder().exists());
}

#[test]
fn a_folder_with_other_files_is_no_run_and_is_left_alone() {
    let bench = Bench::new(&format!("{SMALL}sweeps = 10\n"));
    assert_says(
        ask(&bench, &["status", "job.run"], 2),
        "not the folder of a run",
    );
    fs::create_dir(bench.folder()).unwrap();
    fs::write(bench.folder().join("thesis.tex"), "mine").unwrap();
    assert_says(ask(&bench, &["status", "job.run"], 2), "holds no run");
    assert_says(ask(&bench, &["run", "job.toml"], 2), "holds other files");
    assert_says(
        ask(&bench, &["run", "job.toml", "--out", "job.toml"], 2),
        "not the folder of a run",
    );
    assert_eq!(
        bench.files().into_keys().collect::<Vec<_>>(),
        ["thesis.tex"]
    );
}

#[test]
fn a_finished_run_prints_its_results_again_and_changes_no_file() {
    let bench = Bench::new(&format!("{SMALL}sweeps = 2000\n"));
    let run = || {
        bench
            .program(&["run", "job.toml"])
            .assert()
            .success()
            .get_output()
            .clone()
    };
    let (first, files) = (run(), bench.files());
    let second = run();
    assert_says(&first.stdout, "J_c");
    assert_says(&second.stderr, "Nothing is left to do");
    assert!(first.stdout == second.stdout && bench.files() == files);
    let status = ask(&bench, &["status", "job.run"], 0);
    for wanted in ["finished", "100.0% done", "round trips", "embedding"] {
        assert_says(&status, wanted);
    }
}
