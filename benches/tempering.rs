//! What swaps gain over the same points without them, in processor time per independent sample.
//!
//! `cargo bench --bench tempering -- [--program PATH] [--seeds COUNT] [CASE...]`
//!
//! The time is that of all measured sweeps of a job, and the samples are those at one of its points. Their number is
//! a variance over the squared error of its mean, for ℓ or for the order parameter, whichever has
//! fewer. Swaps shorten each point's τ_int by bringing in the neighbours' states, but reweighting
//! uses those states anyway. So the samples are counted twice: from the point's own series, and
//! reweighted from all points. One seed counts them to about 15%.

#[path = "support/children.rs"]
mod children;

use std::{fs, path::PathBuf, process::Command};

use children::finish;
use clap::Parser;
use serde_json::Value;

#[derive(Clone, Copy)]
struct Case {
    name: &'static str,
    size: u32,
    sampler: &'static str,
    copies: u32,
    thermalization: u32,
    sweeps: u32,
    ladder: &'static str,
    /// N and J of the point whose samples are counted.
    watched: (f64, f64),
    /// The order parameter's susceptibility and Binder ratio.
    order: [&'static str; 2],
}

const METROPOLIS: Case = Case {
    name: "metropolis",
    size: 32,
    sampler: "metropolis",
    copies: 8,
    thermalization: 4000,
    sweeps: 30_000,
    ladder: "N = [0.6, 0.7, 0.8, 0.9, 1]\nJ = 'critical'",
    watched: (0.6, 0.289_473),
    order: ["chi", "Q"],
};

const CASES: [Case; 4] = [
    METROPOLIS,
    Case {
        name: "stuck",
        size: 40,
        copies: 3,
        sweeps: 80_000,
        ..METROPOLIS
    },
    Case {
        name: "packing",
        size: 18,
        sampler: "local",
        copies: 1,
        thermalization: 2000,
        sweeps: 50_000,
        ladder: "N = 10\nJ = [-0.2077, -0.18, -0.15, -0.12, -0.09]",
        watched: (10.0, -0.2077),
        order: ["chi_3", "Q_3"],
    },
    Case {
        name: "critical",
        sampler: "embedding",
        thermalization: 1000,
        ladder: "N = 1.5\nJ = [0.237, 0.243, 0.249, 0.255, 0.261]",
        watched: (1.5, 0.249),
        ..METROPOLIS
    },
];

#[derive(Parser)]
struct Request {
    /// Any of metropolis, stuck, packing and critical; by default all.
    cases: Vec<String>,
    /// The program to time, in the place of the one that is built with this benchmark.
    #[arg(long, default_value = env!("CARGO_BIN_EXE_honeyloop"))]
    program: PathBuf,
    /// The runs of each job.
    #[arg(long, default_value_t = 3)]
    seeds: u32,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let mut request = Request::parse();
    request.program = fs::canonicalize(&request.program).expect("the program exists");
    let names = &request.cases;
    for case in &CASES {
        if !names.is_empty() && !names.iter().any(|name| name == case.name) {
            continue;
        }
        let (n, j) = case.watched;
        println!("\n{}: L = {}, N = {n}, J = {j}", case.name, case.size);
        println!("µs per independent sample   own series  reweighted  round trips");
        let alone = format!("N = {n}\nJ = {j}");
        print_row(&request, case, "the point alone", &alone);
        for (name, interval) in [
            ("ladder without swaps", 0),
            ("swaps every 64 sweeps", 64),
            ("swaps every 4 sweeps", 4),
        ] {
            let ladder = format!("{}\nswap_every = {interval}", case.ladder);
            print_row(&request, case, name, &ladder);
        }
    }
}

/// Runs the case at these `points` with every seed.
fn print_row(request: &Request, case: &Case, name: &str, points: &str) {
    let (mut costs, mut round_trips) = ([Some(0.0); 2], 0);
    for seed in 1..=request.seeds {
        let (seconds, samples, trips) = run(request, case, points, seed);
        for (cost, samples) in costs.iter_mut().zip(samples) {
            *cost = cost
                .zip(samples)
                .map(|(sum, samples)| sum + seconds / samples);
        }
        round_trips += trips;
    }
    let [own, reweighted] = costs.map(|sum| match sum {
        Some(sum) => format!("{:.0}", 1e6 * sum / f64::from(request.seeds)),
        None => "no errors".into(),
    });
    println!("{name:<26} {own:>11} {reweighted:>11} {round_trips:>12}");
}

/// The seconds of the measured sweeps, both counts of the samples, and the round trips.
fn run(request: &Request, case: &Case, points: &str, seed: u32) -> (f64, [Option<f64>; 2], u64) {
    let (thermalization, sweeps) = (case.thermalization, case.sweeps);
    let job = format!(
        "sizes = {}\nsampler = '{}'\ncopies = {}\nthermalization = {thermalization}\n\
         sweeps = {sweeps}\nobservables = 'basic'\nseed = {seed}\n{points}",
        case.size, case.sampler, case.copies
    );
    let scratch = tempfile::tempdir().expect("a scratch folder");
    fs::write(scratch.path().join("job.toml"), job).expect("a job file");
    let program = |words: &str| {
        let mut command = Command::new(&request.program);
        let (ended, seconds) = finish(command.args(words.split(' ')), scratch.path());
        let complaint = String::from_utf8_lossy(&ended.stderr);
        assert!(ended.status.success(), "{complaint}");
        (ended.stdout, seconds)
    };
    let (_, seconds) = program("run job.toml --alone --no-analysis");
    let (n, j) = case.watched;
    let (printed, _) = program(&format!("analyze job.run --json --at N={n},J={j}"));
    let json: Value = serde_json::from_slice(&printed).expect("JSON");

    let is_near = |found: &Value, wanted: f64| (number(found) - wanted).abs() < 1e-5;
    let mut points = json["points"].as_array().into_iter().flatten();
    let point = points.find(|point| is_near(&point["N"], n) && is_near(&point["J"], j));
    let entries = [point.expect("the watched point"), &json["reweighted"][0]];
    (
        seconds * f64::from(sweeps) / f64::from(sweeps + thermalization),
        entries.map(|entry| independent_samples(case, entry)),
        json["ladders"][0]["round_trips"].as_u64().unwrap_or(0),
    )
}

fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}

fn independent_samples(case: &Case, entry: &Value) -> Option<f64> {
    let value = |name: &str| number(&entry["observables"][name]["value"]);
    let error = |name: &str| entry["observables"][name]["error"].as_f64();
    let [susceptibility, ratio] = case.order;
    let of_length = value("C") / f64::from(case.size.pow(2)) / error("rho_l")?.powi(2);
    let relative_error = error(susceptibility)? / value(susceptibility);
    Some(of_length.min((1.0 / value(ratio) - 1.0) / relative_error.powi(2)))
}
