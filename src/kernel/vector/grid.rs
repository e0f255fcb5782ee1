//! The tiles of all replicas in one row: who neighbours whom, and shifts across their borders.

use fearless_simd::{prelude::*, u16x16};
use itertools::{Itertools, iproduct};

use super::width::Width;
use crate::lattice::{Canvas, Roles, Tile, Tiling};

/// A tile in a register.
pub type Bits<S> = u16x16<S>;

#[inline(always)]
pub fn load<S: Simd>(simd: S, tile: &Tile) -> Bits<S> {
    Bits::load_array_ref(simd, &tile.0)
}

#[inline(always)]
pub fn store<S: Simd>(bits: Bits<S>) -> Tile {
    Tile(bits.to_array())
}

/// The outline of a tile, and what its sites and edges stand for.
#[derive(Clone, Copy)]
pub struct TileShape {
    pub sites: Tile,
    pub last_column: Tile,
    pub last_row: Tile,
    pub width: usize,
    pub height: usize,
    pub roles: Roles,
}

impl TileShape {
    fn new(width: usize, height: usize, roles: Roles) -> Self {
        let sites = Tile::filled(width, height);
        let outside = |inner: Tile| Tile(std::array::from_fn(|y| sites.0[y] & !inner.0[y]));
        Self {
            sites,
            last_column: outside(Tile::filled(width - 1, height)),
            last_row: outside(Tile::filled(width, height - 1)),
            width,
            height,
            roles,
        }
    }
}

/// One tile's place among the others.
#[derive(Clone, Copy)]
pub struct TileLinks {
    pub east: u32,
    pub south: u32,
    pub west: u32,
    pub north: u32,
    replica: u32,
    /// The seams on its eastern and its southern border.
    pub seams: u8,
    shape: u16,
}

/// Yes or no for every tile, as 255 or 0, so that a group's answers load as one vector.
#[derive(Default)]
pub struct TileFlags {
    pub narrow: Vec<u8>,
    pub short: Vec<u8>,
    pub wraps_east: Vec<u8>,
    pub wraps_south: Vec<u8>,
    /// The bit of its last column, and that of its last row.
    pub last: [Vec<u16>; 2],
}

pub struct TileGrid {
    pub tiling: Tiling,
    /// The tiles in use. Those after them only pad the last group.
    pub used: usize,
    pub links: Vec<TileLinks>,
    pub flags: TileFlags,
    /// V.
    pub faces: u32,
    /// Whether a face can have several sites.
    pub has_patches: bool,
    /// The few kinds of tiles: one for each kind of row and each kind of column of tiles.
    shapes: Vec<TileShape>,
    kinds: usize,
    kind_of_band: Vec<usize>,
}

impl TileGrid {
    pub fn new(canvas: Canvas) -> Self {
        let (tiling, bands) = (canvas.tiling, 0..canvas.tiling.per_side());
        // A band is a row or a column of tiles. Two are alike if they are equally wide and start at
        // the same place within a cell of the lattice.
        let kind = |&band: &usize| (tiling.span(band), tiling.start(band) % canvas.period());
        let examples = bands.clone().unique_by(kind).collect_vec();
        let example_of = |band| examples.iter().position(|other| kind(other) == kind(&band));
        let shape = |(&down, &across): (&usize, &usize)| {
            let roles = canvas.roles(down * tiling.per_side() + across);
            TileShape::new(tiling.span(across), tiling.span(down), roles)
        };
        Self {
            tiling,
            used: 0,
            links: Vec::new(),
            flags: TileFlags::default(),
            faces: canvas.torus.faces() as u32,
            has_patches: canvas.period() > 1,
            shapes: iproduct!(&examples, &examples).map(shape).collect(),
            kinds: examples.len(),
            kind_of_band: bands.filter_map(example_of).collect(),
        }
    }

    /// Lays out `replicas` lattices in whole groups of `lanes` tiles. It never shrinks its tables.
    pub fn resize(&mut self, replicas: usize, lanes: usize) {
        let (tiling, side) = (self.tiling, self.tiling.per_side());
        self.used = replicas * tiling.tiles();
        for tile in self.links.len()..self.used.next_multiple_of(lanes) {
            let (first, across, down) = (
                tile - tile % tiling.tiles(),
                tile % side,
                tile / side % side,
            );
            let [narrow, short] = [across, down].map(|band| tiling.span(band) < tiling.wide());
            self.links.push(TileLinks {
                east: (first + down * side + (across + 1) % side) as u32,
                south: (first + (down + 1) % side * side + across) as u32,
                west: (first + down * side + (across + side - 1) % side) as u32,
                north: (first + (down + side - 1) % side * side + across) as u32,
                replica: (tile / tiling.tiles()) as u32,
                seams: u8::from(across + 1 == side) | u8::from(down + 1 == side) << 1,
                shape: (self.kind_of_band[down] * self.kinds + self.kind_of_band[across]) as u16,
            });
            let flag = |set: bool| if set { u8::MAX } else { 0 };
            self.flags.narrow.push(flag(narrow));
            self.flags.short.push(flag(short));
            self.flags.wraps_east.push(flag(across + 1 == side));
            self.flags.wraps_south.push(flag(down + 1 == side));
            for (last, band) in self.flags.last.iter_mut().zip([across, down]) {
                last.push(1 << (tiling.span(band) - 1));
            }
        }
    }

    /// The tiles that a plane needs room for.
    pub fn capacity(&self) -> usize {
        self.links.len()
    }

    /// The tiles of one replica.
    #[inline(always)]
    pub fn tiles_of(&self, replica: usize) -> std::ops::Range<usize> {
        replica * self.tiling.tiles()..(replica + 1) * self.tiling.tiles()
    }

    #[inline(always)]
    pub fn replica_of(&self, tile: usize) -> usize {
        self.links[tile].replica as usize
    }

    #[inline(always)]
    pub fn shape(&self, tile: usize) -> &TileShape {
        &self.shapes[usize::from(self.links[tile].shape)]
    }

    /// [`TileFlags::last`] for half a group.
    #[inline(always)]
    pub fn last<W: Width>(&self, width: W, first: usize) -> [W::RowLanes; 2] {
        let [columns, rows] = &self.flags.last;
        [
            width.load_rows(columns, first),
            width.load_rows(rows, first),
        ]
    }

    /// For each site of a tile, the bit of its eastern neighbour.
    #[inline(always)]
    pub fn east<S: Simd>(&self, simd: S, plane: &[Tile], tile: usize) -> Bits<S> {
        let beyond = load(simd, &plane[self.links[tile].east as usize]) & 1;
        // Negating spreads the neighbouring tile's first bit over each row.
        let beyond = Bits::splat(simd, 0) - beyond;
        load(simd, &plane[tile]) >> 1 | beyond & load(simd, &self.shape(tile).last_column)
    }

    /// For each site of a tile, the bit of its southern neighbour.
    #[inline(always)]
    pub fn south<S: Simd>(&self, simd: S, plane: &[Tile], tile: usize) -> Bits<S> {
        let beyond = plane[self.links[tile].south as usize].0[0];
        let within = load(simd, &plane[tile]).slide::<1>(Bits::splat(simd, 0));
        within | load(simd, &self.shape(tile).last_row) & beyond
    }

    /// For each site of a tile, the bit of its western neighbour.
    #[inline(always)]
    pub fn west<S: Simd>(&self, simd: S, plane: &[Tile], tile: usize) -> Bits<S> {
        let west = self.links[tile].west as usize;
        let beyond = load(simd, &plane[west]) & load(simd, &self.shape(west).last_column);
        let within = load(simd, &plane[tile]) << 1 & load(simd, &self.shape(tile).sites);
        // The minimum moves a row's bit from the last column to the first.
        within | beyond.min(Bits::splat(simd, 1))
    }

    /// For each site of a tile, the bit of its northern neighbour.
    #[inline(always)]
    pub fn north<S: Simd>(&self, simd: S, plane: &[Tile], tile: usize) -> Bits<S> {
        let north = self.links[tile].north as usize;
        let beyond = plane[north].0[(self.shape(north).height - 1) % Tile::SIDE];
        let shifted = Bits::splat(simd, beyond).slide::<15>(load(simd, &plane[tile]));
        shifted & load(simd, &self.shape(tile).sites)
    }
}
