//! The transfer matrix of 4-8 at N = 1.5: its time against a plain program, the time to an error of
//! 2e-9, and the memory of a wide cylinder.
//!
//! `cargo bench --bench transfer -- [LAST [WIDE]]` times the widths 2 to LAST, 11 by default, and
//! takes the memory at width WIDE, 15 by default.

mod plain;

use std::{env, fs, ops::RangeInclusive, time::Instant};

use cpu_time::ProcessTime;
use honeyloop::{
    Control,
    lattice::Lattice,
    transfer::{TransferOptions, TransferResult},
};

const N: f64 = 1.5;
const WANTED_ERROR: f64 = 2e-9;

fn product(widths: RangeInclusive<u32>, cores: Option<usize>) -> TransferResult {
    let options = TransferOptions {
        widths: Some(widths),
        ..TransferOptions::default()
    };
    let control = Control {
        cores,
        ..Control::default()
    };
    let lattice = Lattice::named("4-8").unwrap();
    let mut found = honeyloop::transfer_with(lattice, &[N], &options, control).unwrap();
    found.results.remove(0)
}

/// Prints the time that `work` takes, and gives its result and the seconds on the clock.
fn timed<T>(name: &str, work: impl FnOnce() -> T) -> (T, f64) {
    let (clock, processor) = (Instant::now(), ProcessTime::now());
    let result = work();
    let (clock, processor) = (
        clock.elapsed().as_secs_f64(),
        processor.elapsed().as_secs_f64(),
    );
    println!("  {name:<24}{clock:8.2} s, {processor:8.2} core-seconds");
    (result, clock)
}

fn peak_megabytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}

fn main() {
    let mut numbers = env::args().filter_map(|word| word.parse().ok());
    let (last, wide) = (numbers.next().unwrap_or(11), numbers.next().unwrap_or(15));

    println!(
        "Widths 2 to {last}. The plain program finds only the roots, and honeyloop the exponents too."
    );
    let (roots, plain_seconds) = timed("plain", || {
        let mut roots = Vec::new();
        for width in 2..=last {
            roots.push(plain::root(
                width as usize,
                N,
                *roots.last().unwrap_or(&0.64),
            ));
        }
        roots
    });
    let (alone, one_core) = timed("honeyloop, one core", || product(2..=last, Some(1)));
    let (shared, all_cores) = timed("honeyloop, all cores", || product(2..=last, None));
    assert_eq!(alone, shared, "the bits depend on the number of cores");
    for (width, root) in shared.widths.iter().zip(roots) {
        assert!((width.w - root).abs() < 1e-12, "{width:?} against {root}");
    }
    let [one_core, all_cores] = [one_core, all_cores].map(|seconds| plain_seconds / seconds);
    println!("  {one_core:.0} times as fast on one core, and {all_cores:.0} times on all");

    println!("J_c to {WANTED_ERROR:e}");
    let is_enough = |last: &u32| {
        let error = product(2..=*last, None).j_c.and_then(|j_c| j_c.error);
        error.is_some_and(|error| error <= WANTED_ERROR)
    };
    let enough = (4..=wide).find(is_enough).expect("the error falls");
    let (found, _) = timed(&format!("widths 2 to {enough}"), || {
        product(2..=enough, None)
    });
    println!("  J_c = {}", found.j_c.unwrap());

    println!("Memory");
    let (found, _) = timed(&format!("widths 2 to {wide}"), || product(2..=wide, None));
    println!("  J_c = {}", found.j_c.unwrap());
    if let Some(peak) = peak_megabytes() {
        println!("  {peak:.0} MB at the peak");
    }
}
