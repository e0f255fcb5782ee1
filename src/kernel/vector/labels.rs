//! Finds the clusters within each tile of a group.
//!
//! Every site starts with its own number, one byte in each lane, and takes the least number among
//! its bonded neighbours until nothing changes. Then each site has the number of its tile's root.

use fearless_simd::prelude::*;

use super::{group::Group, width::Width};
use crate::lattice::{Tile, Tiling};

const SIDE: usize = Tile::SIDE;

type Square<T> = [[T; SIDE]; SIDE];

/// The numbers of a tile's sites, in the order of [`Tiling::precedence`].
pub struct Numbering {
    /// The rows and columns in use.
    pub side: usize,
    /// The numbers below this are on the rim.
    pub rim: usize,
    pub number: Square<u8>,
    /// The (row, column) of each number.
    pub site: [(u8, u8); 256],
}

impl Numbering {
    pub fn new(tiling: Tiling) -> Self {
        let side = tiling.wide();
        let mut sites: Vec<_> = itertools::iproduct!(0..side, 0..side).collect();
        sites.sort_by_key(|&(row, column)| !tiling.is_rim(row, column));
        let mut numbering = Self {
            side,
            rim: sites.partition_point(|&(row, column)| tiling.is_rim(row, column)),
            number: [[0; SIDE]; SIDE],
            site: [(0, 0); 256],
        };
        for (number, (row, column)) in sites.into_iter().enumerate() {
            numbering.number[row][column] = number as u8;
            numbering.site[number] = (row as u8, column as u8);
        }
        numbering
    }
}

pub struct Labels<W: Width> {
    pub labels: Square<W::Bytes>,
    /// For each direction 0 where there is a bond and 255 where there is none, so that
    /// `neighbour | cut` can win a minimum only across a bond.
    cuts: [Square<W::Bytes>; 3],
}

impl<W: Width> Labels<W> {
    pub fn new(width: W) -> Self {
        let labels = [[width.bytes(0); SIDE]; SIDE];
        let cuts = [labels; 3];
        Self { labels, cuts }
    }

    /// Labels the tiles, whose bonds must not leave them.
    #[inline(always)]
    pub fn find(&mut self, width: W, numbering: &Numbering, bonds: &[Group<W>; 3]) {
        let side = numbering.side.min(SIDE);
        for y in 0..side {
            for (cuts, bonds) in self.cuts.iter_mut().zip(bonds) {
                let bytes = bonds.row_bytes(y);
                for x in 0..SIDE {
                    cuts[y][x] = (bytes[x / 8] & 1 << (x % 8))
                        .simd_eq(0)
                        .select(width.bytes(255), width.bytes(0));
                }
            }
            for x in 0..SIDE {
                self.labels[y][x] = width.bytes(numbering.number[y][x]);
            }
        }
        match side {
            ..=8 => self.settle::<8>(width, side),
            9..=12 => self.settle::<12>(width, side),
            _ => self.settle::<SIDE>(width, side),
        }
    }

    /// Scans down and up. A row is read again only after it has changed.
    #[inline(always)]
    fn settle<const COLUMNS: usize>(&mut self, width: W, rows: usize) {
        let [east, south, diagonal] = &self.cuts;
        let labels = &mut self.labels;
        even_out::<W, COLUMNS>(&mut labels[0], &east[0]);
        let mut unread = u32::MAX;
        let mut first = true;
        loop {
            // Bit y: row y has changed since the row after it, in this direction, last read it.
            let mut changed = if first { u32::MAX } else { 0 };
            for y in 1..rows {
                if (unread | changed) >> (y - 1) & 1 == 0 {
                    continue;
                }
                let mut moved = width.bytes(0);
                for x in 0..COLUMNS {
                    let own = labels[y][x];
                    let mut least = own.min(labels[y - 1][x] | south[y - 1][x]);
                    if x > 0 {
                        least = least.min(labels[y - 1][x - 1] | diagonal[y - 1][x - 1]);
                    }
                    moved |= least ^ own;
                    labels[y][x] = least;
                }
                if first || !moved.simd_eq(0).all_true() {
                    even_out::<W, COLUMNS>(&mut labels[y], &east[y]);
                    changed |= 1 << y;
                }
            }
            first = false;
            unread = 0;
            for y in (1..rows).rev() {
                if (unread | changed) >> y & 1 == 0 {
                    continue;
                }
                let mut moved = width.bytes(0);
                for x in 0..COLUMNS {
                    let own = labels[y - 1][x];
                    let mut least = own.min(labels[y][x] | south[y - 1][x]);
                    if x + 1 < COLUMNS {
                        least = least.min(labels[y][x + 1] | diagonal[y - 1][x]);
                    }
                    moved |= least ^ own;
                    labels[y - 1][x] = least;
                }
                if !moved.simd_eq(0).all_true() {
                    even_out::<W, COLUMNS>(&mut labels[y - 1], &east[y - 1]);
                    unread |= 1 << (y - 1);
                }
            }
            if unread == 0 {
                return;
            }
        }
    }

    /// Marks the sites that kept their own number.
    #[inline(always)]
    pub fn mark_roots(&self, width: W, numbering: &Numbering, roots: &mut Group<W>) {
        for y in 0..numbering.side.min(SIDE) {
            let mut bytes = [width.bytes(0); 2];
            for x in 0..SIDE {
                let is_root = self.labels[y][x].simd_eq(numbering.number[y][x]);
                bytes[x / 8] |= is_root.select(width.bytes(1 << (x % 8)), width.bytes(0));
            }
            roots.set_row_bytes(y, bytes);
        }
    }
}

/// Gives each bonded stretch of a row its least label.
#[inline(always)]
fn even_out<W: Width, const COLUMNS: usize>(row: &mut [W::Bytes; SIDE], cuts: &[W::Bytes; SIDE]) {
    for x in 1..COLUMNS {
        row[x] = row[x].min(row[x - 1] | cuts[x - 1]);
    }
    for x in (1..COLUMNS).rev() {
        row[x - 1] = row[x - 1].min(row[x] | cuts[x - 1]);
    }
}
