//! The sums of powers of the cluster sizes, for the observables beyond the basic ones.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{
    forest::{Forest, node_and_seams},
    grid::Grid,
    group::Group,
    labels::{Labels, Numbering, Square},
    marks::Marks,
    width::Width,
};
use crate::lattice::Tile;

const SIDE: usize = Tile::SIDE;

/// Σ size² and Σ size⁴ over the clusters of one replica.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub squares: u64,
    pub fourths: u128,
}

pub struct Sizes {
    left_over: Box<Marks>,
    /// For each lane, the faces with each label. The padding keeps lanes in different cache sets.
    tally: Vec<[u16; 256 + 32]>,
    /// For each tile, Σ size² and Σ size⁴ as if no cluster left it.
    within: Vec<(u32, u64)>,
    /// The size of each node of the forest.
    nodes: Vec<u32>,
    pub moments: Vec<Moments>,
}

impl Sizes {
    pub fn new() -> Self {
        Self {
            left_over: Box::new(Marks::new()),
            tally: Vec::new(),
            within: Vec::new(),
            nodes: Vec::new(),
            moments: Vec::new(),
        }
    }

    pub fn prepare(&mut self, grid: &Grid, lanes: usize, shift: u32) {
        self.tally.resize(lanes, [0; _]);
        self.within.resize(grid.capacity(), (0, 0));
        self.nodes.resize(grid.capacity() << shift, 0);
    }

    /// Counts the `faces` with each label.
    ///
    /// Each site hands its count to an earlier neighbour with its label, in all lanes at once. Only
    /// those that have none are tallied one by one.
    #[inline(always)]
    pub fn tally<W: Width>(
        &mut self,
        width: W,
        numbering: &Numbering,
        faces: &[Tile],
        labels: &Labels<W>,
    ) {
        let (side, tally) = (numbering.side.min(SIDE), &mut self.tally[..W::LANES]);
        let (mut group, none) = (Group::empty(width), width.bytes(0));
        group.load(width, faces);
        let mut handed = [none; SIDE];
        for y in (0..side).rev() {
            let (row, above) = (&labels.labels[y], &labels.labels[y.saturating_sub(1)]);
            let (mut faces, mut counts) = ([none; SIDE], [none; SIDE]);
            for (x, face) in faces.iter_mut().enumerate() {
                *face = (group.row_bytes(y)[x / 8] & 1 << (x % 8)).min(width.bytes(1));
            }
            let (mut leftward, mut slanted) = (none, none);
            for x in (0..side).rev() {
                let mut count = handed[x] + faces[x] + leftward;
                // The first site is handed nothing, or a full tile would overflow its byte.
                handed[x] = slanted;
                (leftward, slanted) = (none, none);
                if y > 0 && x + y > 1 {
                    handed[x] += hand_over(width, &mut count, [row[x], above[x]]);
                }
                if x > 0 && x + y > 1 {
                    leftward = hand_over(width, &mut count, [row[x], row[x - 1]]);
                }
                if x > 0 && y > 0 && x + y > 2 {
                    slanted = hand_over(width, &mut count, [row[x], above[x - 1]]);
                }
                counts[x] = count;
                self.left_over.mark::<W>(x, count);
            }
            for &place in self.left_over.take::<W, 8>(side) {
                let (x, lane) = (place as usize / W::LANES % SIDE, place as usize % W::LANES);
                tally[lane][usize::from(row[x][lane])] += u16::from(counts[x][lane]);
            }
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
            self.within[tile] = powers(&tally[..256]);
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

/// Takes the count of the lanes in which the two labels are equal.
#[inline(always)]
fn hand_over<W: Width>(width: W, count: &mut W::Bytes, [own, other]: [W::Bytes; 2]) -> W::Bytes {
    let handed = own.simd_eq(other).select(*count, width.bytes(0));
    *count -= handed;
    handed
}

/// Σ size² and Σ size⁴ within one tile.
#[inline(always)]
fn powers(sizes: &[u16]) -> (u32, u64) {
    // Only the largest can fill more than half the tile. Cut to that, all fit narrow lanes.
    const HALF: u16 = Tile::BITS as u16 / 2;
    let (mut largest, mut squares, mut fourths) = (0, 0u16, 0i32);
    for &size in sizes {
        let square = size.min(HALF).wrapping_mul(size.min(HALF));
        largest = size.max(largest);
        squares = squares.wrapping_add(square);
        fourths = fourths.wrapping_add(i32::from(square.cast_signed()).pow(2));
    }
    let cut_off = |power| u64::from(largest).pow(power) - u64::from(largest.min(HALF)).pow(power);
    (
        u32::from(squares) + cut_off(2) as u32,
        fourths as u64 + cut_off(4),
    )
}
