//! The lattices that have names: their cells, as a user would type them, and their exact lines.
//!
//! The bits of J key the random streams, so all functions are libm's, which are the same on every machine.

use std::{f64::consts::SQRT_2, sync::LazyLock};

use super::{Cell, Corner};
use crate::{bisection::bisect, words::worded};

worded! {
    /// A line of the (N, J) plane, for 0 < N ≤ 2, on which the loops are scale-free.
    pub enum Branch {
        /// The transition.
        Critical = "critical",
        /// The line that attracts the phase below it.
        Dense = "dense",
    }
}

impl Branch {
    /// 1/w² on the honeycomb (Nienhuis).
    fn on_honeycomb(self, n: f64) -> f64 {
        match self {
            Self::Critical => 2.0 + (2.0 - n).sqrt(),
            Self::Dense => 2.0 - (2.0 - n).sqrt(),
        }
    }
}

pub struct Named {
    pub name: &'static str,
    vertices: &'static [&'static [[i32; 3]]],
    /// J on a branch at 0 < N ≤ 2, where it is known.
    pub coupling: fn(Branch, f64) -> Option<f64>,
}

pub const NAMED: [Named; 8] = [
    Named {
        name: "honeycomb",
        vertices: &[
            &[[0, 0, 0], [0, 1, 0], [0, 1, 1]],
            &[[0, 0, 0], [0, 1, 1], [0, 0, 1]],
        ],
        coupling: |branch, n| Some(libm::log(branch.on_honeycomb(n)) / 4.0),
    },
    Named {
        name: "martini",
        vertices: &[
            &[[0, 0, 0], [0, 1, 0], [1, 0, 0]],
            &[[0, 1, 0], [0, 1, 1], [1, 0, 0]],
            &[[0, 1, 1], [0, 0, 0], [1, 0, 0]],
            &[[0, 0, 0], [0, 1, 1], [0, 0, 1]],
        ],
        coupling: |branch, n| {
            let two_steps = |w: f64| w * w * through_triangle(n, w);
            Some(coupling(least(|w| {
                two_steps(w) * branch.on_honeycomb(n) >= 1.0
            })))
        },
    },
    Named {
        name: "3-12",
        vertices: &[
            &[[0, 0, 0], [0, 1, 0], [1, 0, 0]],
            &[[0, 1, 0], [0, 1, 1], [1, 0, 0]],
            &[[0, 1, 1], [0, 0, 0], [1, 0, 0]],
            &[[0, 0, 0], [0, 1, 1], [2, 0, 0]],
            &[[0, 1, 1], [0, 0, 1], [2, 0, 0]],
            &[[0, 0, 1], [0, 0, 0], [2, 0, 0]],
        ],
        coupling: |branch, n| {
            // Filled triangles block the loops, so a step's weight has a peak. It stays below the
            // dense line for some N.
            let reaches =
                |w: f64| w * through_triangle(n, w) * branch.on_honeycomb(n).sqrt() >= 1.0;
            let is_past_the_peak = |w: f64| n * w * w * w > 2.0 + 3.0 * w;
            let w = least(|w| reaches(w) || is_past_the_peak(w));
            reaches(w).then(|| coupling(w))
        },
    },
    Named {
        name: "4-8",
        vertices: &[
            &[[0, 0, 0], [0, 1, 0], [1, 0, 0]],
            &[[0, 1, 0], [0, 1, 1], [1, 0, 0]],
            &[[0, 1, 1], [0, 0, 1], [1, 0, 0]],
            &[[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        ],
        coupling: |branch, n| {
            let w = (2.5 + 2.0 * SQRT_2).sqrt() - 1.0 - SQRT_2 / 2.0;
            ising_point(branch, n, w)
        },
    },
    Named {
        name: "4-6-12",
        vertices: &[
            &[[0, 0, 0], [1, 0, 0], [4, 0, 0]],
            &[[1, 0, 0], [0, 1, 0], [4, 0, 0]],
            &[[0, 1, 0], [2, 1, 0], [4, 0, 0]],
            &[[2, 1, 0], [0, 1, 1], [4, 0, 0]],
            &[[0, 1, 1], [3, 0, 0], [4, 0, 0]],
            &[[3, 0, 0], [0, 0, 0], [4, 0, 0]],
            &[[0, 0, 0], [3, 0, 0], [5, 0, 0]],
            &[[3, 0, 0], [0, 1, 1], [5, 0, 0]],
            &[[0, 1, 1], [1, 0, 1], [5, 0, 0]],
            &[[1, 0, 1], [0, 0, 1], [5, 0, 0]],
            &[[0, 0, 1], [2, 0, 0], [5, 0, 0]],
            &[[2, 0, 0], [0, 0, 0], [5, 0, 0]],
        ],
        coupling: |branch, n| {
            let root = 3f64.sqrt();
            let square = (5.0 + 3.0 * root - (44.0 + 26.0 * root).sqrt()) / 2.0;
            ising_point(branch, n, square.sqrt())
        },
    },
    Named {
        name: "square",
        vertices: &[&[[0, 0, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]]],
        coupling: |branch, n| match (branch, n) {
            (Branch::Critical, 2.0) => Some(coupling(0.5)),
            _ => ising_point(branch, n, SQRT_2 - 1.0),
        },
    },
    Named {
        name: "triangular",
        vertices: &[&[
            [0, 0, 0],
            [1, 1, 0],
            [0, 1, 1],
            [1, 1, 1],
            [0, 0, 1],
            [1, 0, 0],
        ]],
        coupling: |branch, n| ising_point(branch, n, 2.0 - 3f64.sqrt()),
    },
    Named {
        name: "kagome",
        vertices: &[
            &[[0, 0, 0], [1, 0, 0], [0, 1, 1], [2, 0, 0]],
            &[[0, 0, 1], [2, 0, 0], [0, 1, 1], [1, 0, 1]],
            &[[0, 1, 0], [2, 1, 0], [0, 1, 1], [1, 0, 0]],
        ],
        coupling: |branch, n| {
            let w = libm::tanh(libm::log(3.0 + 2.0 * 3f64.sqrt()) / 4.0);
            ising_point(branch, n, w)
        },
    },
];

/// The cells of [`NAMED`], through the same checks as a user's.
pub static CELLS: LazyLock<[Cell; NAMED.len()]> = LazyLock::new(|| {
    let corner = |[face, dx, dy]: [i32; 3]| Corner::new(face as u32, dx, dy);
    NAMED.map(|named| {
        let vertex = |faces: &&[_]| faces.iter().copied().map(corner).collect();
        let vertices: Vec<_> = named.vertices.iter().map(vertex).collect();
        Cell::new(&vertices).expect("the named cells are plane lattices")
    })
});

/// The weight with which a loop passes a triangle that stands for a vertex of the honeycomb.
fn through_triangle(n: f64, w: f64) -> f64 {
    (w + w * w) / (1.0 + n * w * w * w)
}

/// The least w from which on a condition holds, by bisection. No exact line has a w above 4.
fn least(holds: impl Fn(f64) -> bool) -> f64 {
    bisect([0.0, 4.0], 64, |w| !holds(w))[1]
}

/// A critical line of which only the Ising model's point is known.
fn ising_point(branch: Branch, n: f64, w: f64) -> Option<f64> {
    (branch == Branch::Critical && n == 1.0).then(|| coupling(w))
}

fn coupling(w: f64) -> f64 {
    -libm::log(w) / 2.0
}
