//! Bounds on the weights of the ordered and the disordered phase of N coupled fields.
//!
//! An edge across which k fields differ weighs w_k. With V faces and E edges, and relative to the
//! 2^N states without walls, the two phases weigh at first order
//!
//! - ordered: Π_faces (1 + Σ_k C(N, k) w_k^sides), in which each face flips some fields by itself;
//! - disordered: 2^(N(V − 1)) (2^(−N) Σ_k C(N, k) w_k)^E, in which the edges are independent.

use std::f64::consts::LN_2;

use itertools::Itertools;
use statrs::function::factorial::ln_binomial;

use crate::model::{Point, RivalPhase, Start, Weight};

/// The most that higher orders add to ln Z of either phase, for each edge and field. They grow up to
/// the critical point of an Ising model, where they are 0.024 on the square lattice, and 0.019 and
/// 0.025 on the triangular one and the honeycomb. The first order is about half of that.
const CRITICAL_REMAINDER: f64 = 0.025;
/// The border between the phases, in unlike pairs of fields over those of independent edges. The
/// critical Ising model has this ratio on all three of those lattices.
const BORDER: f64 = 0.6;

/// A phase with the least and the most that its ln Z can be.
struct Phase {
    counts: [f64; 2],
    least: f64,
    most: f64,
}

/// The phase that states with these mean `counts` are not in.
pub fn rival(point: Point, weight: Weight, counts: [f64; 2]) -> RivalPhase {
    let (ordered, disordered) = (ordered(point, weight), disordered(point, weight));
    // Σ k (N − k) = (N − 1) ℓ − 2p counts the pairs of fields of which just one has a wall.
    let unlike_pairs = Weight([point.n - 1.0, -2.0]);
    let at_border = BORDER * unlike_pairs.log(disordered.counts).max(1.0);
    let border = Weight(unlike_pairs.0.map(|factor| factor / at_border));
    let (name, start, rival, sampled) = match border.log(counts) < 1.0 {
        true => ("disordered", Start::Random, disordered, ordered),
        false => ("ordered", Start::Ordered, ordered, disordered),
    };
    RivalPhase {
        name,
        start,
        counts: rival.counts,
        log_odds: rival.most - sampled.least,
        border,
    }
}

/// The fields are locked to each other. Where w_N is large they may still flip all together, as one
/// Ising model.
fn ordered(point: Point, weight: Weight) -> Phase {
    let (edges, cells) = (point.torus().edges() as f64, f64::from(point.size).powi(2));
    let of_face = |sides: u32| {
        log_sum(&by_walls(point, |counts| {
            f64::from(sides) * weight.log(counts)
        }))
    };
    let flips = cells * point.lattice.face_lengths().map(of_face).sum::<f64>();
    let remainder = CRITICAL_REMAINDER * point.n * edges;

    let all = edge_counts(point.n);
    let log_all = weight.log(all);
    // Independent edges are a lower bound for a ferromagnet, and random spins for any coupling.
    let per_edge = if log_all < 0.0 {
        log_all.exp().ln_1p() - LN_2
    } else {
        log_all / 2.0
    };
    let together = (point.volume() - 1.0) * LN_2 + edges * per_edge;
    let walls = if together > 0.0 {
        edges / (1.0 + (-log_all).exp())
    } else {
        0.0
    };
    Phase {
        counts: all.map(|count| count * walls),
        least: together.max(flips.min(remainder / 2.0)),
        most: together.max(edges * log_all).max(0.0) + (2.0 * flips).min(remainder),
    }
}

fn disordered(point: Point, weight: Weight) -> Phase {
    let edges = point.torus().edges() as f64;
    let terms = by_walls(point, |counts| weight.log(counts));
    let of_edge = log_sum(&terms);
    let mean = |count: usize| -> f64 {
        let parts = (0..)
            .zip(&terms)
            .map(|(k, term)| edge_counts(f64::from(k))[count] * (term - of_edge).exp());
        edges * parts.sum::<f64>()
    };
    let least = point.n * (point.volume() - 1.0 - edges) * LN_2 + edges * of_edge;
    Phase {
        counts: [mean(0), mean(1)],
        least,
        most: least + CRITICAL_REMAINDER * point.n * edges,
    }
}

/// What an edge adds to ℓ and p, if `k` fields differ across it.
fn edge_counts(k: f64) -> [f64; 2] {
    [k, k * (k - 1.0) / 2.0]
}

/// ln C(N, k) plus the `log_weight` of the counts of such an edge, for k from 0 to N.
fn by_walls(point: Point, log_weight: impl Fn([f64; 2]) -> f64) -> Vec<f64> {
    let fields = point.n as u64;
    (0..=fields)
        .map(|k| ln_binomial(fields, k) + log_weight(edge_counts(k as f64)))
        .collect_vec()
}

/// ln Σ e^term, without overflow.
fn log_sum(terms: &[f64]) -> f64 {
    let largest = terms.iter().copied().fold(f64::MIN, f64::max);
    largest
        + terms
            .iter()
            .map(|term| (term - largest).exp())
            .sum::<f64>()
            .ln()
}
