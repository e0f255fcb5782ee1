//! The first part of a source's time series, which is read from the disk each time it is needed.

use crate::{
    Result,
    analysis::sources::Source,
    model::{Sample, Variables},
    record::RecordedCopy,
};

/// A chain is read in whole chunks of this many sweeps.
const GRAIN: u64 = 1024;

/// Some chains, each with the sweeps to read of it.
pub struct Excerpt<'a>(Vec<(&'a RecordedCopy, u64)>);

impl<'a> Excerpt<'a> {
    /// The series of one chain after the other, until they hold about `budget` sweeps.
    pub fn of(source: &Source<'a>, variables: Variables, mut budget: u64) -> Self {
        let parts = source.chains_of(variables).map(|chain| {
            let sweeps = chain.record.series.min(budget.next_multiple_of(GRAIN));
            budget = budget.saturating_sub(sweeps);
            (chain.record, sweeps)
        });
        Self(parts.filter(|&(_, sweeps)| sweeps > 0).collect())
    }

    /// Equally long beginnings of the longest chains, and the least age that those chains reach.
    pub fn across(source: &Source<'a>, budget: u64) -> (Self, u64) {
        /// Shorter beginnings would be mostly noise.
        const SHORTEST: u64 = 4096;
        let chains = source.chains_of(Variables::Spins);
        let longest = chains
            .clone()
            .map(|chain| chain.record.series)
            .max()
            .unwrap_or(0);
        let chains = chains.filter(|chain| 2 * chain.record.series > longest.min(2 * SHORTEST));
        let share = SHORTEST.max(budget / chains.clone().count().max(1) as u64);
        let length = chains
            .clone()
            .map(|chain| chain.record.series)
            .fold(share, u64::min);
        let age = chains
            .clone()
            .map(|chain| chain.thermalization + chain.record.sweeps)
            .min();
        let parts = chains
            .map(|chain| (chain.record, length))
            .take((budget / length) as usize);
        (Self(parts.collect()), age.unwrap_or(0))
    }

    pub fn chains(&self) -> usize {
        self.0.len()
    }

    pub fn sweeps(&self) -> u64 {
        self.0.iter().map(|(_, sweeps)| sweeps).sum()
    }

    /// An empty series for each chain, with room for all its sweeps.
    pub fn room(&self) -> Vec<Vec<f64>> {
        self.0
            .iter()
            .map(|&(_, sweeps)| Vec::with_capacity(sweeps as usize))
            .collect()
    }

    /// Visits each sample, after the number of its chain.
    pub fn visit(&self, mut visit: impl FnMut(usize, &Sample)) -> Result<()> {
        for (chain, (record, sweeps)) in self.0.iter().enumerate() {
            for samples in record.samples(*sweeps) {
                samples?.iter().for_each(|sample| visit(chain, sample));
            }
        }
        Ok(())
    }

    /// ℓ in each chain.
    pub fn lengths(&self) -> Result<Vec<Vec<f64>>> {
        let mut lengths = self.room();
        self.visit(|chain, sample| lengths[chain].push(sample.length.into()))?;
        Ok(lengths)
    }
}
