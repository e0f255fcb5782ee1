//! The decisions of the shipped batch script, among stand-ins for Slurm's commands and a launcher.

use std::{fs, process::Command};

use super::{Bench, PROGRAM, SMALL, assert_says};

/// Shell functions, which take the place of the commands. `squeue` times out on every other call.
const SLURM: &str = r#"
    squeue() {
        if rm timed-out 2>/dev/null; then echo "$ANSWER"; else touch timed-out; false; fi
    }
    scontrol() {
        if [[ $1 == show ]]; then echo "$DESCRIPTION"; [[ $DESCRIPTION ]]; else echo "$@" >submitted; fi
    }
    sbatch() { printf '%s\n' "$@" "inherited: ${!SLURM_*}" >submitted; }
    sleep() { :; }
    launcher() {
        echo "${!SLURM_*}" >launched
        [[ -z $SIGNAL ]] || kill "-$SIGNAL" $$
        [[ $SKIP_SWEEPS ]] || "$@" --alone || true
        return "$LAUNCHER_STATUS"
    }
    export -f squeue scontrol sbatch sleep launcher
    exec bash "$@"
"#;
/// The state of a job, and the reason for it.
type State = (&'static str, &'static str);
const RUNNING: State = ("RUNNING", "None");

/// Runs one allocation with a second for sweeps, in which `scontrol` gives no answer. Gives its exit
/// status, and what it has submitted.
fn allocation(
    bench: &Bench,
    state: State,
    launcher_status: u8,
    flags: &[&str],
) -> (i32, Option<String>) {
    outcome(bench, shell(bench, state, launcher_status, flags))
}

/// The same for a run that stops at once, in a job of which `scontrol` shows these lines. The
/// submitting shell has left the variables of another job behind.
fn described_allocation(bench: &Bench, lines: &str) -> (i32, Option<String>) {
    outcome(bench, described_shell(bench, RUNNING, 75, lines))
}

fn described_shell(bench: &Bench, state: State, launcher_status: u8, lines: &str) -> Command {
    let description = format!(
        "JobId=7 JobName=my Reservation=name\n   UserId=me(1000) GroupId=me(1000)\n   {lines}\n   \
         Command=/my Reservation=path\n   Comment=MinMemoryCPU=1M\n"
    );
    let mut shell = shell(bench, state, launcher_status, &[]);
    shell.env("DESCRIPTION", description).envs([
        ("SKIP_SWEEPS", "yes"),
        ("SLURM_MEM_PER_CPU", "77"),
        ("SLURM_NTASKS", "6"),
        ("SLURM_NTASKS_PER_NODE", "6"),
        ("SLURM_JOB_RESERVATION", "other"),
    ]);
    shell
}

fn shell(bench: &Bench, (state, reason): State, launcher_status: u8, flags: &[&str]) -> Command {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/jobs/resubmit.sbatch");
    let answer = format!("{state}  1:00  1:00  4  2  (null)  {reason}");
    let mut shell = Command::new("bash");
    shell
        .args(["-c", SLURM, "bash", script, "job.toml"])
        .args(flags);
    shell.current_dir(bench.path()).envs([
        ("DESCRIPTION", ""),
        ("SKIP_SWEEPS", ""),
        ("SIGNAL", ""),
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
    shell
}

fn outcome(bench: &Bench, mut shell: Command) -> (i32, Option<String>) {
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

#[test]
fn the_next_job_gets_this_jobs_resources_and_not_those_of_the_submitting_shell() {
    let bench = Bench::new(SMALL);
    for (lines, options, for_srun) in [
        (
            "NumTasks=1 NtasksPerN:B:S:C=0:0:*:* MinMemoryNode=0",
            "--ntasks=2 --cpus-per-task=2 --mem=0 --time=1:00",
            "",
        ),
        (
            "NumTasks=2 NtasksPerN:B:S:C=*:*:*:* MinMemoryNode=2.50G",
            "--ntasks=2 --cpus-per-task=2 --mem=2560 --time=1:00",
            "SLURM_MEM_PER_NODE",
        ),
        (
            "NumTasks=6 NtasksPerN:B:S:C=3:0:*:* MinMemoryCPU=800M\n   Reservation=ours",
            "--ntasks=6 --ntasks-per-node=3 --cpus-per-task=2 --mem-per-cpu=800 --time=1:00 --reservation=ours",
            "SLURM_MEM_PER_CPU SLURM_NTASKS SLURM_NTASKS_PER_NODE",
        ),
    ] {
        let submitted = described_allocation(&bench, lines).1.expect("a next job");
        assert_eq!(
            submitted
                .split_once("\n--job-name")
                .unwrap()
                .0
                .replace('\n', " "),
            options
        );
        let inherited = fs::read_to_string(bench.path().join("launched")).unwrap();
        let inherited = inherited.split_once("SLURM_JOB_RESERVATION").unwrap().1;
        assert_eq!(inherited.trim(), for_srun);
    }
}

#[test]
fn a_preempted_job_is_requeued_or_has_a_successor_but_never_both() {
    let bench = Bench::new(SMALL);
    let preempted = "PreemptTime=2026-01-01T12:00:00";
    assert_eq!(
        described_allocation(&bench, &format!("Requeue=1 {preempted}")),
        (75, Some("requeue 7\n".into()))
    );
    for lines in [
        &format!("Requeue=0 {preempted}"),
        "Requeue=1 PreemptTime=None",
    ] {
        assert_says(described_allocation(&bench, lines).1.unwrap(), "job.toml");
    }
}

/// Slurm's warning goes to the job's steps. If there is none, the job learns of its preemption only
/// as it is ended, and the launcher may be killed before the run has saved.
#[test]
fn a_preempted_job_goes_on_though_it_ends_as_a_cancelled_one_does() {
    let bench = Bench::new(SMALL);
    for (state, signal) in [
        ("COMPLETING", "TERM"),
        ("PREEMPTED", ""),
        ("RUNNING", "TERM"),
    ] {
        let end = |lines: &str| {
            let mut shell = described_shell(&bench, (state, "None"), 1, lines);
            shell.env("SIGNAL", signal);
            outcome(&bench, shell)
        };
        let preempted = "PreemptEligibleTime=2026-01-01T11:00:00 PreemptTime=2026-01-01T12:00:00";
        let (status, submitted) = end(&format!("Requeue=0 {preempted}"));
        assert_eq!(status, 0);
        assert_says(submitted.expect("a next job"), "job.toml");
        let requeued = (75, Some("requeue 7\n".into()));
        assert_eq!(end(&format!("Requeue=1 {preempted}")), requeued);
        let cancelled = "Requeue=0 PreemptEligibleTime=2026-01-01T11:00:00 PreemptTime=None";
        assert_eq!(end(cancelled), (75, None));
    }
}
