//! How `run` fares on several ranks. It needs `mpirun` and two quiet cores.
//!
//! `cargo bench --bench ranks -- NAME` runs one part: `local`, `network` or `checkpoint`.

mod checkpoint;
#[path = "../../tests/suite/support/hosts.rs"]
mod hosts;
mod launch;
mod local;
mod model;
mod network;

use std::env;

fn main() {
    let asked: Vec<_> = env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    if asked.iter().any(|word| word == checkpoint::AS_RANK) {
        return checkpoint::be_a_rank();
    }
    let parts: [(&str, fn()); 3] = [
        ("local", local::measure),
        ("network", network::measure),
        ("checkpoint", checkpoint::measure),
    ];
    for (name, measure) in parts {
        if asked.is_empty() || asked.iter().any(|word| word == name) {
            measure();
        }
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
