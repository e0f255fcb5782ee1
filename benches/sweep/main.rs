//! The speed of the sweep against the textbook baseline, at N = 1.5 and J_c on one core.
//!
//! `cargo bench --bench sweep [-- TEXT...]` times the rows whose label contains any TEXT, on every
//! kernel or on the one that `HONEYLOOP_KERNEL` names. The programs take turns, and each figure is
//! the median over the turns.

mod product;
mod textbook;

use std::{fs, hint::black_box, process::Command, time::Duration};

use cpu_time::ProcessTime;
use honeyloop::{
    kernel::KernelKind,
    lattice::Lattice,
    model::{ObservableSet, Point},
};
use product::Product;
use textbook::Textbook;

const N: f64 = 1.5;
const TURNS: usize = 15;
const TURN: Duration = Duration::from_millis(40);
const KERNELS: [KernelKind; 3] = [KernelKind::Portable, KernelKind::Avx2, KernelKind::Avx512];

/// Size, copies and observables.
const CASES: [(u32, u32, ObservableSet); 11] = [
    (16, 1, ObservableSet::Basic),
    (8, 64, ObservableSet::Basic),
    (16, 32, ObservableSet::Basic),
    (16, 64, ObservableSet::Basic),
    (24, 32, ObservableSet::Basic),
    (64, 4, ObservableSet::Basic),
    (100, 1, ObservableSet::Basic),
    (256, 1, ObservableSet::Basic),
    (1024, 1, ObservableSet::Basic),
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
    let is_wanted = |label: &str| filters.is_empty() || filters.iter().any(|f| label.contains(f));
    for (size, copies, observables) in CASES {
        let set = format!("{observables:?}").to_lowercase();
        let label = format!("{copies} x L={size}, {set}");
        if is_wanted(&label) {
            print!("{label:<24}");
            print_row(size, copies, observables, &kernels);
        }
    }
    if let (true, Some(&kernel)) = (is_wanted("L=4096"), kernels.last()) {
        print_large_lattice(kernel);
    }
}

fn critical_point(size: u32) -> Point {
    let j = Lattice::HONEYCOMB
        .critical_coupling(N)
        .expect("N is on the critical line");
    Point {
        lattice: Lattice::HONEYCOMB,
        size,
        n: N,
        j,
    }
}

fn print_row(size: u32, copies: u32, observables: ObservableSet, kernels: &[KernelKind]) {
    let point = critical_point(size);
    let mut textbook = Textbook::new(size, N, point.j);
    let mut products: Vec<_> = kernels
        .iter()
        .map(|&kernel| Product::new(point, copies, observables, kernel))
        .collect();
    products.iter_mut().for_each(Product::stretch);
    (0..40).for_each(|_| _ = textbook.sweep());

    let (mut baseline, mut times) = (Vec::new(), vec![Vec::new(); kernels.len()]);
    for _ in 0..TURNS {
        let sweeps = (50_000 / size.pow(2)).max(1);
        let work = || (0..sweeps).for_each(|_| _ = black_box(textbook.sweep()));
        baseline.push(time(work) / f64::from(sweeps) / point.volume());
        for (product, times) in products.iter_mut().zip(&mut times) {
            times.push(time(|| product.stretch()) / product.sites);
        }
    }

    let typical = median(baseline.iter().copied());
    print!("{typical:>10.1}");
    for times in times {
        let ratio = median(baseline.iter().zip(&times).map(|(slow, fast)| slow / fast));
        print!("{:>11.2}{ratio:>6.1}x", median(times.into_iter()));
    }
    if (copies, observables) == (1, ObservableSet::Basic)
        && let Some(peer) = time_mcising(size)
    {
        print!("{peer:>11.2}{:>6.1}x", typical / peer);
    }
    println!();
}

/// The baseline would take minutes to warm up at L = 4096, so that size is set against L = 256.
fn print_large_lattice(kernel: KernelKind) {
    let warm = |size| {
        let mut product = Product::new(critical_point(size), 1, ObservableSet::Basic, kernel);
        product.stretch();
        product
    };
    let (mut small, mut large) = (warm(256), warm(4096));
    let turn = |_| {
        // Equally long turns meet the same disturbances.
        let stretches = (large.sites / small.sites) as usize;
        time(|| large.stretch()) / time(|| (0..stretches).for_each(|_| small.stretch()))
    };
    let ratio = median((0..5).map(turn));
    println!("L=4096 takes {ratio:.2} times as long per site as L=256, with {kernel}.");
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!(
            "The peak memory of this process, that lattice included, is {}.",
            peak.trim()
        );
    }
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

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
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
