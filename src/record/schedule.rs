//! Where the blocks of a record begin, and which form they take.
//!
//! Nothing here depends on the length of the run or on the number of copies, so an extended run
//! has the blocks of one that was asked for at that length.

/// The largest size at which histograms are smaller than the series within any real run.
const LARGEST_HISTOGRAM_SIZE: u32 = 128;

/// The blocks that a copy fills while its length doubles.
///
/// Later copies get fewer, because the copies before them add blocks of their own. Whatever the
/// number of copies, their coarsest blocks together number at least 32.
fn blocks_per_doubling(copy: u32) -> u64 {
    64 >> (u32::BITS - copy.leading_zeros()).min(5)
}

/// The length of the block that holds measured sweep number `sweep`.
///
/// It is a power of two that never falls, and the block starts at a multiple of it.
pub fn block_length(copy: u32, sweep: u64) -> u64 {
    1 << (sweep / blocks_per_doubling(copy)).max(1).ilog2()
}

/// The number of measured sweeps that are kept one by one. Later ones go into histograms.
pub fn series_length(size: u32, copy: u32) -> u64 {
    if size > LARGEST_HISTOGRAM_SIZE {
        return u64::MAX;
    }
    // A block fills a few cells per site, and a cell takes the room of three sweeps.
    let shortest_block = (32 * u64::from(size).pow(2)).max(4096).next_power_of_two();
    shortest_block * blocks_per_doubling(copy)
}
