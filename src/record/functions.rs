//! The sums of one replica's functions, in a fixed number of blocks of time.
//!
//! When the blocks are full, neighbours are added together and their length doubles. So a record
//! of any length takes the same room, and depends only on the measurements that went into it.

use std::{collections::BTreeMap, ops::Range};

use super::schedule;
use crate::model::Function;

/// All that a replica has measured of its functions.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FunctionSums {
    /// The measured sweeps in a block, which is a power of two; 0 before the first measurement.
    pub block_length: u64,
    /// For each block of a function: the number of measurements, then their sum at each argument.
    pub blocks: BTreeMap<Function, Vec<Vec<f64>>>,
}

impl FunctionSums {
    /// Adds the `values` that a function had after measured sweep number `sweep` of this copy.
    pub fn add(&mut self, copy: u32, sweep: u64, function: Function, values: &[f64]) {
        let block = schedule::block(copy, sweep);
        self.block_length = self.block_length.max(1);
        while self.block_length < block.end - block.start {
            self.blocks
                .values_mut()
                .for_each(|blocks| join_pairs(blocks));
            self.block_length *= 2;
        }
        let empty = || vec![vec![0.0; 1 + values.len()]; schedule::most_blocks(copy)];
        let blocks = self.blocks.entry(function).or_insert_with(empty);
        let sums = &mut blocks[(sweep / self.block_length) as usize];
        for (sum, value) in sums.iter_mut().zip([1.0].iter().chain(values)) {
            *sum += value;
        }
    }

    /// The sweeps that a block stands for.
    pub fn sweeps_of(&self, block: usize) -> Range<u64> {
        let start = self.block_length.saturating_mul(block as u64);
        start..start.saturating_add(self.block_length)
    }
}

/// Leaves the sums of each pair of blocks in the first half, and empties the second.
fn join_pairs(blocks: &mut [Vec<f64>]) {
    for block in 1..blocks.len() {
        let (earlier, later) = blocks.split_at_mut(block);
        for (sum, moved) in earlier[block / 2].iter_mut().zip(&mut later[0]) {
            *sum += std::mem::take(moved);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_block_holds_its_own_sweeps_in_the_same_room() {
        for (copy, every) in [(0, 1), (3, 7), (40, 1000)] {
            let mut record = FunctionSums::default();
            let sweeps = (0..30_000).step_by(every);
            for sweep in sweeps.clone() {
                record.add(copy, sweep, Function::Spin, &[sweep as f64]);
            }
            let blocks = &record.blocks[&Function::Spin];
            assert_eq!(blocks.len(), schedule::most_blocks(copy));
            for (block, sums) in blocks.iter().enumerate() {
                let within = sweeps.clone();
                let within = within.filter(|sweep| record.sweeps_of(block).contains(sweep));
                assert_eq!(
                    *sums,
                    [within.clone().count() as f64, within.sum::<u64>() as f64]
                );
            }
        }
    }
}
