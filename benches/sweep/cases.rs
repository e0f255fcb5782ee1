//! The rows of the benchmark.

#[expect(dead_code, reason = "only the random cells are timed")]
#[path = "../../tests/suite/support/cells.rs"]
mod cells;

use honeyloop::{
    lattice::{Lattice, Torus},
    model::{
        ObservableSet::{self, All, Basic},
        Point,
    },
};

const N: f64 = 1.5;
/// Near J_c for the lattices where that is not known exactly.
const TYPICAL_J: f64 = 0.22;

/// Lattice, size, copies and observables. "random F" is a user's cell with F faces.
const CASES: [(&str, u32, u32, ObservableSet); 27] = [
    ("honeycomb", 16, 1, Basic),
    ("honeycomb", 8, 64, Basic),
    ("honeycomb", 16, 32, Basic),
    ("honeycomb", 16, 64, Basic),
    ("honeycomb", 24, 32, Basic),
    ("honeycomb", 48, 32, Basic),
    ("honeycomb", 64, 4, Basic),
    ("honeycomb", 100, 1, Basic),
    ("honeycomb", 256, 1, Basic),
    ("honeycomb", 1024, 1, Basic),
    ("honeycomb", 16, 32, All),
    ("honeycomb", 256, 1, All),
    ("martini", 16, 32, Basic),
    ("martini", 128, 1, Basic),
    ("4-8", 12, 32, Basic),
    ("4-8", 16, 32, Basic),
    ("4-8", 128, 1, Basic),
    ("4-8", 128, 1, All),
    ("3-12", 16, 32, Basic),
    ("3-12", 128, 1, Basic),
    ("4-6-12", 16, 32, Basic),
    ("4-6-12", 128, 1, Basic),
    ("random 8", 8, 32, Basic),
    ("random 30", 16, 1, Basic),
    ("random 200", 3, 8, Basic),
    ("random 200", 16, 1, Basic),
    ("random 200", 16, 1, All),
];

pub struct Case {
    pub label: String,
    pub point: Point,
    pub copies: u32,
    pub observables: ObservableSet,
}

pub fn all() -> impl Iterator<Item = Case> {
    CASES.into_iter().map(|(name, size, copies, observables)| {
        let lattice = match name.strip_prefix("random ") {
            Some(faces) => cells::random_lattice(faces.parse().expect("a number follows"), 1),
            None => Lattice::named(name).expect("the others are named"),
        };
        let set = format!("{observables:?}").to_lowercase();
        Case {
            label: format!("{name}, {copies} x L={size}, {set}"),
            point: near_critical(lattice.torus(size)),
            copies,
            observables,
        }
    })
}

pub fn near_critical(torus: Torus) -> Point {
    let exact = torus.lattice.critical_coupling(N);
    Point::on(torus, N, exact.unwrap_or(TYPICAL_J))
}
