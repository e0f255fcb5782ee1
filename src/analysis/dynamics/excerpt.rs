//! Reads the first part of a dataset's time series, once for all who need it.

use crate::{
    Result,
    analysis::dataset::Dataset,
    model::{Counts, Sample, Sums, Variables},
};

/// A chain is read in whole chunks of this many sweeps.
const CHUNK_SWEEPS: u64 = 1024;
/// The samples that the grids are fitted to.
const TYPICAL_SAMPLES: usize = 8192;

/// Takes what it needs from the beginning of each chain. Chains are numbered as in their dataset.
pub trait SeriesReader {
    /// The sweeps that it wants of each chain.
    fn wanted(&self) -> &[u64];

    /// Takes the next samples of a chain. The chains come one after the other.
    fn add(&mut self, chain: usize, samples: &[Sample]);
}

/// Decodes each chunk once, and shows it to all the `readers` that want it.
pub fn read(dataset: &Dataset, readers: &mut [&mut dyn SeriesReader]) -> Result<()> {
    for (number, chain) in dataset.chains.iter().enumerate() {
        let most = readers.iter().map(|reader| reader.wanted()[number]).max();
        let mut start = 0;
        for samples in chain.samples(most.unwrap_or(0)) {
            let samples = samples?;
            for reader in readers.iter_mut() {
                let left = reader.wanted()[number].saturating_sub(start);
                reader.add(number, &samples[..samples.len().min(left as usize)]);
            }
            start += samples.len() as u64;
        }
    }
    Ok(())
}

/// The sweeps of each chain, if one series after the other is read until they hold about `budget`.
fn excerpt(dataset: &Dataset, variables: Variables, mut budget: u64) -> Vec<u64> {
    let mut wanted = vec![0; dataset.chains.len()];
    for (chain, sweeps) in dataset.chains.iter().zip(&mut wanted) {
        if chain.variables.contains(&variables) {
            *sweeps = chain.series().min(budget.next_multiple_of(CHUNK_SWEEPS));
            budget = budget.saturating_sub(*sweeps);
        }
    }
    wanted
}

/// ℓ after each sweep, whatever the sector.
pub struct LengthSeries {
    wanted: Vec<u64>,
    pub chains: Vec<Vec<f64>>,
}

impl LengthSeries {
    pub fn new(dataset: &Dataset, budget: u64) -> Self {
        let wanted = excerpt(dataset, Variables::Spins, budget);
        let room = |&sweeps: &u64| Vec::with_capacity(sweeps as usize);
        Self {
            chains: wanted.iter().map(room).collect(),
            wanted,
        }
    }
}

impl SeriesReader for LengthSeries {
    fn wanted(&self) -> &[u64] {
        &self.wanted
    }

    fn add(&mut self, chain: usize, samples: &[Sample]) {
        self.chains[chain].extend(samples.iter().map(|sample| f64::from(sample.length)));
    }
}

/// What each sample adds to the sums of one kind of variables.
pub struct TermSeries {
    pub variables: Variables,
    wanted: Vec<u64>,
    /// The samples of each chain. Not every sweep need have these variables.
    samples: Vec<usize>,
    pub total: Sums,
    /// The counts of the first samples.
    pub typical: Vec<Counts>,
    first: Option<Sums>,
    /// Each term but the leading 1, less that of the first sample. Single precision halves the
    /// memory, and is ample for such differences.
    columns: Vec<Vec<f32>>,
}

impl TermSeries {
    pub fn new(dataset: &Dataset, variables: Variables, budget: u64) -> Self {
        let wanted = excerpt(dataset, variables, budget);
        let room = |_| Vec::with_capacity(wanted.iter().sum::<u64>() as usize);
        Self {
            variables,
            samples: vec![0; wanted.len()],
            total: Sums::zeros(),
            typical: Vec::new(),
            first: None,
            columns: (1..variables.sum_count()).map(room).collect(),
            wanted,
        }
    }

    /// Writes the product of each sample's terms with `gradient`, up to a constant, chain by chain.
    pub fn project(&self, gradient: &Sums, chains: &mut Vec<Vec<f64>>) {
        chains.resize(self.samples.len(), Vec::new());
        let mut start = 0;
        for (series, &samples) in chains.iter_mut().zip(&self.samples) {
            series.clear();
            series.resize(samples, 0.0);
            for (column, &slope) in self.columns.iter().zip(&gradient.as_slice()[1..]) {
                if slope != 0.0 {
                    for (value, &term) in series.iter_mut().zip(&column[start..]) {
                        *value += slope * f64::from(term);
                    }
                }
            }
            start += samples;
        }
    }
}

impl SeriesReader for TermSeries {
    fn wanted(&self) -> &[u64] {
        &self.wanted
    }

    fn add(&mut self, chain: usize, samples: &[Sample]) {
        let mut terms = Vec::with_capacity(samples.len());
        self.variables.for_each_term(
            samples,
            #[inline(always)]
            |_, of_sample| terms.push(of_sample),
        );
        let Some(&first) = terms.first() else {
            return;
        };
        let first = *self.first.get_or_insert(first);
        self.samples[chain] += terms.len();
        self.total = terms
            .iter()
            .fold(self.total, |total, of_sample| total + of_sample);
        for (k, column) in (1..Variables::MOST_SUMS).zip(&mut self.columns) {
            column.extend(
                terms
                    .iter()
                    .map(|of_sample| (of_sample[k] - first[k]) as f32),
            );
        }
        if self.typical.len() < TYPICAL_SAMPLES {
            self.variables
                .for_each_term(samples, |counts, _| self.typical.push(counts));
            self.typical.truncate(TYPICAL_SAMPLES);
        }
    }
}
