//! Takes turns with this benchmark as another commit built it, and prints the gain over that.

use std::{env, ffi::OsStr, process::Command};

use honeyloop::kernel::KernelKind;

use crate::median;

/// The variable that names the other build's executable.
pub const VARIABLE: &str = "HONEYLOOP_OLDER_BENCH";
const TURNS: usize = 7;

/// Prints a row for each label.
pub fn compare(older: &OsStr, kernel: KernelKind, labels: impl Iterator<Item = String>) {
    let own = env::current_exe().expect("a benchmark can find itself");
    println!("Nanoseconds per face and sweep with {kernel}: older, newer, and the median ratio.");
    println!(
        "{:<32}{:>24}{:>24}",
        "case", "even windings", "all windings"
    );
    for label in labels {
        let turn = |_| [older, own.as_os_str()].map(|program| time_row(program, kernel, &label));
        let turns: Vec<_> = (0..TURNS).map(turn).collect();
        print!("{label:<32}");
        for windings in 0..2 {
            let pairs = turns
                .iter()
                .map(|[older, newer]| (older[windings], newer[windings]));
            print!(
                "{:>10.2}{:>7.2}{:>6.2}x",
                median(pairs.clone().map(|(older, _)| older)),
                median(pairs.clone().map(|(_, newer)| newer)),
                median(pairs.map(|(older, newer)| older / newer)),
            );
        }
        println!();
    }
}

/// The times that one build prints for a row, with even and with all windings.
fn time_row(program: &OsStr, kernel: KernelKind, label: &str) -> [f64; 2] {
    let output = Command::new(program)
        .arg(label)
        .env("HONEYLOOP_KERNEL", kernel.name())
        .env_remove(VARIABLE)
        .output()
        .unwrap_or_else(|cause| panic!("cannot start {program:?}: {cause}"));
    let text = String::from_utf8_lossy(&output.stdout);
    let row = text.lines().find_map(|line| line.strip_prefix(label));
    // The baseline's time, the kernel's, their ratio, and the percentage that all windings add.
    let fields = row.unwrap_or_default().split([' ', 'x', '%']);
    let numbers: Vec<f64> = fields.filter_map(|field| field.parse().ok()).collect();
    match numbers[..] {
        [_, even, _, extra, ..] => [even, even * (1.0 + extra / 100.0)],
        _ => panic!("{program:?} printed no row for {label:?}"),
    }
}
