//! Sums of samples, filed under the counts that their weight depends on.

use std::hint::black_box;

use super::{
    grid::{Grid, ORDER},
    strips::StripIndex,
};
use crate::model::{Counts, Sample, Sums, Variables};

/// The cells along the second axis that lie side by side in memory. It is a power of two, and at
/// least [`ORDER`].
const STRIP: i64 = 16;

/// The samples that are filed together.
const BATCH: usize = 64;

/// Cells in order of their counts, so that sums over them round the same way every time.
pub type Cells = Vec<(Counts, Sums)>;

/// Some sums at each node of a grid.
#[derive(Clone, Debug)]
pub struct Histogram {
    grid: Grid,
    /// The sums in a cell: the leading ones of [`Sums`].
    width: usize,
    strips: StripIndex,
    /// The strips one after the other, in the order in which they were first needed.
    sums: Vec<f64>,
}

impl Histogram {
    pub fn new(grid: Grid, width: usize) -> Self {
        Self {
            grid,
            width,
            strips: StripIndex::default(),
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
        if variables.open_sums().next().is_some() {
            // These have several entries each, but are too few to need batches.
            for sample in samples {
                variables.for_each_entry(sample, |counts, terms| self.add(counts, &terms));
            }
            return;
        }
        variables.specialized(
            #[inline(always)]
            |variables| {
                for batch in samples.chunks(BATCH) {
                    self.add_batch(variables, batch);
                }
            },
        );
    }

    /// Adds at most [`BATCH`] samples.
    #[inline(always)]
    fn add_batch(&mut self, variables: Variables, samples: &[Sample]) {
        let width = variables.kept_sums().len();
        if self.grid.steps != Grid::EXACT.steps {
            for sample in samples {
                if let Some((counts, terms)) = variables.terms(sample) {
                    self.share_out(counts, &terms.as_slice()[..width]);
                }
            }
            return;
        }
        // Whether a sample has these variables cannot be predicted, so this asks without a branch.
        let (mut chosen, mut found) = ([0; BATCH], 0);
        for (number, sample) in samples.iter().enumerate() {
            chosen[found] = number;
            found += usize::from(variables.terms(sample).is_some());
        }
        let (origin, mut places) = (self.grid.origin, [0; BATCH]);
        for (place, &number) in places.iter_mut().zip(&chosen[..found]) {
            if let Some(([first, second], _)) = variables.terms(&samples[number]) {
                let node = [
                    first.wrapping_sub(origin[0]),
                    second.wrapping_sub(origin[1]),
                ];
                *place = self.place(node, width);
            }
        }
        // The cells are seldom in the cache. A short loop that only reads them lets the processor
        // fetch many at once.
        let (sums, mut read) = (&mut self.sums[..], 0);
        for &place in &places[..found] {
            read ^= sums[place].to_bits() ^ sums[place + width - 1].to_bits();
        }
        black_box(read);
        for (&place, &number) in places.iter().zip(&chosen[..found]) {
            if let Some((_, terms)) = variables.terms(&samples[number]) {
                add_multiple(&mut sums[place..][..width], 1.0, terms.as_slice());
            }
        }
    }

    /// Adds one sample's terms, or the sums of another histogram's cell.
    #[inline]
    pub fn add(&mut self, counts: Counts, terms: &Sums) {
        self.share_out(counts, &terms.as_slice()[..self.width]);
    }

    /// Shares out one term for each sum among the nodes around these counts.
    #[inline(always)]
    fn share_out(&mut self, counts: Counts, terms: &[f64]) {
        let width = terms.len();
        let [across, along] = &mut [[0.0; ORDER]; 2];
        let (first_row, across) = self.grid.share(0, counts[0], across);
        let (first, along) = self.grid.share(1, counts[1], along);
        if along.len() == 1 {
            return self.add_rows([first_row, first], across, terms, width);
        }
        self.add_square([first_row, first], [across, along], terms);
    }

    /// Shares the terms out among `ORDER` nodes along the second axis, in each row that has a
    /// share.
    fn add_square(
        &mut self,
        [first_row, first]: [i64; 2],
        [across, along]: [&[f64]; 2],
        terms: &[f64],
    ) {
        let width = terms.len();
        let mut row = [0.0; ORDER * Variables::MOST_SUMS];
        for (cell, share) in row.chunks_exact_mut(width).zip(along) {
            cell.iter_mut()
                .zip(terms)
                .for_each(|(sum, term)| *sum = share * term);
        }
        let within = ORDER.min((STRIP - first.rem_euclid(STRIP)) as usize);
        let (near, beyond) = row[..ORDER * width].split_at(within * width);
        self.add_rows([first_row, first], across, near, width);
        if !beyond.is_empty() {
            self.add_rows([first_row, first + within as i64], across, beyond, width);
        }
    }

    /// Adds a share of `cells`, which lie within one strip, to each row from that of `node` on.
    #[inline(always)]
    fn add_rows(&mut self, node: [i64; 2], shares: &[f64], cells: &[f64], width: usize) {
        let strip = [node[0], node[1] >> STRIP.ilog2()];
        let numbers = self.strips.column::<ORDER>(strip);
        let offset = node[1].rem_euclid(STRIP) as usize;
        if let Some(numbers) = numbers {
            let sums = &mut self.sums[..];
            for (&number, &share) in numbers.iter().zip(shares) {
                let place = (usize::from(number) * STRIP as usize + offset) * width;
                add_multiple(&mut sums[place..][..cells.len()], share, cells);
            }
            return;
        }
        for (k, &share) in shares.iter().enumerate() {
            let place = self.place([node[0].wrapping_add(k as i64), node[1]], width);
            add_multiple(&mut self.sums[place..][..cells.len()], share, cells);
        }
    }

    /// Where a node's sums start. It makes room for them.
    #[inline(always)]
    fn place(&mut self, [row, along]: [i64; 2], width: usize) -> usize {
        let strip = [row, along >> STRIP.ilog2()];
        let number = match self.strips.get(strip) {
            Some(number) => number,
            None => self.open_strip(strip),
        };
        (number * STRIP as usize + along.rem_euclid(STRIP) as usize) * width
    }

    /// Appends an empty strip, and returns its number.
    #[cold]
    fn open_strip(&mut self, strip: [i64; 2]) -> usize {
        let length = self.sums.len() + STRIP as usize * self.width;
        self.sums.resize(length, 0.0);
        self.strips.insert(strip)
    }

    /// The nodes that have any sum, in order.
    pub fn nodes(&self) -> impl Iterator<Item = ([i64; 2], &[f64])> {
        self.strips.sorted().flat_map(|([row, strip], number)| {
            let start = number * STRIP as usize * self.width;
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

#[inline(always)]
fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

impl PartialEq for Histogram {
    fn eq(&self, other: &Self) -> bool {
        self.grid == other.grid && self.nodes().eq(other.nodes())
    }
}
