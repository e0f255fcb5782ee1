//! Runs across a network, between two hosts that each test makes for itself.

use std::{
    fs::{self, File},
    process::Command,
    time::{Duration, SystemTime},
};

use super::{
    Bench, PROGRAM, SMALL, assert_same, assert_says,
    launch::{ENDLESS, Launch, signal, wait_until},
    unbroken,
};
use crate::support::{
    hosts::{Host, Hosts},
    program::{mpi_settings, mpirun},
};

/// A machine that allows no such hosts fails these tests, so that nobody takes them for passed.
fn hosts(names: [&str; 2]) -> Hosts {
    Hosts::new(names).unwrap_or_else(|cause| {
        panic!(
            "cannot make two hosts: {cause}\nThese tests need `ip`, and user and network namespaces. \
             Where those are not allowed, run `scripts/test -- --skip runs::hosts`."
        )
    })
}

fn job() -> String {
    format!("{SMALL}sweeps = 3000\ncopies = 2\nswap_every = 20\n")
}

impl Bench {
    /// `mpirun` across both hosts, with ranks that say where they are. The program comes next.
    fn across(&self, hosts: &Hosts, each: usize) -> Command {
        let mut command = hosts.launcher(&mpirun(), self.path(), each);
        for (name, value) in mpi_settings(self.path()) {
            if command.get_envs().all(|(set, _)| set != name) {
                command.env(name, value);
            }
        }
        command.args([
            "sh",
            "-c",
            r#"echo "a rank on $(uname -n)" >&2; exec "$@""#,
            "sh",
        ]);
        command
    }

    fn launch_across(&self, hosts: &Hosts, each: usize, flags: &[&str]) -> Launch {
        let mut command = self.across(hosts, each);
        self.start(command.args([PROGRAM, "run", "job.toml"]).args(flags))
    }
}

fn ranks_on(host: &Host) -> Vec<u32> {
    let processes = host.processes().into_iter();
    let ranks = processes.filter(|(_, name)| name == "honeyloop");
    ranks.map(|(pid, _)| pid).collect()
}

#[test]
fn a_run_that_stops_on_two_hosts_and_resumes_on_others_has_the_bits_of_one_rank() {
    let first = hosts(["ash", "birch"]);
    let bench = Bench::new(&job());
    bench
        .launch_across(&first, 1, &["--time-limit", "0.001s"])
        .expect(75);
    drop(first);
    let others = hosts(["cedar", "elm"]);
    let said = bench.launch_across(&others, 2, &[]).expect(0);
    assert_says(&said, "Resuming job.run on 4 ranks");
    assert_says(&said, "a rank on elm");
    assert_same(&bench.stored().ladders, &unbroken(&job()));
}

#[test]
fn configurations_that_go_whole_cross_the_network_between_checkpoints() {
    let hosts = hosts(["ash", "birch"]);
    let job = "sizes = 1200\nN = 1.5\nJ = [0.24897, 0.24898, 0.24899, 0.249]\nobservables = \"basic\"\n\
               thermalization = 0\nsweeps = 24\nswap_every = 1\nseed = 1\ncheckpoint_every = \"0.05s\"\n";
    let (bench, expected) = (Bench::new(job), unbroken(job));
    assert_says(
        bench.launch_across(&hosts, 1, &[]).expect(0),
        "a rank on birch",
    );
    assert_same(&bench.stored().ladders, &expected);
    assert!(expected[0].points[1].copies[0].counters.swaps_accepted > 0);
}

#[test]
fn a_lock_holds_against_the_other_host_and_a_signal_there_stops_the_run() {
    let hosts = hosts(["ash", "birch"]);
    let (bench, birch) = (Bench::new(ENDLESS), &hosts.pair[1]);
    let mut launch = bench.launch_across(&hosts, 1, &[]);
    launch.wait_for_sweeps();
    let [rank] = ranks_on(birch)[..] else {
        panic!("not one rank on the second host: {}", launch.said());
    };
    let mut rival = birch.command(bench.path(), PROGRAM);
    let said = bench
        .start(rival.args(["run", "job.toml", "--alone"]))
        .expect(1);
    assert_says(&said, "is in use by process");
    assert_says(&said, "on ash");
    signal("USR2", &[rank]);
    launch.expect(75);
    assert_eq!(bench.status()["stopped_cleanly"], true);
}

#[test]
fn a_folder_that_the_hosts_do_not_share_is_refused_before_the_first_sweep() {
    let hosts = hosts(["ash", "birch"]);
    let bench = Bench::new(&job());
    fs::create_dir(bench.folder()).unwrap();
    let own_disk = r#"mount -t tmpfs local "$1""#;
    hosts.pair[1]
        .shell(own_disk, &[bench.folder().to_str().unwrap()])
        .unwrap();
    let said = bench.launch_across(&hosts, 1, &[]).expect(2);
    assert_says(said, "do not share the run's folder: rank 1 on birch");
    assert!(bench.files().is_empty());
}

#[test]
fn a_host_that_dies_within_a_checkpoint_loses_nothing() {
    let expected = unbroken(&job());
    // The second host dies over its state, and the first over the manifest.
    for (victim, file) in [(1, "*/state-*-1"), (0, "*/draft-*")] {
        let hosts = hosts(["ash", "birch"]);
        let bench = Bench::new(&job());
        bench.run_here(Some(Duration::ZERO)).unwrap();
        let mut command = bench.across(&hosts, 1);
        command
            .arg("env")
            .arg(format!("LD_PRELOAD={}", bench.file_faults().display()));
        command.args([&format!("STALLED_SYNC={file}"), PROGRAM, "run", "job.toml"]);
        let mut launch = bench.start(&mut command);
        wait_until("the checkpoint", || {
            assert!(!launch.has_ended(), "{}", launch.said());
            launch.said().contains("stalled")
        });
        assert_eq!(ranks_on(&hosts.pair[victim]).len(), 1);
        hosts.pair[victim].crash();
        // A scheduler ends the rest of a job that has lost a node, if its launcher has not.
        let survivor = &hosts.pair[1 - victim];
        survivor.crash();
        assert_eq!(bench.generation(), Some(1));
        assert_eq!(bench.status()["finished"], false);
        bench.stored();

        // This spares the test the minute for which the lock of another host lasts.
        let lock = File::open(bench.folder().join("honeyloop.lock")).unwrap();
        lock.set_modified(SystemTime::now() - Duration::from_secs(60))
            .unwrap();
        let mut resume = survivor.command(bench.path(), PROGRAM);
        bench
            .start(resume.args(["run", "job.toml", "--alone"]))
            .expect(0);
        assert_same(&bench.stored().ladders, &expected);
    }
}
