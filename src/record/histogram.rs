//! Sums of samples, filed under the counts that their weight depends on.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::grid::{Grid, ORDER};
use crate::model::{Counts, Sample, Sums, Variables};

/// The cells along the second axis that lie side by side in memory. It is at least [`ORDER`].
const STRIP: i64 = 16;

/// Cells in order of their counts, so that sums over them round the same way every time.
pub type Cells = Vec<(Counts, Sums)>;

/// Some sums at each node of a grid.
#[derive(Clone, Debug)]
pub struct Histogram {
    grid: Grid,
    /// The sums in a cell: the leading ones of [`Sums`].
    width: usize,
    /// Where each strip starts in `sums`.
    strips: FxHashMap<[i64; 2], usize>,
    sums: Vec<f64>,
}

impl Histogram {
    pub fn new(grid: Grid, width: usize) -> Self {
        Self {
            grid,
            width,
            strips: FxHashMap::default(),
            sums: Vec::new(),
        }
    }

    /// A histogram of the sums that a record of these variables has to keep.
    pub fn keeping(variables: Variables, grid: Grid) -> Self {
        Self::new(grid, variables.kept_sums().len())
    }

    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The bytes that its sums take.
    pub fn memory(&self) -> usize {
        size_of_val(&self.sums[..])
    }

    /// Adds those of the samples that have these variables.
    pub fn add_samples(&mut self, variables: Variables, samples: &[Sample]) {
        const BATCH: usize = 64;
        if self.grid.steps != Grid::EXACT.steps {
            let terms = samples.iter().filter_map(|sample| variables.terms(sample));
            return terms.for_each(|(counts, terms)| self.add(counts, &terms));
        }
        // The cells are seldom in the cache. Once all are found, they can be fetched side by side.
        for batch in samples.chunks(BATCH) {
            let mut places = [0; BATCH];
            for (place, sample) in places.iter_mut().zip(batch) {
                if let Some((counts, _)) = variables.terms(sample) {
                    *place =
                        self.place([0, 1].map(|k| counts[k].wrapping_sub(self.grid.origin[k])));
                }
            }
            for (&place, sample) in places.iter().zip(batch) {
                if let Some((_, terms)) = variables.terms(sample) {
                    let sums = self.sums[place..][..self.width].iter_mut();
                    sums.zip(terms.as_slice())
                        .for_each(|(sum, term)| *sum += term);
                }
            }
        }
    }

    #[inline]
    pub fn add(&mut self, counts: Counts, terms: &Sums) {
        let (terms, width) = (&terms.as_slice()[..self.width], self.width);
        let [across, along] = &mut [[0.0; ORDER]; 2];
        let (first_row, across) = self.grid.share(0, counts[0], across);
        let (first, along) = self.grid.share(1, counts[1], along);
        if along.len() == 1 {
            return self.add_rows([first_row, first], across, terms);
        }
        let mut row = [0.0; ORDER * Variables::MOST_SUMS];
        for (cell, share) in row.chunks_exact_mut(width).zip(along) {
            cell.iter_mut()
                .zip(terms)
                .for_each(|(sum, term)| *sum = share * term);
        }
        let within = ORDER.min((STRIP - first.rem_euclid(STRIP)) as usize);
        let (near, beyond) = row[..ORDER * width].split_at(within * width);
        self.add_rows([first_row, first], across, near);
        if !beyond.is_empty() {
            self.add_rows([first_row, first + within as i64], across, beyond);
        }
    }

    /// Adds a share of `cells`, which lie within one strip, to each row from that of `node` on.
    #[inline(always)]
    fn add_rows(&mut self, node: [i64; 2], shares: &[f64], cells: &[f64]) {
        for (k, share) in shares.iter().enumerate() {
            let place = self.place([node[0].wrapping_add(k as i64), node[1]]);
            let sums = &mut self.sums[place..][..cells.len()];
            sums.iter_mut()
                .zip(cells)
                .for_each(|(sum, term)| *sum += share * term);
        }
    }

    /// Where a node's sums start. It makes room for them.
    #[inline(always)]
    fn place(&mut self, [row, along]: [i64; 2]) -> usize {
        let strip = [row, along.div_euclid(STRIP)];
        let start = match self.strips.get(&strip) {
            Some(&start) => start,
            None => self.open_strip(strip),
        };
        start + along.rem_euclid(STRIP) as usize * self.width
    }

    #[cold]
    fn open_strip(&mut self, strip: [i64; 2]) -> usize {
        let start = self.sums.len();
        self.sums.resize(start + STRIP as usize * self.width, 0.0);
        self.strips.insert(strip, start);
        start
    }

    /// The nodes that have any sum, in order.
    pub fn nodes(&self) -> impl Iterator<Item = ([i64; 2], &[f64])> {
        let strips = self.strips.iter().sorted_unstable();
        strips.flat_map(|(&[row, strip], &start)| {
            let cells = self.sums[start..].chunks_exact(self.width);
            let filled = (0..STRIP)
                .zip(cells)
                .filter(|(_, sums)| sums.iter().any(|&sum| sum != 0.0));
            filled.map(move |(k, sums)| ([row, strip * STRIP + k], sums))
        })
    }

    /// The same by their counts. Sums that it does not keep are zero.
    pub fn cells(&self) -> Cells {
        let cell = |(node, kept): (_, &[f64])| {
            let sums = Sums::from_fn(|k, _| kept.get(k).copied().unwrap_or(0.0));
            (self.grid.counts(node), sums)
        };
        self.nodes().map(cell).collect()
    }
}

impl PartialEq for Histogram {
    fn eq(&self, other: &Self) -> bool {
        self.grid == other.grid && self.nodes().eq(other.nodes())
    }
}
