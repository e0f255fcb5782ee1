//! Finds the clusters within each tile of a group.
//!
//! Every site starts with its own number, one byte in each lane, and takes the least number among
//! its bonded neighbours, in scans down and up the tile. Scanning until all lanes have settled
//! would take as long as the most winding cluster among them needs. So the scans stop early, and
//! union-find joins the few labels that still meet across a bond.

use fearless_simd::prelude::*;

use super::{forest::Forest, group::Group, width::Width};
use crate::lattice::{Tile, Tiling};

const SIDE: usize = Tile::SIDE;

pub type Square<T> = [[T; SIDE]; SIDE];

/// A loop over columns. Left alone, the compiler keeps 16 of them a loop.
macro_rules! unrolled {
    ($step:ident in $columns:expr, $body:block) => {
        unrolled!($step, $columns, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($step:ident, $columns:expr, $body:block, $($value:literal)*) => {
        $(if let Some($step) = Some($value as usize).filter(|step| $columns.contains(step)) {
            $body
        })*
    };
}

/// The numbers of a tile's sites, in the order of [`Tiling::precedence`].
pub struct Numbering {
    /// The rows and columns in use.
    pub side: usize,
    /// The numbers below this are on the rim.
    pub rim: usize,
    pub number: Square<u8>,
    /// The bit of each number within its tile: 16 × row + column.
    pub bit: [u8; 256],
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
            bit: [0; 256],
        };
        for (number, (row, column)) in sites.into_iter().enumerate() {
            numbering.number[row][column] = number as u8;
            numbering.bit[number] = (SIDE * row + column) as u8;
        }
        numbering
    }
}

/// The bonds of a group in one direction.
#[derive(Clone, Copy)]
struct Bonds<W: Width>([W::Pack; Tile::BITS]);

impl<W: Width> Bonds<W> {
    #[inline(always)]
    fn at(&self, width: W, y: usize, x: usize) -> W::Bond {
        width.unpack(self.0[y * (SIDE / W::PACKED) + x / W::PACKED], x)
    }
}

pub struct Labels<W: Width> {
    pub labels: Square<W::Bytes>,
    bonds: [Bonds<W>; 3],
    /// Joins the labels of one cluster, as nodes `lane << 8 | label`.
    aliases: Forest,
    pairs: Vec<[u32; 2]>,
}

impl<W: Width> Labels<W> {
    pub fn new(width: W) -> Self {
        let mut aliases = Forest::default();
        aliases.grow(W::LANES << 8, 0);
        Self {
            labels: [[width.bytes(0); SIDE]; SIDE],
            bonds: [Bonds([width.pack([width.bytes(0); 2], 0); _]); 3],
            aliases,
            pairs: vec![[0; 2]; 3 * SIDE * SIDE * W::LANES],
        }
    }

    /// Labels the tiles, whose bonds must not leave them.
    #[inline(always)]
    pub fn find(&mut self, width: W, numbering: &Numbering, bonds: &[Group<W>; 3]) {
        match numbering.side {
            ..=8 => self.find_within::<8>(width, numbering, bonds),
            9..=12 => self.find_within::<12>(width, numbering, bonds),
            _ => self.find_within::<SIDE>(width, numbering, bonds),
        }
    }

    /// Each (lane, label, least label) where a cluster was left with more than one label.
    #[inline(always)]
    pub fn aliases(&self) -> impl Iterator<Item = (usize, u8, u8)> {
        let alias = |&[node, root]: &[u32; 2]| (node as usize >> 8, node as u8, root as u8);
        self.aliases.merged().iter().map(alias)
    }

    #[inline(always)]
    fn find_within<const COLUMNS: usize>(
        &mut self,
        width: W,
        numbering: &Numbering,
        bonds: &[Group<W>; 3],
    ) {
        let rows = numbering.side.min(SIDE);
        for y in 0..rows {
            for (own, bonds) in self.bonds.iter_mut().zip(bonds) {
                let bytes = bonds.row_bytes(y);
                for pack in 0..COLUMNS / W::PACKED {
                    own.0[y * SIDE / W::PACKED + pack] = width.pack(bytes, pack * W::PACKED);
                }
            }
            for x in 0..COLUMNS {
                self.labels[y][x] = width.bytes(numbering.number[y][x]);
            }
        }
        // Measured to balance the scans against the joins at the critical point.
        for _ in 0..if COLUMNS <= 8 { 2 } else { 3 } {
            self.scan_down::<COLUMNS>(width, rows);
            self.scan_up::<COLUMNS>(width, rows);
        }
        self.join_aliases::<COLUMNS>(width, rows);
    }

    #[inline(always)]
    fn scan_down<const COLUMNS: usize>(&mut self, width: W, rows: usize) {
        let ([east, south, diagonal], labels) = (&self.bonds, &mut self.labels);
        for y in 0..rows {
            // No bond leaves the last row, so it can stand above the first.
            let up = (y + SIDE - 1) % SIDE;
            let mut above = labels[up][0];
            let mut least = W::least(labels[y][0], above, south.at(width, up, 0));
            labels[y][0] = least;
            unrolled!(x in 1..COLUMNS, {
                let pulled = W::least(labels[y][x], above, diagonal.at(width, up, x - 1));
                above = labels[up][x];
                let pulled = W::least(pulled, above, south.at(width, up, x));
                least = W::least(pulled, least, east.at(width, y, x - 1));
                labels[y][x] = least;
            });
        }
    }

    #[inline(always)]
    fn scan_up<const COLUMNS: usize>(&mut self, width: W, rows: usize) {
        let ([east, south, diagonal], labels) = (&self.bonds, &mut self.labels);
        for y in (0..rows).rev() {
            let (down, last) = ((y + 1) % SIDE, COLUMNS - 1);
            let mut below = labels[down][last];
            let mut least = W::least(labels[y][last], below, south.at(width, y, last));
            labels[y][last] = least;
            unrolled!(step in 1..COLUMNS, {
                let x = last - step;
                let pulled = W::least(labels[y][x], below, diagonal.at(width, y, x));
                below = labels[down][x];
                let pulled = W::least(pulled, below, south.at(width, y, x));
                least = W::least(pulled, least, east.at(width, y, x));
                labels[y][x] = least;
            });
        }
    }

    #[inline(always)]
    fn join_aliases<const COLUMNS: usize>(&mut self, width: W, rows: usize) {
        let mut count = 0;
        for y in 0..rows {
            let mut unsettled = [0; SIDE];
            let mut columns = 0u32;
            unrolled!(x in 0..COLUMNS, {
                let [east, south, diagonal] = self.differences(width, y, x);
                unsettled[x] = (!(east | south | diagonal).simd_eq(0)).to_bitmask();
                columns |= u32::from(unsettled[x] != 0) << x;
            });
            while columns != 0 {
                let x = columns.trailing_zeros() as usize % SIDE;
                let lane = unsettled[x].trailing_zeros() as usize % W::LANES;
                let node = (lane as u32) << 8 | u32::from(self.labels[y][x][lane]);
                for difference in self.differences(width, y, x) {
                    self.pairs[count] = [node, node ^ u32::from(difference[lane])];
                    count += usize::from(difference[lane] != 0);
                }
                unsettled[x] &= unsettled[x] - 1;
                columns ^= u32::from(unsettled[x] == 0) << x;
            }
        }
        self.aliases.clear();
        self.aliases
            .join_all::<false>(self.pairs[..count].iter().copied());
        self.aliases.flatten();
    }

    /// The XOR of the labels at the two ends of each of a site's bonds.
    #[inline(always)]
    fn differences(&self, width: W, y: usize, x: usize) -> [W::Bytes; 3] {
        // No bond leaves the tile, so what lies beyond its edge does not matter.
        let (own, below, beside) = (self.labels[y][x], (y + 1) % SIDE, (x + 1) % SIDE);
        [
            width.where_bonded(own ^ self.labels[y][beside], self.bonds[0].at(width, y, x)),
            width.where_bonded(own ^ self.labels[below][x], self.bonds[1].at(width, y, x)),
            width.where_bonded(
                own ^ self.labels[below][beside],
                self.bonds[2].at(width, y, x),
            ),
        ]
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
