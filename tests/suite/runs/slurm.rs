//! The shipped batch script, on a one-node Slurm that the test starts and stops.

use std::{
    fs,
    net::{TcpListener, ToSocketAddrs},
    process::{Child, Command, Stdio},
};

use super::{
    Bench, assert_same, assert_says,
    launch::{ENDLESS, signal, wait_until},
    unbroken,
};
use crate::support::program::{mpi_settings, mpirun};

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
             StateSaveLocation={scratch}/state\nSlurmdSpoolDir={scratch}/spool\n\
             SlurmctldPidFile={scratch}/slurmctld.pid\nSlurmdPidFile={scratch}/slurmd.pid\n\
             NodeName={host} NodeAddr=127.0.0.1 CPUs=2\nPartitionName=test Nodes=ALL Default=YES State=UP\n"
        );
        fs::write(bench.path().join("slurm.conf"), settings).unwrap();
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

    /// Submits the script for one minute, of which it leaves `margin` seconds unused.
    fn submit(&self, margin: &str, flags: &[&str]) -> String {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/jobs/resubmit.sbatch");
        let mut sbatch = self.command("sbatch");
        sbatch
            .env("HONEYLOOP", env!("CARGO_BIN_EXE_honeyloop"))
            .env("HONEYLOOP_MARGIN", margin);
        sbatch.env("HONEYLOOP_LAUNCHER", mpirun());
        output_of(
            sbatch
                .args(["--parsable", "--ntasks=2", "--time=1", script, "job.toml"])
                .args(flags),
        )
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

#[test]
#[ignore = "starts slurmctld and slurmd on the loopback address"]
fn the_batch_script_resubmits_until_the_run_is_finished_but_not_after_scancel() {
    let job = "sizes = [16, 48]\nN = 1.5\nJ = { from = 0.24, to = 0.26, points = 6 }\nsweeps = 100_000\nseed = 1\n";
    let bench = Bench::new(job);
    let cluster = Cluster::start(&bench);
    cluster.submit("59", &[]);
    let logs = cluster.drain();
    let [first, .., last] = &logs[..] else {
        panic!("it never resubmitted: {logs:?}");
    };
    assert_says(first, "Stopped early");
    assert_says(last, "Resuming job.run on 2 ranks");
    assert_says(last, "J_c");
    assert_same(&bench.stored().ladders, &unbroken(job));

    bench.set_job(ENDLESS);
    let endless = cluster.submit("10", &["--out", "endless.run"]);
    wait_until("the run", || {
        cluster
            .log(&endless)
            .is_some_and(|log| log.contains("Starting"))
    });
    cluster.command("scancel").arg(&endless).output().unwrap();
    assert_eq!(cluster.drain().len(), logs.len() + 1);
}
