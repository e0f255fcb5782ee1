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

/// What is asked of an eigenvalue.
#[derive(Clone, Copy)]
pub struct Demand {
    pub tolerance: f64,
    /// Whether no other may have a larger modulus, as a complex or negative one can where weights
    /// are negative. The search for a root does not mind those on its way.
    pub must_lead: bool,
}

impl Demand {
    pub fn leading(tolerance: f64) -> Self {
        Self {
            tolerance,
            must_lead: true,
        }
    }

    pub fn real(tolerance: f64) -> Self {
        Self {
            tolerance,
            must_lead: false,
        }
    }
}

/// The vectors of a Krylov basis. They are kept from one eigenvalue to the next.
#[derive(Default)]
pub struct Krylov(Vec<Vec<f64>>);

impl Krylov {
    /// The most vectors that it holds.
    pub const VECTORS: usize = 21;

    /// A real and positive eigenvalue of the matrix that `multiply` applies. `vector` is the start,
    /// and becomes the eigenvector. Its residual is then below the tolerance times the eigenvalue.
    pub fn leading(
        &mut self,
        vector: &mut [f64],
        Demand {
            tolerance,
            must_lead,
        }: Demand,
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
                    && (!must_lead || small.is_bounded_by(*value))
                {
                    combine(&self.0, weights, vector);
                    return Ok(*value);
                }
                if is_exhausted {
                    return Err(Failure::NoEigenvalue);
                }
                normalize(&mut self.0[order])?;
            }
            let ritz = ritz.filter(|ritz| !must_lead || small.is_bounded_by(ritz.value));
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

    /// A real and positive eigenvalue, which is the leading one if any such is.
    ///
    /// Newton's method on the characteristic polynomial falls straight to that from above. A step
    /// upwards shows that a complex pair lies further right, but a step may also leap over one.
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

    /// Whether no eigenvalue has a larger modulus than `value`. Just then the powers of the matrix
    /// over a slightly larger number die out, which repeated squaring shows.
    fn is_bounded_by(&self, value: f64) -> bool {
        const MARGIN: f64 = 1e-6;
        /// The margin then amounts to a factor of e^−1000.
        const SQUARINGS: usize = 30;
        let order = self.order();
        let mut power = vec![0.0; order * order];
        for (scaled, column) in power.chunks_mut(order).zip(&self.columns) {
            add_multiple(scaled, 1.0 / (value * (1.0 + MARGIN)), column);
        }
        for _ in 0..SQUARINGS {
            let mut square = vec![0.0; order * order];
            for (product, column) in square.chunks_mut(order).zip(power.chunks(order)) {
                for (&factor, other) in column.iter().zip(power.chunks(order)) {
                    add_multiple(product, factor, other);
                }
            }
            power = square;
            match length(&power) {
                ..1.0 => return true,
                1e100.. => break,
                _ => {}
            }
        }
        false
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
pub fn orthogonalize(vector: &mut [f64], basis: &[Vec<f64>]) -> Vec<f64> {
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Of the matrix with the eigenvalues `real` and a ± ib.
    fn leading(real: &[f64], [a, b]: [f64; 2]) -> Result<f64, Failure> {
        let mut start = vec![1.0; 2 + real.len()];
        Krylov::default().leading(&mut start, Demand::leading(1e-14), |x, y| {
            (y[0], y[1]) = (a * x[0] - b * x[1], b * x[0] + a * x[1]);
            for ((y, x), value) in y[2..].iter_mut().zip(&x[2..]).zip(real) {
                *y = value * x;
            }
            Ok(())
        })
    }

    #[test]
    fn a_real_eigenvalue_is_found_above_a_complex_pair_after_restarts() {
        let real: Vec<_> = (0..=60).map(|k| f64::from(k) / 60.0).collect();
        assert!((leading(&real, [0.9, 0.3]).unwrap() - 1.0).abs() < 1e-13);
    }

    #[test]
    fn no_real_eigenvalue_passes_for_a_larger_complex_or_negative_one() {
        for step in 1..200 {
            let pair = [0.8, 0.002 * f64::from(step)];
            assert_eq!(leading(&[0.06, 0.01], pair), Err(Failure::NoEigenvalue));
        }
        assert_eq!(
            leading(&[0.5, -0.7], [0.1, 0.1]),
            Err(Failure::NoEigenvalue)
        );
    }
}
