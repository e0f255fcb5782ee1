//! All 17 observables from a separately written simulation of the embedding step.

use std::collections::BTreeMap;

use honeyloop::lattice::Lattice;
use honeyloop::model::{Observable, Point};

/// Each observable with its error.
type Values = BTreeMap<Observable, (f64, f64)>;

/// Each simulated point with the value and standard error of every observable.
pub fn simulated() -> Vec<(Point, Values)> {
    let mut points: Vec<(Point, BTreeMap<_, _>)> = Vec::new();
    for line in include_str!("../../data/simulated.tsv").lines().skip(1) {
        let fields: Vec<_> = line.split('\t').collect();
        let number = |index: usize| fields[index].parse::<f64>().unwrap();
        let point = Point {
            lattice: Lattice::HONEYCOMB,
            size: number(0) as u32,
            n: number(1),
            j: number(2),
        };
        if points.last().is_none_or(|(last, _)| *last != point) {
            points.push((point, BTreeMap::new()));
        }
        let observable = Observable::named(fields[3]).unwrap();
        points
            .last_mut()
            .unwrap()
            .1
            .insert(observable, (number(4), number(5)));
    }
    points
}
