//! How the speed of `run` grows with the ranks: measured on two, and modelled for thousands.
//!
//! `cargo bench --bench ranks` needs `mpirun` and two quiet cores. Two separate one-rank jobs show
//! what the processor itself allows, since two cores may share a cache or a clock limit.

use std::{
    fs,
    process::{Child, Command, Stdio},
};

use honeyloop::store::{self, Manifest};
use tempfile::TempDir;

const TURNS: usize = 5;
const TURN: &str = "4s";

/// The model's network: the seconds per message, and per byte.
const NETWORK: (f64, f64) = (5e-6, 1e-9);
/// The model's file system: the seconds to write and sync one file, and those that each further
/// file adds at a shared metadata server.
const FILE_SYSTEM: (f64, f64) = (0.1, 1e-4);
/// The seconds for one replica's entry in a manifest to be gathered, encoded and written.
const ENTRY: f64 = 1e-6;
const CHECKPOINT_PERIOD: f64 = 300.0;

/// A launch of the program in a scratch folder.
struct Launch(Child, TempDir);

impl Launch {
    fn start(job: &str, ranks: usize, limit: &str) -> Self {
        let scratch = tempfile::tempdir().expect("a scratch folder");
        fs::write(scratch.path().join("job.toml"), job).expect("a job file");
        let launcher = Command::new("mpirun")
            .args(["-n", &ranks.to_string(), env!("CARGO_BIN_EXE_honeyloop")])
            .args(["run", "job.toml", "--time-limit", limit])
            .env("OMPI_ALLOW_RUN_AS_ROOT", "1")
            .env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")
            // Two separate jobs would both be bound to the first core.
            .env("OMPI_MCA_hwloc_base_binding_policy", "none")
            .current_dir(scratch.path())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
        Self(launcher.expect("mpirun on the PATH"), scratch)
    }

    fn wait(mut self) -> Manifest {
        self.0.wait().expect("the launcher ends");
        let stored = store::read_manifest(&self.1.path().join("job.run"));
        stored.expect("the launch stores a run").0
    }
}

/// Nominal work per second, the last checkpoint included.
fn throughput(run: &Manifest) -> f64 {
    run.work().0 / run.launch.seconds
}

fn job(sizes: &str, points: u32, effort: &str) -> String {
    format!(
        "sizes = {sizes}\nN = 1.5\nJ = {{ from = 0.248, to = 0.25, points = {points} }}\n\
         observables = \"basic\"\nthermalization = 10\nseed = 1\n{effort}"
    )
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() {
    // Each is one ladder, so that its swaps cross between the ranks.
    for (size, points) in [(16, 128), (256, 4)] {
        let job = job(&size.to_string(), points, "sweeps = 1e12");
        let (mut over_one, mut over_separate, mut last) = (Vec::new(), Vec::new(), None);
        for _ in 0..TURNS {
            let one = Launch::start(&job, 1, TURN).wait();
            let two = Launch::start(&job, 2, TURN).wait();
            let separate = [(); 2].map(|()| Launch::start(&job, 1, TURN));
            let separate: f64 = separate.map(Launch::wait).iter().map(throughput).sum();
            over_one.push(throughput(&two) / (2.0 * throughput(&one)));
            over_separate.push(throughput(&two) / separate);
            last = Some(two);
        }
        println!(
            "L = {size}: two ranks reach {:.0}% of twice one rank, and {:.0}% of two separate jobs.",
            100.0 * median(over_one),
            100.0 * median(over_separate)
        );
        print_model(&last.expect("there was a turn"));
    }
    let effort = "sweeps = [40_000, 20_000, 10_000, 1500]\ncopies = [16, 4, 1, 1]";
    let mixed = Launch::start(&job("[16, 32, 100, 256]", 6, effort), 2, "1h").wait();
    let ranks = mixed.launch.activity.iter();
    let waited = ranks.map(|rank| rank.seconds_waited).fold(0.0, f64::max);
    let busy = 100.0 * (1.0 - waited / mixed.launch.seconds);
    println!("Mixed sizes, run to the end: the less busy rank has work {busy:.0}% of the time.");
}

/// Gives every rank of a large job the work of one rank here, and two neighbours in place of one.
///
/// Nothing is taken to overlap with the sweeps, and all nodes to be equally fast.
fn print_model(run: &Manifest) {
    let (rank, seconds) = (run.launch.activity[0], run.launch.seconds);
    let [messages, bytes] = [rank.messages, rank.bytes].map(|count| 2.0 * count as f64 / seconds);
    let replicas = run.plan.ladders[0].seats() as f64 / 2.0;
    print!("  Model, from {messages:.0} messages and {bytes:.0} bytes per rank and second:");
    for ranks in [1e3, 1e4] {
        let swaps = messages * NETWORK.0 + bytes * NETWORK.1;
        // Ten polls a second go up a tree and down again.
        let polls = 10.0 * 2.0 * f64::log2(ranks) * NETWORK.0;
        // Each rank syncs two files, and rank 0 then writes the manifest.
        let files = 3.0 * FILE_SYSTEM.0 + 2.0 * ranks * FILE_SYSTEM.1;
        let checkpoints = (files + ranks * replicas * ENTRY) / CHECKPOINT_PERIOD;
        let efficiency = 100.0 / (1.0 + swaps + polls + checkpoints);
        print!(" {efficiency:.1}% on {ranks} ranks;");
    }
    println!(" waiting for slower neighbours comes on top.");
}
