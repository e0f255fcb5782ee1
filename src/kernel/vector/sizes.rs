//! The sums of powers of the cluster sizes, for the observables beyond the basic ones.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{
    forest::{Forest, node_and_seams},
    grid::Grid,
    group::Group,
    labels::{Labels, Numbering, Square},
    width::Width,
};
use crate::lattice::Tile;

/// The lanes that are tallied in turn: enough that an increment need not wait for the one before.
const BATCH: usize = 16;
/// The label under which the sites that stand for no face are tallied, and then taken off again.
const UNCOUNTED: u8 = u8::MAX;

/// Σ size² and Σ size⁴ over the clusters of one replica.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub squares: u64,
    pub fourths: u128,
}

#[derive(Default)]
pub struct Sizes {
    /// For each lane, the faces with each label. The padding keeps lanes in different cache sets.
    tally: Vec<[u16; 256 + 32]>,
    /// For each tile, Σ size² and Σ size⁴ as if no cluster left it.
    within: Vec<(u32, u64)>,
    /// The size of each node of the forest.
    nodes: Vec<u32>,
    pub moments: Vec<Moments>,
}

impl Sizes {
    pub fn prepare(&mut self, grid: &Grid, lanes: usize, shift: u32) {
        self.tally.resize(lanes, [0; _]);
        self.within.resize(grid.capacity(), (0, 0));
        self.nodes.resize(grid.capacity() << shift, 0);
    }

    /// Counts the `faces` with each label, in the first `lanes` lanes. It spoils the labels.
    #[inline(always)]
    pub fn tally<W: Width>(
        &mut self,
        width: W,
        numbering: &Numbering,
        faces: &[Tile],
        lanes: usize,
        labels: &mut Labels<W>,
    ) {
        let (side, tally) = (numbering.side, &mut self.tally);
        let mut group = Group::empty(width);
        group.load(width, faces);
        for (y, row) in labels.labels[..side].iter_mut().enumerate() {
            let bytes = group.row_bytes(y);
            for (x, labels) in row.iter_mut().enumerate() {
                let is_uncounted = (bytes[x / 8] & 1 << (x % 8)).simd_eq(0);
                *labels = is_uncounted.select(width.bytes(UNCOUNTED), *labels);
            }
        }
        let (batches, _) = tally[..lanes.next_multiple_of(BATCH)].as_chunks_mut::<BATCH>();
        for (batch, tallies) in batches.iter_mut().enumerate() {
            for row in &labels.labels[..side] {
                for labels in &row[..side] {
                    let labels = &labels.as_slice().as_chunks::<BATCH>().0[batch];
                    for (tally, &label) in tallies.iter_mut().zip(labels) {
                        tally[usize::from(label)] = tally[usize::from(label)].wrapping_add(1);
                    }
                }
            }
        }
        tally[lanes..lanes.next_multiple_of(BATCH)].fill([0; _]);
        for (tally, faces) in tally[..lanes].iter_mut().zip(faces) {
            tally[usize::from(UNCOUNTED)] -= (side * side) as u16 - faces.count() as u16;
        }
        for (lane, label, least) in labels.aliases() {
            // Labels on the rim are merged in the forest, like those of different tiles.
            if usize::from(label) >= numbering.rim {
                tally[lane][usize::from(least)] +=
                    std::mem::take(&mut tally[lane][usize::from(label)]);
            }
        }
    }

    /// Counts the `faces` with each label, in one tile.
    #[inline(always)]
    pub fn tally_lone(&mut self, side: usize, faces: &Tile, lane: usize, labels: &Square<u8>) {
        for (row, faces) in labels[..side].iter().zip(faces.0) {
            for (x, &label) in row[..side].iter().enumerate() {
                self.tally[lane][usize::from(label)] += faces >> x & 1;
            }
        }
    }

    /// Files the tally under these tiles, and clears it.
    #[inline(always)]
    pub fn file(&mut self, shift: u32, tiles: Range<usize>) {
        for (tile, tally) in tiles.zip(&mut self.tally) {
            let (mut squares, mut fourths) = (0u32, 0u64);
            for &size in &tally[..256] {
                let square = u32::from(size).wrapping_mul(size.into());
                squares = squares.wrapping_add(square);
                fourths = fourths.wrapping_add(u64::from(square) * u64::from(square));
            }
            self.within[tile] = (squares, fourths);
            for (node, &size) in self.nodes[tile << shift..][..1 << shift]
                .iter_mut()
                .zip(&*tally)
            {
                *node = size.into();
            }
            tally.fill(0);
        }
    }

    /// Adds up each replica's tiles, and corrects the sums for every merge.
    #[inline(always)]
    pub fn finish(&mut self, grid: &Grid, forest: &Forest, shift: u32) {
        let tiles = grid.tiling.tiles();
        self.moments.clear();
        self.moments
            .extend(self.within[..grid.used].chunks(tiles).map(|own| Moments {
                squares: own.iter().map(|sums| u64::from(sums.0)).sum(),
                fourths: own.iter().map(|sums| u128::from(sums.1)).sum(),
            }));
        for &[node, way] in forest.merged() {
            let root = node_and_seams(way).0 as usize;
            let (a, b) = (
                u64::from(self.nodes[node as usize]),
                u64::from(self.nodes[root]),
            );
            self.nodes[root] = (a + b) as u32;
            let moments = &mut self.moments[grid.replica_of((node >> shift) as usize)];
            moments.squares += 2 * a * b;
            moments.fourths += u128::from(2 * a * b) * u128::from(2 * (a * a + b * b) + 3 * a * b);
        }
    }
}
