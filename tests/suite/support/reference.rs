//! Values from separately written programs.

use std::collections::BTreeMap;

use honeyloop::{
    lattice::Lattice,
    model::{Coupling, Couplings, Observable, Point},
};

/// Each observable with its standard error.
type Values = BTreeMap<Observable, (f64, f64)>;

/// All 17 observables of the embedding step on the honeycomb.
pub fn simulated() -> Vec<(Point, Values)> {
    let lines = include_str!("../../data/simulated.tsv").lines().skip(1);
    by_point(lines.map(|line| (Lattice::HONEYCOMB, line)))
}

/// The basic observables on the other named lattices. An error of 0 marks an enumeration.
pub fn on_other_lattices() -> Vec<(Point, Values)> {
    let lines = include_str!("../../data/lattices.tsv").lines().skip(1);
    let split = lines.map(|line| line.split_once('\t').unwrap());
    by_point(split.map(|(name, rest)| (Lattice::named(name).unwrap(), rest)))
}

/// Exact averages of the loop model where loops can touch, and of the Ashkin-Teller model.
pub fn of_other_models() -> impl Iterator<Item = (Point, &'static str, f64)> {
    with_extra(Coupling::J4, include_str!("../../data/graphs.tsv"))
}

/// Exact averages of the model with vacancies.
pub fn with_vacancies() -> impl Iterator<Item = (Point, &'static str, f64)> {
    with_extra(Coupling::V, include_str!("../../data/vacancies.tsv"))
}

/// Reads lines of a lattice, L, N, J, this coupling, an observable and its value.
fn with_extra(extra: Coupling, table: &str) -> impl Iterator<Item = (Point, &str, f64)> {
    table.lines().skip(1).map(move |line| {
        let fields: Vec<_> = line.split('\t').collect();
        let number = |index: usize| fields[index].parse::<f64>().unwrap();
        let torus = Lattice::named(fields[0]).unwrap().torus(number(1) as u32);
        let point = Point {
            extra: Couplings::NONE.with(extra, fields[4].parse::<f64>().ok()),
            ..Point::on(torus, number(2), number(3))
        };
        (point, fields[5], number(6))
    })
}

/// Reads lines of L, N, J, an observable, its value and its error.
fn by_point<'a>(lines: impl Iterator<Item = (Lattice, &'a str)>) -> Vec<(Point, Values)> {
    let mut points: Vec<(Point, Values)> = Vec::new();
    for (lattice, line) in lines {
        let fields: Vec<_> = line.split('\t').collect();
        let number = |index: usize| fields[index].parse::<f64>().unwrap();
        let point = Point::on(lattice.torus(number(0) as u32), number(1), number(2));
        if points.last().is_none_or(|(last, _)| *last != point) {
            points.push((point, BTreeMap::new()));
        }
        let (_, values) = points.last_mut().unwrap();
        values.insert(
            Observable::named(fields[3]).unwrap(),
            (number(4), number(5)),
        );
    }
    points
}
