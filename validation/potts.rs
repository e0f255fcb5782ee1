//! The limit of Q_3, from the three-state Potts model itself at its exact critical point.
//!
//! `cargo bench --bench potts`. It takes about four core-minutes. The triangular lattice of L × L
//! sites makes a torus of the honeycomb's shape, and Wolff's clusters hardly slow down on it.

use std::f64::consts::PI;

use honeyloop::{
    Estimate,
    fit::{Ansatz, Correction, Fit, Leading, Measurement, Parameter, Prior},
};
use itertools::Itertools;
use rand::{RngExt, SeedableRng, distr::Bernoulli};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

/// Each size with its clusters in one block.
const SIZES: [(usize, usize); 7] = [
    (4, 400_000),
    (6, 400_000),
    (8, 200_000),
    (12, 150_000),
    (16, 100_000),
    (24, 60_000),
    (48, 60_000),
];
const BLOCKS: usize = 64;
/// The leading correction and its square.
const CORRECTIONS: [Correction; 2] = [Correction::free(-0.8), Correction::free(-1.6)];

fn main() {
    let measured: Vec<_> = SIZES
        .into_par_iter()
        .map(|(size, clusters)| ratio(size, clusters))
        .collect();
    let row = |(&(size, _), (value, error))| Measurement::new(size as u32, value, error);
    let table = SIZES.iter().zip(measured).map(row).collect_vec();
    for row in &table {
        println!(
            "L = {:2}: {}",
            row.size,
            Estimate::new(row.value, row.error)
        );
    }
    let ansatz = Ansatz {
        required: CORRECTIONS.len(),
        ..Ansatz::new(Leading::Limit { limit: Prior::FREE }, CORRECTIONS.into())
    };
    let fit = Fit::new(&table, &ansatz).expect("there are more sizes than terms");
    for curve in fit.curves().iter().take(3) {
        let limit = curve.estimate(Parameter::Constant).expect("it is fitted");
        let (size, quality) = (curve.rows()[0].size, curve.quality());
        println!("From L = {size}, the limit is {limit}, with χ²/dof = {quality}.");
    }
}

/// ⟨|m|²⟩²/⟨|m|⁴⟩ and its jackknife error.
fn ratio(size: usize, clusters: usize) -> (f64, f64) {
    let mut model = Potts::new(size);
    let block = |_| {
        let squares = (0..clusters).map(|_| model.step());
        squares.fold((0.0, 0.0), |(m2, m4), square| {
            (m2 + square, m4 + square * square)
        })
    };
    // The first block thermalizes.
    let blocks = (0..=BLOCKS).map(block).collect_vec().split_off(1);
    let m2: f64 = blocks.iter().map(|block| block.0).sum();
    let m4: f64 = blocks.iter().map(|block| block.1).sum();
    let of = |m2: f64, m4: f64, blocks: usize| m2 * m2 / m4 / (blocks * clusters) as f64;
    let value = of(m2, m4, BLOCKS);
    let changes = blocks
        .iter()
        .map(|block| of(m2 - block.0, m4 - block.1, BLOCKS - 1) - value);
    let variance = changes.map(|change| change * change).sum::<f64>() * (1.0 - 1.0 / BLOCKS as f64);
    (value, variance.sqrt())
}

struct Potts {
    neighbours: Vec<[usize; 6]>,
    states: Vec<usize>,
    /// The sites in each state.
    counts: [f64; 3],
    bond: Bernoulli,
    stack: Vec<usize>,
    random: Xoshiro256PlusPlus,
}

impl Potts {
    fn new(size: usize) -> Self {
        let back = size - 1;
        let steps = [(1, 0), (0, 1), (1, 1), (back, 0), (0, back), (back, back)];
        let around = |site: usize| {
            steps.map(|(x, y)| (site % size + x) % size + (site / size + y) % size * size)
        };
        // The root of v³ + 3v² = 3, where v = e^K − 1.
        let v = 2.0 * (PI / 9.0).cos() - 1.0;
        Self {
            neighbours: (0..size * size).map(around).collect(),
            states: vec![0; size * size],
            counts: [(size * size) as f64, 0.0, 0.0],
            bond: Bernoulli::new(v / (1.0 + v)).expect("v is positive"),
            stack: Vec::new(),
            random: Xoshiro256PlusPlus::seed_from_u64(size as u64),
        }
    }

    /// Moves one cluster to another state, and returns |m|².
    fn step(&mut self) -> f64 {
        let seed = self.random.random_range(0..self.states.len());
        let old = self.states[seed];
        let new = (old + self.random.random_range(1..3)) % 3;
        self.states[seed] = new;
        self.stack.push(seed);
        let mut moved = 0.0;
        while let Some(site) = self.stack.pop() {
            moved += 1.0;
            for other in self.neighbours[site] {
                if self.states[other] == old && self.random.sample(self.bond) {
                    self.states[other] = new;
                    self.stack.push(other);
                }
            }
        }
        self.counts[old] -= moved;
        self.counts[new] += moved;
        let [a, b, c] = self.counts;
        a * a + b * b + c * c - a * b - b * c - c * a
    }
}
