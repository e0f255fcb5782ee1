//! A plain transfer matrix for the 4-8 lattice, as one would first write it. It shares no code with
//! the product.
//!
//! It runs on one core. Each vertex is one pass, which adds every state to its successors through
//! an index. Arnoldi's method is restarted after 20 steps, and the secant method finds the root.

use std::collections::HashMap;

/// Two bits for each edge of the cut.
type Word = u64;
const OPEN: Word = 1;
const CLOSE: Word = 2;
const LOW_BITS: Word = 0x5555_5555_5555_5555;
const BASIS: usize = 20;

/// Each acts on the first edge of the cut, or on the first two.
#[derive(Clone, Copy, PartialEq)]
enum Vertex {
    Split,
    Merge,
    /// No vertex: the cut is only turned.
    None,
}

/// The vertices of one row, each with the edges by which the cut is first turned to the left.
fn row(width: usize) -> Vec<(isize, Vertex)> {
    use Vertex::{Merge, Split};
    // Each square is crossed at its bottom, left, right and top corner.
    let mut vertices = vec![(0, Split), (0, Split), (2, Split), (-1, Merge)];
    for _ in 2..width {
        vertices.extend([(2, Split), (-1, Merge), (1, Split), (-1, Merge)]);
    }
    vertices.extend([
        (2, Split),
        (-1, Merge),
        (1, Merge),
        (-1, Merge),
        (1, Vertex::None),
    ]);
    vertices
}

fn excess(word: Word) -> i32 {
    (word & LOW_BITS).count_ones() as i32 - (word >> 1 & LOW_BITS).count_ones() as i32
}

/// All words of one length and excess. One table for each half of a word gives its index.
struct Words {
    all: Vec<Word>,
    low_bits: usize,
    of_high: Vec<u32>,
    of_low: Vec<u32>,
}

impl Words {
    fn new(edges: usize, lines: i32) -> Self {
        let low_bits = edges / 2 * 2;
        let halves = |bits: usize| {
            (0..Word::pow(2, bits as u32)).filter(|half| half & half >> 1 & LOW_BITS == 0)
        };
        let mut words = Self {
            all: Vec::new(),
            low_bits,
            of_high: vec![0; 1 << (2 * edges - low_bits)],
            of_low: vec![0; 1 << low_bits],
        };
        let mut by_excess: HashMap<i32, Vec<Word>> = HashMap::new();
        for low in halves(low_bits) {
            let same = by_excess.entry(excess(low)).or_default();
            words.of_low[low as usize] = same.len() as u32;
            same.push(low);
        }
        for high in halves(2 * edges - low_bits) {
            words.of_high[high as usize] = words.all.len() as u32;
            let lows = by_excess.get(&(lines - excess(high))).into_iter().flatten();
            words.all.extend(lows.map(|low| high << low_bits | low));
        }
        words
    }

    fn index(&self, word: Word) -> usize {
        let (high, low) = (word >> self.low_bits, word & ((1 << self.low_bits) - 1));
        self.of_high[high as usize] as usize + self.of_low[low as usize] as usize
    }
}

/// One sector of one width, with the eigenvector that was last found.
struct PlainSector {
    width: usize,
    n: f64,
    /// The weight of a loop round the cylinder. With a line there is none.
    winding: Option<f64>,
    /// For cuts of `width` edges and more.
    words: Vec<Words>,
    vector: Vec<f64>,
}

impl PlainSector {
    fn new(width: usize, n: f64, winding: Option<f64>) -> Self {
        let lines = i32::from(winding.is_none());
        let words: Vec<_> = (width..=width + 3)
            .map(|edges| Words::new(edges, lines))
            .collect();
        let vector = vec![1.0; words[0].all.len()];
        Self {
            width,
            n,
            winding,
            words,
            vector,
        }
    }

    fn multiply(&self, w: f64, vector: &[f64]) -> Vec<f64> {
        let (mut vector, mut edges) = (vector.to_vec(), self.width);
        for (turn, vertex) in row(self.width) {
            let after =
                edges + usize::from(vertex == Vertex::Split) - usize::from(vertex == Vertex::Merge);
            let (from, to) = (
                &self.words[edges - self.width],
                &self.words[after - self.width],
            );
            let turn = 2 * turn.rem_euclid(edges as isize) as usize;
            let mut next = vec![0.0; to.all.len()];
            for (&word, &value) in from.all.iter().zip(&vector) {
                let word = (word >> turn | word << (2 * edges - turn)) & ((1 << (2 * edges)) - 1);
                let mut add = |word, weight: f64| next[to.index(word)] += weight * value;
                let (first, rest) = (word & 3, word >> 2 << 4);
                match vertex {
                    Vertex::None => add(word, 1.0),
                    Vertex::Split if first == 0 => {
                        add(rest, 1.0);
                        add(rest | CLOSE << 2 | OPEN, w);
                    }
                    Vertex::Split => {
                        add(rest | first, w);
                        add(rest | first << 2, w);
                    }
                    Vertex::Merge => self.merge(word, after, w, add),
                }
            }
            (vector, edges) = (next, after);
        }
        vector
    }

    /// Merges the first two edges, which leaves `edges` in all.
    #[inline(always)]
    fn merge(&self, word: Word, edges: usize, w: f64, mut add: impl FnMut(Word, f64)) {
        let rest = word >> 4 << 2;
        let rise =
            |edge: usize| (rest >> (2 * edge) & 1) as i32 - (rest >> (2 * edge + 1) & 1) as i32;
        let closes = |depth: &mut i32, edge| {
            *depth += rise(edge);
            *depth == 0
        };
        let flipped = |edge: usize| rest ^ 3 << (2 * edge);
        match (word & 3, word >> 2 & 3) {
            (0, 0) => add(rest, 1.0),
            (0, strand) | (strand, 0) => add(rest | strand, w),
            (OPEN, CLOSE) => add(rest, w * self.n),
            (CLOSE, CLOSE) => {
                let mut depth = -1;
                let partner = (1..edges).rev().find(|&edge| closes(&mut depth, edge));
                add(flipped(partner.unwrap()), w);
            }
            (first, _) => {
                let mut depth = 1;
                match (first, (1..edges).find(|&edge| closes(&mut depth, edge))) {
                    (OPEN, Some(partner)) => add(flipped(partner), w),
                    (OPEN, None) => {}
                    (_, Some(_)) => add(rest, w),
                    (_, None) => add(rest, w * self.winding.unwrap_or(1.0)),
                }
            }
        }
    }

    fn ln_eigenvalue(&mut self, w: f64) -> f64 {
        for _ in 0..3 {
            self.vector = self.multiply(w, &self.vector);
            normalize(&mut self.vector);
        }
        loop {
            let (mut basis, mut columns) = (vec![self.vector.clone()], Vec::<Vec<f64>>::new());
            let mut left_over = 1.0;
            while columns.len() < BASIS {
                let mut next = self.multiply(w, &basis[columns.len()]);
                let (size, mut column) = (dot(&next, &next).sqrt(), vec![0.0; BASIS + 1]);
                for (row, other) in basis.iter().enumerate().cycle().take(2 * basis.len()) {
                    let part = dot(other, &next);
                    column[row] += part;
                    next.iter_mut()
                        .zip(other)
                        .for_each(|(entry, other)| *entry -= part * other);
                }
                left_over = normalize(&mut next);
                column[basis.len()] = left_over;
                columns.push(column);
                basis.push(next);
                if left_over <= 1e-14 * size {
                    break;
                }
            }
            // The power method finds the leading vector of the small matrix.
            let (mut weights, mut value) = (vec![1.0; columns.len()], 0.0);
            for _ in 0..300 {
                weights = combination(&columns, &weights)[..columns.len()].to_vec();
                value = normalize(&mut weights);
            }
            self.vector = combination(&basis, &weights);
            if (left_over * weights[columns.len() - 1]).abs() <= 2e-14 * value {
                return value.ln();
            }
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Gives the length that the vector had.
fn normalize(vector: &mut [f64]) -> f64 {
    let length = dot(vector, vector).sqrt();
    vector.iter_mut().for_each(|value| *value /= length);
    length
}

fn combination(vectors: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; vectors[0].len()];
    for (vector, weight) in vectors.iter().zip(weights) {
        sum.iter_mut()
            .zip(vector)
            .for_each(|(sum, value)| *sum += weight * value);
    }
    sum
}

/// The critical w of one width of at least 2, from the guess `w`.
pub fn root(width: usize, n: f64, mut w: f64) -> f64 {
    let mut line = PlainSector::new(width, n, None);
    let mut twisted = PlainSector::new(width, n, Some(-(2.0 - n).sqrt()));
    let mut miss = |w| line.ln_eigenvalue(w) - twisted.ln_eigenvalue(w);
    let mut last_w = w * 1.0001;
    let mut last_miss = miss(last_w);
    loop {
        let now = miss(w);
        let step = now * (last_w - w) / (now - last_miss);
        (last_w, last_miss, w) = (w, now, w + step);
        if step.abs() < 1e-11 {
            return w;
        }
    }
}
