//! The decisions of the shipped batch script, among stand-ins for Slurm's commands and a launcher.

use std::{fs, process::Command};

use super::{Bench, PROGRAM, SMALL, assert_says};

/// Shell functions, which take the place of the commands. `squeue` times out on every other call.
const SLURM: &str = r#"
    squeue() {
        if rm timed-out 2>/dev/null; then echo "$ANSWER"; else touch timed-out; false; fi
    }
    sbatch() { printf '%s\n' "$@" "inherited: ${!SLURM_*}" >submitted; }
    sleep() { :; }
    launcher() { "$@" --alone || true; return "$LAUNCHER_STATUS"; }
    export -f squeue sbatch sleep launcher
    exec bash "$@"
"#;
/// The state of a job, and the reason for it.
type State = (&'static str, &'static str);
const RUNNING: State = ("RUNNING", "None");

/// Runs one allocation with a second for sweeps. Gives its exit status, and what it has submitted.
fn allocation(
    bench: &Bench,
    (state, reason): State,
    launcher_status: u8,
    flags: &[&str],
) -> (i32, Option<String>) {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/jobs/resubmit.sbatch");
    let answer = format!("{state}  1:00  1:00  4  2  (null)  {reason}");
    let mut shell = Command::new("bash");
    shell
        .args(["-c", SLURM, "bash", script, "job.toml"])
        .args(flags);
    shell.current_dir(bench.path()).envs([
        ("ANSWER", answer.as_str()),
        ("LAUNCHER_STATUS", &launcher_status.to_string()),
        ("HONEYLOOP", PROGRAM),
        ("HONEYLOOP_LAUNCHER", "launcher"),
        ("HONEYLOOP_MARGIN", "59"),
        ("SLURM_JOB_ID", "7"),
        ("SLURM_JOB_NAME", "my $(study)"),
        ("SLURM_MEM_PER_NODE", "300"),
        ("SLURM_CONF", "site.conf"),
    ]);
    let status = shell.output().unwrap().status.code().unwrap();
    let submitted = bench.path().join("submitted");
    let arguments = fs::read_to_string(&submitted).ok();
    let _ = fs::remove_file(submitted);
    (status, arguments)
}

#[test]
fn a_stopped_run_is_resubmitted_with_its_resources_whatever_the_launcher_reports() {
    let bench = Bench::new(&format!("{SMALL}sweeps = 1e12\n"));
    for (launcher_status, flags) in [(0, &[][..]), (137, &["--out", "my run"])] {
        let (status, submitted) = allocation(&bench, RUNNING, launcher_status, flags);
        let submitted = submitted.expect("a next job");
        assert_eq!(status, 0);
        assert_says(
            &submitted,
            "--ntasks=2\n--cpus-per-task=2\n--mem=300\n--time=1:00\n--job-name=my $(study)\n",
        );
        let arguments = [&["job.toml"], flags, &["inherited: SLURM_CONF\n"]].concat();
        assert_says(&submitted, &arguments.join("\n"));
    }
}

#[test]
fn the_time_limit_keeps_the_chain_and_scancel_or_a_failure_ends_it() {
    let bench = Bench::new(&format!("{SMALL}sweeps = 1e12\n"));
    assert!(
        allocation(&bench, ("COMPLETING", "TimeLimit"), 1, &[])
            .1
            .is_some()
    );
    assert_eq!(
        allocation(&bench, ("COMPLETING", "None"), 75, &[]),
        (75, None)
    );
    // The stored run says that it stopped cleanly, but that was an earlier launch.
    bench.set_job(&format!("{SMALL}sweeps = 10\n"));
    assert_eq!(allocation(&bench, RUNNING, 2, &[]), (2, None));
    assert_eq!(allocation(&bench, RUNNING, 0, &[]), (1, None));
}

#[test]
fn a_finished_run_ends_the_chain_whatever_the_launcher_reports() {
    let bench = Bench::new("sizes = 4\nN = 1.5\nJ = 0.25\nsweeps = 1\nthermalization = 0\n");
    assert_eq!(allocation(&bench, RUNNING, 137, &[]), (0, None));
    assert_eq!(allocation(&bench, RUNNING, 0, &[]), (0, None));
}
