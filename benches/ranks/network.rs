//! Two hosts against two ranks on one, beside what the model expects of each link.

use honeyloop::store::Manifest;

use crate::{
    hosts::Hosts,
    launch::{self, job, mpirun},
    median,
    model::{CLUSTER, Link, Traffic},
};

const TURNS: usize = 3;
/// The size, its points, and a time limit that holds several swap rounds.
const JOBS: [(u32, u32, &str); 3] = [(16, 128, "2s"), (256, 4, "2s"), (2048, 4, "6s")];
const GIGABIT: Link = Link {
    per_byte: 8e-9,
    ..CLUSTER
};

/// The start and the last checkpoint are left out, since they would dominate so short a launch.
fn speed(run: &Manifest) -> f64 {
    run.launch.progress.sites_per_second
}

fn links() -> Result<[(&'static str, Link, Hosts); 2], String> {
    let limited = Hosts::new(["cedar", "elm"])?;
    for host in &limited.pair {
        host.shell(
            "tc qdisc add dev eth0 root tbf rate 1gbit burst 128kb latency 50ms",
            &[],
        )?;
    }
    let unlimited = Hosts::new(["ash", "birch"])?;
    Ok([
        ("unlimited", CLUSTER, unlimited),
        ("1 Gbit/s", GIGABIT, limited),
    ])
}

pub fn measure() {
    let links = match links() {
        Ok(links) => links,
        Err(cause) => return println!("SKIPPED: cannot make two hosts: {cause}"),
    };
    println!("Two hosts over two local ranks: the median of {TURNS} turns, and their range.");
    for (size, points, limit) in JOBS {
        let job = job(&size.to_string(), points, "sweeps = 1e12");
        let (mut shares, mut last) = ([Vec::new(), Vec::new()], None);
        for _ in 0..TURNS {
            let local = launch::run(&job, limit, |folder| mpirun(2, folder)).wait();
            for (shares, (_, _, hosts)) in shares.iter_mut().zip(&links) {
                let across = launch::run(&job, limit, |folder| hosts.launcher("mpirun", folder, 1));
                shares.push(100.0 * speed(&across.wait()) / speed(&local));
            }
            last = Some(local);
        }
        let traffic = Traffic::of(&last.expect("there was a turn"));
        println!("L = {size}, with {traffic}:");
        for (shares, &(name, link, _)) in shares.into_iter().zip(&links) {
            let least = shares.iter().copied().fold(f64::INFINITY, f64::min);
            let most = shares.iter().copied().fold(0.0, f64::max);
            println!(
                "  {name:<9}  {:.0}% ({least:.0}–{most:.0}); the model gives {:.1}%, and {:.1}% on 1,000 ranks",
                median(shares),
                100.0 / (1.0 + traffic.overhead(link, 2.0)),
                100.0 * traffic.efficiency(link, 1e3)
            );
        }
    }
}
