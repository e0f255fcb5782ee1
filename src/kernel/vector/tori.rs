//! Joins and paints clusters across the borders of tiles that are each a whole torus.
//!
//! Every bond that leaves such a tile comes back into it, and so stays within one vector lane. The
//! forest's scalar work is then not needed. Each site on the rim keeps the number of its root, and
//! a merge renames one root at all those sites, in all lanes at once (quick-find).

use fearless_simd::prelude::*;

use super::{
    borders::{Border, Leaving},
    forest::Forest,
    group::TileGroup,
    labels::{Labels, Numbering},
    width::{MOST_LANES, Width},
};
use crate::lattice::Tile;

const SIDE: usize = Tile::SIDE;
/// At least the sites on the rim of a tile.
const RIM: usize = 4 * SIDE;
/// The two bits of a class that hold its seams.
const SEAMS: u8 = 3;

pub struct WholeTori<W: Width> {
    /// For each group and each number on the rim, the *class* of that site: 4 × the number of its
    /// root, plus the seams on the way there.
    classes: Vec<[W::ByteLanes; RIM]>,
}

impl<W: Width> WholeTori<W> {
    pub fn new() -> Self {
        let classes = Vec::new();
        Self { classes }
    }

    pub fn grow(&mut self, width: W, groups: usize) {
        self.classes.resize(groups, [width.bytes(0); RIM]);
    }

    /// Joins the clusters of one group, and gives each site on its rims the label of its root.
    ///
    /// Returns, for the seams 1, 2 and 3, a bit for each lane in which some cycle crosses them.
    #[inline(always)]
    pub fn join(
        &mut self,
        width: W,
        numbering: &Numbering,
        group: usize,
        leaving: &Leaving<W>,
        labels: &mut Labels<W>,
    ) -> [u64; 3] {
        let classes = &mut self.classes[group][..numbering.rim];
        for (class, &site) in classes.iter_mut().zip(&numbering.bit) {
            *class = labels.labels.as_flattened()[usize::from(site)] << 2;
        }
        rename_aliases(width, numbering, labels, classes);

        let last = numbering.side - 1;
        let number = |y: usize, x: usize| usize::from(numbering.number[y % SIDE][x % SIDE]);
        let mut cycles = [0; 3];
        for k in 0..numbering.side {
            // The last site has no diagonal bond here, so it does not matter what follows it.
            let next = last.min(k + 1);
            let east = [number(k, last), number(k, 0), number(next, 0)];
            let south = [number(last, k), number(0, k), number(0, next)];
            for (border, [near, opposite, slanted]) in
                [(Border::East, east), (Border::South, south)]
            {
                let bonds = &leaving.across[border as usize];
                let straight = bonds.straight[k / 8 % 2] & 1 << (k % 8);
                let diagonal = bonds.diagonal[k / 8 % 2] & 1 << (k % 8);
                let far = straight
                    .simd_eq(0)
                    .select(classes[slanted], classes[opposite]);
                let ends = [classes[near], far ^ border.seam()];
                merge(width, classes, ends, straight | diagonal, &mut cycles);
            }
        }
        let ends = [classes[number(last, last)], classes[0] ^ SEAMS];
        merge(width, classes, ends, leaving.corner, &mut cycles);

        for (&class, &site) in classes.iter().zip(&numbering.bit) {
            labels.labels.as_flattened_mut()[usize::from(site)] = class >> 2;
        }
        cycles
    }

    /// Gives each site on the rims of one group the bit of its root, inverted if its way there
    /// changes sign under that lane's `changes` of the seams. Only roots may have a bit so far.
    #[inline(always)]
    pub fn paint(
        &self,
        width: W,
        numbering: &Numbering,
        group: usize,
        changes: W::ByteLanes,
        bits: &mut TileGroup<W>,
    ) {
        let none = width.bytes(0);
        let mut rows = [[none; 2]; SIDE];
        for (y, row) in rows[..numbering.side].iter_mut().enumerate() {
            *row = bits.row_bytes(y);
        }
        // The bits of the sites so far, eight to a byte. No site comes before its root.
        let mut earlier = [none; RIM / 8];
        for (number, &class) in self.classes[group][..numbering.rim].iter().enumerate() {
            let site = usize::from(numbering.bit[number]);
            let (byte, column) = (&mut rows[site / SIDE][site / 8 % 2], 1 << (site % 8));
            let is_clear = (*byte & column).simd_eq(0);
            earlier[number / 8] |= is_clear.select(none, width.bytes(1 << (number % 8)));

            // The upper three bits of the root's number pick a byte, and the lower three a bit.
            let mut root_bit = none;
            for (k, &eight) in earlier[..=number / 8].iter().enumerate() {
                root_bit |= (class & 0xe0).simd_eq((k as u8) << 5).select(eight, none);
            }
            for (digit, without) in [(4, 0b0101_0101), (8, 0b0011_0011), (16, 0b0000_1111)] {
                let lacks_digit = (class & digit).simd_eq(0);
                root_bit &= lacks_digit.select(width.bytes(without), width.bytes(!without));
            }
            // The sign changes for the seams 1 and 2. Adding 1 gives just those the bit of 2.
            let keeps_sign = (((class & changes) + 1) & 2).simd_eq(0);
            *byte |= (root_bit.simd_eq(0) ^ keeps_sign).select(width.bytes(column), none);
        }
        for (y, &row) in rows[..numbering.side].iter().enumerate() {
            bits.set_row_bytes(y, row);
        }
    }
}

/// Enters the cycles that [`WholeTori::join`] found, under the first node of their tiles.
#[inline(always)]
pub fn note_cycles(forest: &mut Forest, first: usize, shift: u32, cycles: [u64; 3]) {
    for (crossed, mut lanes) in (1..).zip(cycles) {
        while lanes != 0 {
            forest.note_cycle((first as u32 + lanes.trailing_zeros()) << shift, crossed);
            lanes &= lanes - 1;
        }
    }
}

/// Merges the classes at the two `ends` of an edge, in the lanes where `bond` is not zero. The
/// second end includes the seams that the edge itself crosses.
#[inline(always)]
fn merge<W: Width>(
    width: W,
    classes: &mut [W::ByteLanes],
    ends: [W::ByteLanes; 2],
    bond: W::ByteLanes,
    cycles: &mut [u64; 3],
) {
    let none = width.bytes(0);
    let difference = bond.simd_eq(0).select(none, ends[0] ^ ends[1]);
    // If only the seams differ, the bond closes a cycle that crosses those.
    for (crossed, lanes) in (1..).zip(cycles) {
        *lanes |= difference.simd_eq(crossed).to_bitmask();
    }
    let change = (difference & !SEAMS).simd_eq(0).select(none, difference);
    rename(width, classes, ends[0].max(ends[1]), change);
}

/// XORs `change` into every class that has the root of `class`.
#[inline(always)]
fn rename<W: Width>(
    width: W,
    classes: &mut [W::ByteLanes],
    class: W::ByteLanes,
    change: W::ByteLanes,
) {
    let (root, none) = (class | SEAMS, width.bytes(0));
    // A rim has a multiple of four sites.
    for four in classes.as_chunks_mut::<4>().0 {
        for member in four {
            *member ^= (*member | SEAMS).simd_eq(root).select(change, none);
        }
    }
}

/// Renames the aliases on the rim to the least label of their cluster, one of each lane at a time.
#[inline(always)]
fn rename_aliases<W: Width>(
    width: W,
    numbering: &Numbering,
    labels: &Labels<W>,
    classes: &mut [W::ByteLanes],
) {
    let (mut aliases, mut changes) = ([width.bytes(0); RIM], [width.bytes(0); RIM]);
    let (mut counts, mut rounds) = ([0u8; MOST_LANES], 0);
    for (lane, label, least) in labels.aliases() {
        if usize::from(label) < numbering.rim {
            let round = usize::from(counts[lane]);
            aliases[round][lane] = label << 2;
            changes[round][lane] = (label ^ least) << 2;
            counts[lane] += 1;
            rounds = rounds.max(round + 1);
        }
    }
    for (&alias, &change) in aliases[..rounds].iter().zip(&changes) {
        rename(width, classes, alias, change);
    }
}
