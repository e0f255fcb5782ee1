//! The shipped batch script, on a one-node Slurm that the test starts and stops.

use std::{
    env,
    fs::{self, Permissions},
    net::{TcpListener, ToSocketAddrs},
    os::unix::fs::PermissionsExt,
    process::{Child, Command, Stdio},
};

use itertools::Itertools;

use super::{
    Bench, PROGRAM, assert_same, assert_says,
    launch::{ENDLESS, launcher_is_mpich, signal, wait_until},
    unbroken,
};
use crate::support::program::{mpi_settings, mpirun};

/// Stands before the real `squeue` in the jobs' path, and fails on every other call.
const FAILING_SQUEUE: &str = r#"#!/bin/sh
rm timed-out 2>/dev/null && PATH=${PATH#*:} exec squeue "$@"
touch timed-out
echo "squeue: Socket timed out" >&2
exit 1
"#;

struct Cluster<'a> {
    bench: &'a Bench,
    daemons: Vec<Child>,
}

fn output_of(command: &mut Command) -> String {
    String::from_utf8(command.output().unwrap().stdout)
        .unwrap()
        .trim()
        .into()
}

impl<'a> Cluster<'a> {
    fn start(bench: &'a Bench) -> Self {
        let host = output_of(Command::new("hostname").arg("-s"));
        let user = output_of(Command::new("id").arg("-un"));
        // The daemons listen where the host's name leads, and they ask for no credentials.
        let full_name = output_of(&mut Command::new("hostname"));
        let mut addresses = (full_name.as_str(), 0).to_socket_addrs().unwrap();
        assert!(
            addresses.all(|address| address.ip().is_loopback()),
            "{full_name} must name the loopback address"
        );
        let ports = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [controller, node] = ports.map(|port| port.local_addr().unwrap().port());
        let scratch = bench.path().display();
        let settings = format!(
            "ClusterName=test\nSlurmctldHost={host}(127.0.0.1)\nSlurmctldPort={controller}\nSlurmdPort={node}\n\
             CommunicationParameters=NoInAddrAny,NoCtldInAddrAny\nAuthType=auth/none\nCredType=cred/none\n\
             SlurmUser={user}\nSlurmdUser={user}\nProctrackType=proctrack/linuxproc\nTaskPlugin=task/none\n\
             SelectType=select/cons_tres\nSlurmdParameters=config_overrides\nSchedulerParameters=batch_sched_delay=0\n\
             SelectTypeParameters=CR_CPU_Memory\nDefMemPerCPU=100\nMaxMemPerCPU=500\nKillOnBadExit=1\n\
             StateSaveLocation={scratch}/state\nSlurmdSpoolDir={scratch}/spool\n\
             SlurmctldPidFile={scratch}/slurmctld.pid\nSlurmdPidFile={scratch}/slurmd.pid\n\
             NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=2000\nPartitionName=test Nodes=ALL Default=YES State=UP\n"
        );
        fs::write(bench.path().join("slurm.conf"), settings).unwrap();
        let squeue = bench.path().join("squeue");
        fs::write(&squeue, FAILING_SQUEUE).unwrap();
        fs::set_permissions(squeue, Permissions::from_mode(0o755)).unwrap();
        let mut cluster = Self {
            bench,
            daemons: Vec::new(),
        };
        for daemon in ["slurmctld", "slurmd"] {
            let mut command = cluster.command(daemon);
            let log = fs::File::create(bench.path().join(daemon)).unwrap();
            cluster.daemons.push(
                command
                    .arg("-D")
                    .stdout(Stdio::null())
                    .stderr(log)
                    .spawn()
                    .unwrap(),
            );
        }
        wait_until("the node", || {
            output_of(cluster.command("sinfo").args(["-h", "-o", "%t"])) == "idle"
        });
        cluster
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.bench.path())
            .envs(mpi_settings(self.bench.path()));
        command.env("SLURM_CONF", self.bench.path().join("slurm.conf"));
        command
    }

    /// Submits the script for two ranks and one minute, of which it leaves `margin` seconds unused.
    fn submit(&self, launcher: &str, memory: &str, margin: &str) -> String {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/jobs/resubmit.sbatch");
        let path = format!(
            "{}:{}",
            self.bench.path().display(),
            env::var("PATH").unwrap()
        );
        let mut sbatch = self.command("sbatch");
        sbatch.envs([
            ("PATH", &*path),
            ("HONEYLOOP", PROGRAM),
            ("HONEYLOOP_MARGIN", margin),
            ("HONEYLOOP_LAUNCHER", launcher),
        ]);
        output_of(sbatch.args([
            "--parsable",
            "--ntasks=2",
            "--time=1",
            memory,
            script,
            "job.toml",
        ]))
    }

    fn wait_for_sweeps(&self, job: &str) {
        wait_until("the run", || {
            self.log(job)
                .is_some_and(|log| log.contains(" kernel, seed "))
        });
    }

    fn scancel(&self, arguments: &[&str]) {
        assert!(
            self.command("scancel")
                .args(arguments)
                .status()
                .unwrap()
                .success()
        );
    }

    /// Waits for the queue to empty, and gives the log of every job so far.
    fn drain(&self) -> Vec<String> {
        wait_until("the queue to empty", || {
            std::thread::sleep(std::time::Duration::from_millis(300));
            output_of(self.command("squeue").arg("-h")).is_empty()
        });
        (1..).map_while(|job| self.log(&job.to_string())).collect()
    }

    fn log(&self, job: &str) -> Option<String> {
        fs::read_to_string(self.bench.path().join(format!("honeyloop-{job}.log"))).ok()
    }
}

impl Drop for Cluster<'_> {
    fn drop(&mut self) {
        let _ = self.command("scancel").arg("--partition=test").output();
        for daemon in &mut self.daemons {
            signal("TERM", &[daemon.id()]);
            let _ = daemon.wait();
        }
    }
}

fn srun() -> &'static str {
    if launcher_is_mpich() {
        "srun --mpi=pmi2"
    } else {
        "srun --mpi=pmix"
    }
}

#[test]
#[ignore = "starts slurmctld and slurmd on the loopback address"]
fn the_batch_script_carries_a_run_through_three_allocations_with_the_same_resources() {
    // An allocation has a second for sweeps, and this takes two fast cores about three.
    let job = "sizes = [16, 48]\nN = 1.5\nJ = { from = 0.24, to = 0.26, points = 6 }\nsweeps = 70_000\nseed = 1\n";
    let expected = unbroken(job);
    // Both requests are above the cap, so Slurm adds CPUs.
    for (launcher, memory) in [(srun(), "--mem=1600"), (&mpirun(), "--mem-per-cpu=800")] {
        let bench = Bench::new(job);
        let cluster = Cluster::start(&bench);
        cluster.submit(launcher, memory, "59");
        let logs = cluster.drain();
        let [first, _, .., last] = &logs[..] else {
            panic!("fewer than three allocations: {logs:?}");
        };
        println!("{launcher}: {} allocations", logs.len());
        assert_says(first, "squeue has failed");
        assert_says(first, "Stopped early");
        assert_says(last, "Resuming job.run on 2 ranks");
        assert_same(&bench.stored().ladders, &expected);
        let mut squeue = cluster.command("squeue");
        let granted =
            output_of(squeue.args(["-h", "--states=all", "-O", "State,TimeLimit,tres-alloc:60"]));
        assert!(granted.lines().map(str::trim).all_equal(), "{granted}");
        assert_says(&granted, "COMPLETED");
        assert_says(&granted, "cpu=4,mem=1600M");
    }
}

#[test]
#[ignore = "starts slurmctld and slurmd on the loopback address"]
fn signals_to_the_batch_script_save_the_run_and_scancel_ends_the_chain() {
    for launcher in [srun(), &mpirun()] {
        let bench = Bench::new(ENDLESS);
        let cluster = Cluster::start(&bench);
        let first = cluster.submit(launcher, "--mem=600", "1");
        cluster.wait_for_sweeps(&first);
        cluster.scancel(&["--batch", "--signal=USR1", &first]);
        cluster.wait_for_sweeps("2");
        cluster.scancel(&["--batch", "--signal=TERM", "2"]);
        let logs = cluster.drain();
        assert_eq!(logs.len(), 2);
        logs.iter()
            .for_each(|log| assert_says(log, "Stopped early"));

        let third = cluster.submit(launcher, "--mem=600", "1");
        cluster.wait_for_sweeps(&third);
        cluster.scancel(&[&third]);
        assert_eq!(cluster.drain().len(), 3);
        bench.stored();
    }
}
