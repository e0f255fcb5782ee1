//! The transfer matrices, against exact results, other programs and the simulation.

mod command;
mod jobs;
mod limits;
mod vacancies;
mod widths;

use std::ops::RangeInclusive;

use honeyloop::{
    Control,
    lattice::Lattice,
    transfer::{TransferOptions, TransferResult},
};

fn named(name: &str) -> Lattice {
    Lattice::named(name).unwrap()
}

fn solved_with(lattice: Lattice, n: f64, options: TransferOptions, cores: usize) -> TransferResult {
    let control = Control {
        cores: Some(cores),
        ..Control::default()
    };
    let mut found = honeyloop::transfer_with(lattice, &[n], &options, control).unwrap();
    found.results.remove(0)
}

fn only(widths: RangeInclusive<u32>) -> TransferOptions {
    TransferOptions {
        widths: Some(widths),
        ..TransferOptions::default()
    }
}

fn solved(lattice: Lattice, n: f64, widths: RangeInclusive<u32>) -> TransferResult {
    solved_with(lattice, n, only(widths), 1)
}
