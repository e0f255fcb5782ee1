//! The rows of the benchmark.

#[expect(dead_code, reason = "only the random cells are timed")]
#[path = "../../tests/suite/support/cells.rs"]
mod cells;

use honeyloop::{
    lattice::{Lattice, Torus},
    model::{
        Coupling,
        ObservableSet::{self, All, Basic},
        Point,
    },
};

const N: f64 = 1.5;
/// Near J_c for the lattices where that is not known exactly.
const TYPICAL_J: f64 = 0.22;

/// Lattice, size, copies and observables. "random F" is a user's cell with F faces.
const CASES: [(&str, u32, u32, ObservableSet); 32] = [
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
    ("square", 16, 32, Basic),
    ("square", 256, 1, Basic),
    ("square", 256, 1, All),
    ("triangular", 128, 1, Basic),
    ("kagome", 128, 1, Basic),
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

/// Lattice, size, copies, number of fields, J and J₄. Those of two fields are critical.
const FIELD_CASES: [(&str, u32, u32, f64, f64, f64); 4] = [
    ("honeycomb", 256, 1, 2.0, 0.3126, 0.1),
    ("square", 256, 1, 2.0, 0.4736, 0.1),
    ("square", 16, 32, 2.0, 0.4736, 0.1),
    ("square", 256, 1, 4.0, 0.35, -0.2),
];

pub fn all() -> impl Iterator<Item = Case> {
    let fields = FIELD_CASES.map(|(name, size, copies, n, j, j4)| {
        let torus = Lattice::named(name).expect("a named lattice").torus(size);
        Case {
            label: format!("{name}, {copies} x L={size}, {n} fields"),
            point: Point::on(torus, n, j).at([(Coupling::J4, j4)]),
            copies,
            observables: Basic,
        }
    });
    let loops = CASES.into_iter().map(|(name, size, copies, observables)| {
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
    });
    loops.chain(fields)
}

impl Case {
    /// The textbook code follows single loops. Where there are none, it sweeps the honeycomb instead.
    pub fn baseline(&self) -> Point {
        if self.point.lattice.is_trivalent() && self.point.extra.is_empty() {
            self.point
        } else {
            near_critical(Lattice::HONEYCOMB.torus(self.point.size))
        }
    }
}

pub fn near_critical(torus: Torus) -> Point {
    let lattice = torus.lattice;
    // Where loops can touch, J_c is about a tenth below its value at N = 1.
    let at_one = lattice
        .critical_coupling(1.0)
        .filter(|_| !lattice.is_trivalent());
    let known = lattice.critical_coupling(N).or(at_one.map(|j| 0.9 * j));
    Point::on(torus, N, known.unwrap_or(TYPICAL_J))
}
