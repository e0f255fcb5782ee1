//! Sums of samples, filed under the counts that their weight depends on.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};

use crate::model::Sample;

/// The two counts that decide a cell's weight.
pub type Counts = (u32, u32);

/// `K` sums for each pair of counts. The first is the number of samples.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Histogram<const K: usize> {
    cells: FxHashMap<Counts, [f64; K]>,
}

impl<const K: usize> Histogram<K> {
    #[inline]
    pub fn add(&mut self, counts: Counts, terms: [f64; K]) {
        let sums = self.cells.entry(counts).or_insert([0.0; K]);
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum += term;
        }
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// The cells in order of their counts, so that sums over them round the same way every time.
    pub fn sorted(&self) -> Vec<(Counts, [f64; K])> {
        let mut cells: Vec<_> = self.cells.iter().map(|(&at, &sums)| (at, sums)).collect();
        cells.sort_unstable_by_key(|&(counts, _)| counts);
        cells
    }
}

// Every sum is a whole number, and most are small, so they are stored as variable-length integers.
impl<const K: usize> Serialize for Histogram<K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut numbers = Vec::with_capacity(self.len() * (K + 2));
        let mut previous = 0;
        for ((first, second), sums) in self.sorted() {
            numbers.extend([first - previous, second].map(u128::from));
            numbers.extend(sums.map(|sum| sum as u128));
            previous = first;
        }
        numbers.serialize(serializer)
    }
}

impl<'de, const K: usize> Deserialize<'de> for Histogram<K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let numbers = Vec::<u128>::deserialize(deserializer)?;
        if numbers.len() % (K + 2) != 0 {
            return Err(D::Error::custom("a histogram ends within a cell"));
        }
        let (mut histogram, mut first) = (Self::default(), 0u32);
        histogram.cells.reserve(numbers.len() / (K + 2));
        for cell in numbers.chunks_exact(K + 2) {
            first = first.wrapping_add(cell[0] as u32);
            histogram.add(
                (first, cell[1] as u32),
                std::array::from_fn(|k| cell[k + 2] as f64),
            );
        }
        Ok(histogram)
    }
}

/// One histogram for each weight. The last two stay empty without [`Sample::details`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Histograms {
    /// Under (ℓ, c): 1, wraps, M², M⁴.
    pub spins: Histogram<4>,
    /// Under (ℓ, c_i): 1, ℓ_a, ℓ_a², c_a, M_a², M_a⁴, Σ domain size².
    pub colours: Histogram<7>,
    /// Under (b, c_i): 1, all bonds, clusters, Σ size², (Σ size²)², Σ size⁴.
    pub bonds: Histogram<6>,
}

impl Histograms {
    #[inline]
    pub fn add(&mut self, sample: &Sample) {
        let square = f64::from(sample.magnetisation).powi(2);
        let terms = [1.0, f64::from(sample.wraps), square, square * square];
        self.spins.add((sample.length, sample.loops), terms);

        let Some(details) = &sample.details else {
            return;
        };
        let active_length = f64::from(details.active_length);
        let active_square = f64::from(details.active_magnetisation).powi(2);
        let terms = [
            1.0,
            active_length,
            active_length * active_length,
            f64::from(sample.loops) - f64::from(details.inactive_loops),
            active_square,
            active_square * active_square,
            details.domain_squares as f64,
        ];
        self.colours
            .add((sample.length, details.inactive_loops), terms);

        let cluster_squares = details.cluster_squares as f64;
        let terms = [
            1.0,
            f64::from(details.equal_bonds) + f64::from(sample.length) - active_length,
            f64::from(details.clusters),
            cluster_squares,
            cluster_squares * cluster_squares,
            details.cluster_fourths,
        ];
        self.bonds
            .add((details.equal_bonds, details.inactive_loops), terms);
    }

    /// The cells in use.
    pub fn cells(&self) -> usize {
        self.spins.len() + self.colours.len() + self.bonds.len()
    }
}
