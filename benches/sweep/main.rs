//! The speed of the sweep against the textbook baseline, at N = 1.5 and near J_c on one core.
//!
//! `cargo bench --bench sweep [-- TEXT...]` times the rows whose label contains any TEXT, on every
//! kernel or on the one that `HONEYLOOP_KERNEL` names. The programs take turns, and each figure is
//! the median over the turns.

mod cases;
mod product;
mod textbook;

use std::{fs, hint::black_box, process::Command, time::Duration};

use cases::Case;
use cpu_time::ProcessTime;
use honeyloop::{
    kernel::KernelKind,
    lattice::Lattice,
    model::{ObservableSet, Scope, Windings},
};
use itertools::iproduct;
use product::Product;
use textbook::Textbook;

const TURNS: usize = 15;
const TURN: Duration = Duration::from_millis(25);
const KERNELS: [KernelKind; 3] = [KernelKind::Portable, KernelKind::Avx2, KernelKind::Avx512];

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
    let is_wanted = |label: &str| filters.is_empty() || filters.iter().any(|f| label.contains(f));
    let cases = cases::all().filter(|case| is_wanted(&case.label));
    println!("Nanoseconds per face and sweep, and the speed over the textbook baseline.");
    println!("After the + is what all windings add to the time.");
    print!("{:<32}{:>10}", "case", "textbook");
    kernels.iter().for_each(|kernel| print!("{kernel:>24}"));
    println!("{:>18}", "mcising, N = 1");
    for case in cases {
        print!("{:<32}", case.label);
        print_row(&case, &kernels);
    }
    if let (true, Some(&kernel)) = (is_wanted("L=4096"), kernels.last()) {
        print_large_lattice(kernel);
    }
}

fn print_row(case: &Case, kernels: &[KernelKind]) {
    let Case {
        point,
        copies,
        observables,
        ..
    } = *case;
    let mut textbook = Textbook::new(case.baseline());
    let product = |(&kernel, windings)| {
        Product::new(
            point,
            copies,
            Scope {
                observables,
                windings,
                ..Scope::BASIC
            },
            kernel,
        )
    };
    let mut products: Vec<_> = iproduct!(kernels, [Windings::Even, Windings::All])
        .map(product)
        .collect();
    products.iter_mut().for_each(Product::stretch);
    (0..40).for_each(|_| _ = textbook.sweep());

    let (mut baseline, mut times) = (Vec::new(), vec![Vec::new(); products.len()]);
    for _ in 0..TURNS {
        let sweeps = (50_000 / case.baseline().torus().faces()).max(1);
        let work = || (0..sweeps).for_each(|_| _ = black_box(textbook.sweep()));
        baseline.push(time(work) / sweeps as f64 / case.baseline().volume());
        for (product, times) in products.iter_mut().zip(&mut times) {
            times.push(time(|| product.stretch()) / product.faces);
        }
    }

    let typical = median(baseline.iter().copied());
    print!("{typical:>10.1}");
    let ratio = |slow: &[f64], fast: &[f64]| median(slow.iter().zip(fast).map(|(a, b)| a / b));
    for [even, all] in times.as_chunks().0 {
        let (speed, extra) = (ratio(&baseline, even), 100.0 * (ratio(all, even) - 1.0));
        print!(
            "{:>11.2}{speed:>6.1}x{extra:>+5.0}%",
            median(even.iter().copied())
        );
    }
    if (point.lattice, copies, observables) == (Lattice::HONEYCOMB, 1, ObservableSet::Basic)
        && point.extra.is_empty()
        && let Some(peer) = time_mcising(point.size)
    {
        print!("{peer:>11.2}{:>6.1}x", typical / peer);
    }
    println!();
}

/// The baseline would take minutes to warm up at L = 4096, so that size is set against L = 256.
fn print_large_lattice(kernel: KernelKind) {
    let warm = |size| {
        let point = cases::near_critical(Lattice::HONEYCOMB.torus(size));
        let mut product = Product::new(point, 1, Scope::BASIC, kernel);
        product.stretch();
        product
    };
    let (mut small, mut large) = (warm(256), warm(4096));
    let turn = |_| {
        // Equally long turns meet the same disturbances.
        let stretches = (large.faces / small.faces) as usize;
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
