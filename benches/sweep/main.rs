//! The speed of the sweep against the textbook baseline, at N = 1.5 and J_c on one core.
//!
//! `cargo bench --bench sweep [-- TEXT...]` times the rows whose label contains any TEXT, on every
//! kernel or on the one that `HONEYLOOP_KERNEL` names. The
//! programs take turns, and each figure is the median over the turns.

mod product;
mod textbook;

use std::{hint::black_box, process::Command, time::Duration};

use cpu_time::ProcessTime;
use honeyloop::{
    kernel::KernelKind,
    model::{ObservableSet, Point, theory},
};
use product::Product;
use textbook::Textbook;

const N: f64 = 1.5;
const TURNS: usize = 7;
const TURN: Duration = Duration::from_millis(100);
const KERNELS: [KernelKind; 3] = [KernelKind::Portable, KernelKind::Avx2, KernelKind::Avx512];

/// Size, copies and observables.
const CASES: [(u32, u32, ObservableSet); 14] = [
    (16, 1, ObservableSet::Basic),
    (16, 4, ObservableSet::Basic),
    (16, 5, ObservableSet::Basic),
    (8, 64, ObservableSet::Basic),
    (16, 32, ObservableSet::Basic),
    (16, 64, ObservableSet::Basic),
    (24, 32, ObservableSet::Basic),
    (64, 4, ObservableSet::Basic),
    (100, 1, ObservableSet::Basic),
    (256, 1, ObservableSet::Basic),
    (1024, 1, ObservableSet::Basic),
    (4096, 1, ObservableSet::Basic),
    (16, 32, ObservableSet::All),
    (256, 1, ObservableSet::All),
];

fn main() {
    let filters: Vec<_> = std::env::args()
        .skip(1)
        .filter(|arg| !arg.starts_with("--"))
        .collect();
    let kernels: Vec<_> = KERNELS
        .into_iter()
        .filter(|kernel| kernel.is_available())
        .filter(|kernel| {
            std::env::var("HONEYLOOP_KERNEL").map_or(true, |name| name == kernel.name())
        })
        .collect();
    println!("Nanoseconds per site and sweep, and the speed over the textbook baseline.");
    print!("{:<24}{:>10}", "case", "textbook");
    kernels.iter().for_each(|kernel| print!("{kernel:>18}"));
    println!("{:>18}", "mcising, N = 1");
    for (size, copies, observables) in CASES {
        let label = format!("{copies} x L={size}, {observables:?}").to_lowercase();
        if filters.is_empty() || filters.iter().any(|text| label.contains(text)) {
            print!("{label:<24}");
            print_row(size, copies, observables, &kernels);
        }
    }
}

fn print_row(size: u32, copies: u32, observables: ObservableSet, kernels: &[KernelKind]) {
    let j = theory::critical_coupling(N).expect("N is on the critical line");
    let point = Point { size, n: N, j };
    // The baseline only slows down beyond this size, and would take minutes to warm up.
    let mut textbook = (size <= 1024).then(|| Textbook::new(size, N, j));
    let mut products: Vec<_> = kernels
        .iter()
        .map(|&kernel| Product::new(point, copies, observables, kernel))
        .collect();
    products.iter_mut().for_each(Product::stretch);
    if let Some(textbook) = &mut textbook {
        (0..40).for_each(|_| _ = textbook.sweep());
    }

    let (mut baseline, mut times) = (Vec::new(), vec![Vec::new(); kernels.len()]);
    for _ in 0..if textbook.is_some() { TURNS } else { 1 } {
        if let Some(textbook) = &mut textbook {
            let sweeps = (50_000 / size.pow(2)).max(1);
            let work = || (0..sweeps).for_each(|_| _ = black_box(textbook.sweep()));
            baseline.push(time(work) / f64::from(sweeps) / point.volume());
        }
        for (product, times) in products.iter_mut().zip(&mut times) {
            let sites = product.sweeps as f64 * f64::from(copies) * point.volume();
            times.push(time(|| product.stretch()) / sites);
        }
    }

    let cell = |nanoseconds: f64, ratio: Option<f64>| {
        let ratio = ratio.map_or(String::new(), |ratio| format!("{ratio:.1}x"));
        print!("{nanoseconds:>11.2}{ratio:>7}");
    };
    let typical = median(baseline.iter().copied());
    print!(
        "{:>10}",
        typical.map_or(String::new(), |time| format!("{time:.1}"))
    );
    for times in times {
        let ratio = median(baseline.iter().zip(&times).map(|(slow, fast)| slow / fast));
        cell(median(times.into_iter()).expect("there was a turn"), ratio);
    }
    if let Some(typical) = typical
        && (copies, observables) == (1, ObservableSet::Basic)
        && let Some(peer) = time_mcising(size)
    {
        cell(peer, Some(typical / peer));
    }
    println!();
}

/// The processor time of one call in nanoseconds, averaged over a turn.
fn time(mut work: impl FnMut()) -> f64 {
    let (start, mut calls) = (ProcessTime::now(), 0.0);
    while start.elapsed() < TURN {
        work();
        calls += 1.0;
    }
    start.elapsed().as_secs_f64() * 1e9 / calls
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// The fastest peer that installs from PyPI, where it is installed.
fn time_mcising(size: u32) -> Option<f64> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/sweep/time_mcising.py");
    let output = Command::new("python3")
        .args([script, &size.to_string()])
        .output()
        .ok()?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}
