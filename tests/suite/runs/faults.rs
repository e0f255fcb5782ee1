//! What goes wrong on a cluster ends the whole job, names its cause once, and keeps the run.

use std::{
    fs::{self, File, Permissions},
    os::unix::fs::{MetadataExt, PermissionsExt},
    process::Command,
    time::{Duration, SystemTime},
};

use super::{
    Bench, SMALL, assert_same, assert_says,
    launch::{ENDLESS, signal, wait_until},
    unbroken,
};
use crate::support::program::{mpi_settings, mpirun};

const OFTEN: &str = "checkpoint_every = \"0.1s\"\n";

#[track_caller]
fn assert_says_once(said: &str, wanted: &str) {
    assert_says(said, wanted);
    assert_eq!(said.matches("error:").count(), 1, "{said}");
}

#[test]
fn bad_input_is_reported_once() {
    let bench = Bench::new(&format!("{SMALL}sweep = 10\n"));
    assert_says_once(&bench.launch(4, &[]).expect(2), "`sweeps`");
    assert_says_once(
        &bench.launch(3, &["--time-limit", "soon"]).expect(2),
        "not a length of time",
    );
    assert!(!bench.folder().exists());
}

#[test]
fn a_write_that_fails_on_one_rank_ends_all_and_keeps_the_checkpoint() {
    let bench = Bench::new(&format!("{ENDLESS}{OFTEN}"));
    let launch = bench.launch(3, &[]);
    wait_until("a checkpoint", || bench.generation() > Some(0));
    let before = bench.generation();
    // To the rank, a limit on the size of its files is a full disk.
    let victim = launch.ranks()[2].to_string();
    assert!(
        Command::new("prlimit")
            .args(["--pid", &victim, "--fsize=100"])
            .status()
            .unwrap()
            .success()
    );
    assert_says_once(&launch.expect(1), "File too large");
    assert!(bench.generation() >= before);
    bench.stored();
    assert_says(
        bench.launch(2, &["--time-limit", "0.1s"]).expect(75),
        "Resuming",
    );
}

#[test]
fn a_folder_that_turns_read_only_ends_the_job_and_refuses_the_next() {
    let bench = Bench::new(&format!("{ENDLESS}{OFTEN}"));
    let is_root = bench.path().metadata().unwrap().uid() == 0;
    let start = || {
        let plain = bench.mpirun(&mpirun(), 2, &[]);
        // Root obeys a folder's mode only once it has given up this capability.
        let mut command = Command::new(if is_root { "setpriv" } else { "env" });
        command.args(is_root.then_some("--bounding-set=-dac_override"));
        command.arg(plain.get_program()).args(plain.get_args());
        bench.start(
            command
                .current_dir(bench.path())
                .envs(mpi_settings(bench.path())),
        )
    };
    let set_mode =
        |mode| fs::set_permissions(bench.folder(), Permissions::from_mode(mode)).unwrap();
    let launch = start();
    wait_until("a checkpoint", || bench.generation() > Some(0));
    set_mode(0o555);
    assert_says_once(&launch.expect(1), "Permission denied");
    let files = bench.files();
    assert_says_once(&start().expect(1), "Permission denied");
    assert!(bench.files() == files);
    set_mode(0o755);
    bench.stored();
    assert_says(
        bench.launch(2, &["--time-limit", "0.1s"]).expect(75),
        "Resuming",
    );
}

#[test]
fn a_second_run_on_a_live_folder_is_refused() {
    let bench = Bench::new(ENDLESS);
    let mut first = bench.launch(1, &[]);
    first.wait_for_sweeps();
    assert_says_once(&bench.launch(2, &[]).expect(1), "is in use by process");
    signal("TERM", &first.ranks());
    first.expect(75);
    bench.stored();
}

/// Writes the lock of a job on another node, with its last beat this many seconds ago.
fn lock_from_elsewhere(bench: &Bench, beat: u64, age: u64) {
    let path = bench.folder().join("honeyloop.lock");
    let owner = format!(
        r#"{{"host":"node7","pid":1,"process_table":"other","started":1,"launch":1,"beat":{beat}}}"#
    );
    fs::write(&path, owner).unwrap();
    let then = SystemTime::now() - Duration::from_secs(age);
    File::open(path).unwrap().set_modified(then).unwrap();
}

#[test]
fn a_lock_from_another_node_holds_while_it_beats_and_runs_out_after() {
    let job = |sweeps| format!("{SMALL}sweeps = {sweeps}\n");
    let bench = Bench::new(&job(100));
    bench.finish();
    bench.set_job(&job(200));
    let mut beats = 1..;
    lock_from_elsewhere(&bench, 0, 0);
    let mut launch = bench.launch(2, &[]);
    wait_until("the refusal", || {
        lock_from_elsewhere(&bench, beats.next().unwrap(), 0);
        launch.has_ended()
    });
    assert_says_once(&launch.expect(1), "in use by process 1 on node7");

    lock_from_elsewhere(&bench, 0, 57);
    bench.launch(2, &[]).expect(0);
    assert_same(&bench.stored().ladders, &unbroken(&job(200)));
}

#[test]
fn a_run_that_has_lost_its_lock_commits_nothing_more() {
    let bench = Bench::new(&format!("{ENDLESS}{OFTEN}"));
    let launch = bench.launch(2, &[]);
    wait_until("a checkpoint", || bench.generation() > Some(0));
    fs::remove_file(bench.folder().join("honeyloop.lock")).unwrap();
    lock_from_elsewhere(&bench, 0, 0);
    assert_says_once(&launch.expect(1), "taken over by another job");
    assert_says(&bench.files()["honeyloop.lock"], "node7");
    bench.stored();
}

#[test]
#[ignore = "needs both Open MPI and MPICH, as Debian names them"]
fn the_launcher_of_the_other_mpi_is_explained() {
    let mut said = ["mpirun.openmpi", "mpirun.mpich"].map(|launcher| {
        let bench = Bench::new(&format!("{SMALL}sweeps = 10\n"));
        bench.start(&mut bench.mpirun(launcher, 3, &[])).wait()
    });
    said.sort();
    assert_eq!((said[0].0, said[1].0), (Some(0), Some(2)), "{said:?}");
    assert_says_once(&said[1].1, "does not match the linked MPI");
}
