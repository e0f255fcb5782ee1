//! The leading eigenvalue of a large matrix that is not symmetric, by restarted Arnoldi iteration.
//!
//! All of it is +, −, ×, ÷ and square roots in a fixed order, which IEEE 754 rounds in the same way
//! on every machine. That is why no library of linear algebra is used.

use rayon::prelude::*;

use super::Failure;

/// Sums run over pieces of this length, whichever thread takes them, and then over the pieces.
const PIECE: usize = 2048;
/// The pieces that are worth waking a thread for.
const FEWEST_PIECES: usize = 4;
const MOST_RESTARTS: usize = 20;

/// The vectors of a Krylov basis. They are kept from one eigenvalue to the next.
#[derive(Default)]
pub struct Krylov(Vec<Vec<f64>>);

impl Krylov {
    /// The most vectors that it holds.
    pub const VECTORS: usize = 21;

    /// The largest real eigenvalue of the matrix that `multiply` applies. `vector` is the start,
    /// and becomes the eigenvector. Its residual is then below `tolerance` times the eigenvalue.
    pub fn leading(
        &mut self,
        vector: &mut [f64],
        tolerance: f64,
        mut multiply: impl FnMut(&[f64], &mut [f64]) -> Result<(), Failure>,
    ) -> Result<f64, Failure> {
        let states = vector.len();
        for _ in 0..MOST_RESTARTS {
            self.provide(0, states).copy_from_slice(vector);
            normalize(&mut self.0[0])?;
            let mut small = Hessenberg::default();
            let mut ritz = None;
            while small.order() + 1 < Self::VECTORS {
                let order = small.order() + 1;
                self.provide(order, states);
                let (basis, later) = self.0.split_at_mut(order);
                multiply(&basis[order - 1], &mut later[0])?;
                let mut column = orthogonalize(&mut later[0], basis);
                let left_over = length(&later[0]);
                let is_exhausted = left_over <= 4.0 * f64::EPSILON * length(&column);
                column.push(left_over);
                if !length(&column).is_normal() {
                    return Err(Failure::OutOfRange);
                }
                small.columns.push(column);
                ritz = small.leading();
                if let Some(Ritz { value, weights }) = &ritz
                    && (is_exhausted || left_over * weights[order - 1].abs() <= tolerance * value)
                {
                    combine(&self.0, weights, vector);
                    return Ok(*value);
                }
                if is_exhausted {
                    return Err(Failure::NoEigenvalue);
                }
                normalize(&mut self.0[order])?;
            }
            let weights = ritz.map_or_else(|| small.power_iterate(), |ritz| ritz.weights);
            combine(&self.0, &weights, vector);
        }
        Err(Failure::NoEigenvalue)
    }

    fn provide(&mut self, index: usize, states: usize) -> &mut [f64] {
        if index == self.0.len() {
            self.0.push(Vec::new());
        }
        let vector = &mut self.0[index];
        if vector.capacity() < states {
            *vector = vec![0.0; states];
        }
        vector.resize(states, 0.0);
        vector
    }
}

/// The matrix within the basis. Column j has j + 2 entries.
#[derive(Default)]
struct Hessenberg {
    columns: Vec<Vec<f64>>,
}

/// An eigenvalue of the small matrix, and its eigenvector of length 1.
struct Ritz {
    value: f64,
    weights: Vec<f64>,
}

impl Hessenberg {
    fn order(&self) -> usize {
        self.columns.len()
    }

    /// The eigenvalue furthest to the right, if that is real and positive.
    ///
    /// Newton's method on the characteristic polynomial falls straight to it from above. A step
    /// upwards shows that a complex pair lies further right.
    fn leading(&self) -> Option<Ritz> {
        let column_sum = |column: &Vec<f64>| column.iter().map(|entry| entry.abs()).sum::<f64>();
        let mut value = self.columns.iter().map(column_sum).fold(0.0, f64::max);
        for _ in 0..500 {
            let (step, mut weights) = self.newton_step(value);
            if !(step >= -1e-9 * value && step < value) {
                return None;
            }
            if step <= f64::EPSILON * value {
                normalize(&mut weights).ok()?;
                let value = value - step;
                return Some(Ritz { value, weights });
            }
            value -= step;
        }
        None
    }

    /// Newton's step towards an eigenvalue, by Hyman's method: all rows of (H − value) y = 0 but
    /// the first give y from its last entry upwards, and the first row is the polynomial.
    fn newton_step(&self, value: f64) -> (f64, Vec<f64>) {
        let order = self.order();
        let (mut y, mut slope) = (vec![1.0; order], vec![0.0; order]);
        let mut row = order - 1;
        loop {
            let (mut rest, mut rest_slope) = (value * y[row], value * slope[row] + y[row]);
            for column in row..order {
                rest -= self.columns[column][row] * y[column];
                rest_slope -= self.columns[column][row] * slope[column];
            }
            if row == 0 {
                return (rest / rest_slope, y);
            }
            let below_diagonal = self.columns[row - 1][row];
            row -= 1;
            (y[row], slope[row]) = (rest / below_diagonal, rest_slope / below_diagonal);
        }
    }

    /// The start, multiplied by the matrix as often as the basis allows.
    fn power_iterate(&self) -> Vec<f64> {
        let mut weights = vec![1.0];
        while weights.len() < self.order() {
            let mut next = vec![0.0; weights.len() + 1];
            for (column, weight) in self.columns.iter().zip(&weights) {
                add_multiple(&mut next, weight / length(&self.columns[0]), column);
            }
            weights = next;
        }
        weights
    }
}

/// Takes the parts along the basis out of `vector`, and gives their sizes. This is the classical
/// Gram-Schmidt method, done twice so that rounding leaves nothing behind.
fn orthogonalize(vector: &mut [f64], basis: &[Vec<f64>]) -> Vec<f64> {
    let mut subtract_and_project = |parts: &[f64], onto: &[Vec<f64>]| {
        let pieces = vector.par_chunks_mut(PIECE).with_min_len(FEWEST_PIECES);
        let of_piece = |(index, piece): (usize, &mut [f64])| -> Vec<f64> {
            for (other, part) in basis.iter().zip(parts) {
                add_multiple(piece, -part, &other[index * PIECE..]);
            }
            let project = |other: &Vec<f64>| dot(piece, &other[index * PIECE..][..piece.len()]);
            onto.iter().map(project).collect()
        };
        let mut sums = vec![0.0; onto.len()];
        for of_piece in pieces.enumerate().map(of_piece).collect::<Vec<_>>() {
            add_multiple(&mut sums, 1.0, &of_piece);
        }
        sums
    };
    let mut parts = subtract_and_project(&[], basis);
    let corrections = subtract_and_project(&parts, basis);
    subtract_and_project(&corrections, &[]);
    add_multiple(&mut parts, 1.0, &corrections);
    parts
}

/// Sets `sum` to the weighted sum of the first vectors.
fn combine(vectors: &[Vec<f64>], weights: &[f64], sum: &mut [f64]) {
    let pieces = sum.par_chunks_mut(PIECE).with_min_len(FEWEST_PIECES);
    pieces.enumerate().for_each(|(index, piece)| {
        piece.fill(0.0);
        for (vector, &weight) in vectors.iter().zip(weights) {
            add_multiple(piece, weight, &vector[index * PIECE..]);
        }
    });
}

fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    for (sum, other) in sum.iter_mut().zip(other) {
        *sum += factor * other;
    }
}

/// Eight sums run side by side, so that the compiler can use vector instructions.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a * b);
    sums.into_iter().chain(rest).sum()
}

fn length(vector: &[f64]) -> f64 {
    let squares: Vec<f64> = vector
        .chunks(PIECE)
        .map(|piece| dot(piece, piece))
        .collect();
    squares.iter().sum::<f64>().sqrt()
}

fn normalize(vector: &mut [f64]) -> Result<(), Failure> {
    let factor = 1.0 / length(vector);
    vector.iter_mut().for_each(|value| *value *= factor);
    factor.is_normal().then_some(()).ok_or(Failure::OutOfRange)
}
