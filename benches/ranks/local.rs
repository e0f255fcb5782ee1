//! Two ranks on one host against one.
//!
//! Two separate one-rank jobs show what the processor itself allows, since two cores may share a
//! cache or a clock limit.

use honeyloop::store::Manifest;

use crate::{
    launch::{self, Launch, job, mpirun},
    median,
    model::{CLUSTER, Traffic},
};

const TURNS: usize = 5;
const TURN: &str = "4s";

fn start(job: &str, ranks: usize, limit: &str) -> Launch {
    launch::run(job, limit, |folder| mpirun(ranks, folder))
}

/// Nominal work per second, the last checkpoint included.
fn throughput(run: &Manifest) -> f64 {
    run.work().done / run.launch.seconds
}

pub fn measure() {
    for (size, points) in [(16, 128), (256, 4)] {
        let job = job(&size.to_string(), points, "sweeps = 1e12");
        let (mut over_one, mut over_separate, mut last) = (Vec::new(), Vec::new(), None);
        for _ in 0..TURNS {
            let one = start(&job, 1, TURN).wait();
            let two = start(&job, 2, TURN).wait();
            let separate = [(); 2].map(|()| start(&job, 1, TURN));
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
        let traffic = Traffic::of(&last.expect("there was a turn"));
        let [thousand, many] = [1e3, 1e4].map(|ranks| 100.0 * traffic.efficiency(CLUSTER, ranks));
        println!(
            "  With {traffic}, the model gives {thousand:.1}% on 1,000 ranks and {many:.1}% on 10,000."
        );
    }
    let effort = "sweeps = [40_000, 20_000, 10_000, 1500]\ncopies = [16, 4, 1, 1]";
    let mixed = start(&job("[16, 32, 100, 256]", 6, effort), 2, "1h").wait();
    let ranks = mixed.launch.activity.iter();
    let waited = ranks.map(|rank| rank.seconds_waited).fold(0.0, f64::max);
    let busy = 100.0 * (1.0 - waited / mixed.launch.seconds);
    println!("Mixed sizes, run to the end: the less busy rank has work {busy:.0}% of the time.");
}
