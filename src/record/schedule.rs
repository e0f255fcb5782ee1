//! Where the blocks of a record begin, and which form they take.
//!
//! Nothing here depends on the length of the run or on the number of copies, so an extended run
//! has the blocks of one that was asked for at that length.

use std::ops::Range;

use crate::{lattice::Torus, model::SeriesLength};

/// The most faces at which a default record ever turns to histograms.
const MOST_SUMMED_FACES: u64 = 128 * 128;
/// The sweeps in the shortest block that is summed. They take several times the room of its
/// histograms, so a run that is made ten times as long less than doubles.
const SHORTEST_BLOCK: u64 = 4096;

/// The blocks that a copy fills while its length doubles.
///
/// Later copies get fewer, because the copies before them add blocks of their own. Whatever the
/// number of copies, their coarsest blocks together number at least 32.
fn blocks_per_doubling(copy: u32) -> u64 {
    // Copy 0 has 64, copy 1 has 32, the next two have 16, and so on down to 2.
    64 >> (u32::BITS - copy.leading_zeros()).min(5)
}

/// The most blocks of its latest length that a copy has filled or begun.
pub fn most_blocks(copy: u32) -> usize {
    2 * blocks_per_doubling(copy) as usize
}

/// The block that holds measured sweep number `sweep`.
///
/// Its length is a power of two that never falls, and it starts at a multiple of that.
pub fn block(copy: u32, sweep: u64) -> Range<u64> {
    let length = 1 << (sweep / blocks_per_doubling(copy)).max(1).ilog2();
    let start = sweep / length * length;
    start..start.saturating_add(length)
}

/// The number of measured sweeps that are kept one by one. Later ones go into histograms.
pub fn series_length(length: SeriesLength, torus: Torus, copy: u32) -> u64 {
    let shortest_block = match (length, torus.faces()) {
        (SeriesLength::Short, _) => SHORTEST_BLOCK,
        (_, faces @ ..=MOST_SUMMED_FACES) => (32 * faces).max(SHORTEST_BLOCK).next_power_of_two(),
        _ => return u64::MAX,
    };
    shortest_block * blocks_per_doubling(copy)
}

/// The grid steps per standard deviation of the counts, on the grids of the block that holds this
/// sweep.
///
/// Long blocks belong to runs with small errors, so what a grid changes has to be smaller too. The
/// change falls as the tenth power of the step.
pub fn fineness(copy: u32, sweep: u64) -> f64 {
    let block = block(copy, sweep);
    match (block.end - block.start).ilog2() {
        ..20 => 3.0,
        20..26 => 4.0,
        _ => 5.0,
    }
}
