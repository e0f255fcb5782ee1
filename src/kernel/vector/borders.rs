//! The bonds between tiles, turned into pairs of clusters to join.

use fearless_simd::prelude::*;

use super::{
    crossings::Crossings,
    forest::{Forest, tracking, way},
    grid::{Bits, TileGrid, TileLinks, load},
    group::{TileGroup, split_rows},
    labels::{Labels, Numbering, Square},
    width::Width,
};
use crate::lattice::Tile;

/// The most bonds that leave a tile to the east and the south.
pub const MOST_PAIRS: usize = 4 * Tile::SIDE;

/// The four edges of a tile.
#[derive(Clone, Copy)]
enum Rim {
    Left,
    Top,
    Right,
    Bottom,
}

impl Rim {
    /// The row of [`Borders::labels`] for a position along this rim.
    #[inline(always)]
    fn row(self, position: usize) -> usize {
        self as usize * Tile::SIDE + position
    }
}

/// The two borders by which bonds leave a tile.
#[derive(Clone, Copy)]
pub enum Border {
    East,
    South,
}

impl Border {
    pub const BOTH: [Self; 2] = [Self::East, Self::South];

    /// The rim of a tile along this border, and the neighbour's rim that faces it.
    #[inline(always)]
    fn rims(self) -> (Rim, Rim) {
        match self {
            Self::East => (Rim::Right, Rim::Left),
            Self::South => (Rim::Bottom, Rim::Top),
        }
    }

    /// The bit of the seam that may run along it.
    #[inline(always)]
    pub fn seam(self) -> u8 {
        1 << self as u8
    }
}

/// The bonds across one border, with a bit for each position along it.
#[derive(Default)]
pub struct BorderBonds<T> {
    pub straight: T,
    /// That of the tile's last site is left out, since it crosses both borders.
    pub diagonal: T,
}

/// The bonds that leave the tiles of one group.
pub struct Leaving<W: Width> {
    /// For each [`Border`], in a low and a high byte.
    pub across: [BorderBonds<[W::ByteLanes; 2]>; 2],
    /// Not zero where the last site has its diagonal bond.
    pub corner: W::ByteLanes,
}

/// For each tile its first node, and the ways to the first nodes of its neighbours.
#[derive(Default)]
struct Bases {
    here: Vec<u32>,
    /// For each [`Border`].
    across: [Vec<u32>; 2],
    /// Across both.
    beyond: Vec<u32>,
}

/// A cluster on the rim of a tile is the node `tile << shift | label` of the forest.
pub struct Borders {
    pub shift: u32,
    /// For each rim and position along it, the labels of all tiles in a row. They are bytes, and
    /// kept as tiles only to be aligned.
    labels: Vec<Tile>,
    stride: usize,
    /// Room before and after `labels`, for reads whose result is not used.
    margin: usize,
    /// For each [`Border`] and tile.
    leaving: [BorderBonds<Vec<u16>>; 2],
    /// For each tile, not zero if its last site has its diagonal bond.
    corners: Vec<u16>,
    bases: Bases,
    crossings: Box<Crossings>,
    pairs: Vec<[u32; 2]>,
}

impl Borders {
    pub fn new<W: Width>(grid: &TileGrid, numbering: &Numbering) -> Self {
        Self {
            shift: numbering.rim.next_power_of_two().ilog2(),
            labels: Vec::new(),
            stride: 0,
            margin: grid.tiling.tiles().next_multiple_of(64),
            leaving: Default::default(),
            corners: Vec::new(),
            bases: Default::default(),
            crossings: Crossings::new::<W>(),
            pairs: vec![[0; 2]; (Tile::SIDE + 1) * W::LANES],
        }
    }

    pub fn grow(&mut self, grid: &TileGrid) {
        let tiles = grid.capacity();
        self.bases = Default::default();
        for tile in 0..tiles {
            let TileLinks {
                east, south, seams, ..
            } = grid.links[tile];
            // Tiles that only pad a group may have neighbours beyond it.
            let beyond = grid.links.get(east as usize).map_or(0, |east| east.south);
            let bases = &mut self.bases;
            bases.here.push(way((tile as u32) << self.shift, 0));
            for (border, next) in [(Border::East, east), (Border::South, south)] {
                bases.across[border as usize].push(way(next << self.shift, seams & border.seam()));
            }
            bases.beyond.push(way(beyond << self.shift, seams));
        }
        // An odd number of cache lines keeps the rows from competing for the same cache sets.
        self.stride = tiles.next_multiple_of(128) + 64;
        self.labels.resize(
            (4 * Tile::SIDE * self.stride + 2 * self.margin) / size_of::<Tile>(),
            Tile::default(),
        );
        for bonds in &mut self.leaving {
            bonds.straight.resize(tiles, 0);
            bonds.diagonal.resize(tiles, 0);
        }
        self.corners.resize(tiles, 0);
    }

    #[inline(always)]
    fn labels(&self) -> &[u8] {
        bytemuck::cast_slice(&self.labels)
    }

    #[inline(always)]
    fn labels_mut(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.labels)
    }

    #[inline(always)]
    fn offset(&self, rim: Rim, position: usize, tile: usize) -> usize {
        self.margin + rim.row(position) * self.stride + tile
    }

    /// The node of the cluster at a position on a tile's rim.
    #[inline(always)]
    fn node(&self, rim: Rim, position: usize, tile: usize) -> u32 {
        (tile as u32) << self.shift | u32::from(self.labels()[self.offset(rim, position, tile)])
    }

    /// Notes the bonds that leave a tile, and returns those that stay within it.
    #[inline(always)]
    pub fn cut<S: Simd>(
        &mut self,
        simd: S,
        grid: &TileGrid,
        tile: usize,
        [east, south, diagonal]: [&Tile; 3],
    ) -> [Bits<S>; 3] {
        let shape = grid.shape(tile);
        let (last_column, last_row) = (load(simd, &shape.last_column), load(simd, &shape.last_row));
        let bottom = (shape.height - 1) % Tile::SIDE;
        let [eastward, southward] = &mut self.leaving;
        southward.straight[tile] = south.0[bottom];
        southward.diagonal[tile] = diagonal.0[bottom] & !shape.last_column.0[0];
        let (east, south, diagonal) = (load(simd, east), load(simd, south), load(simd, diagonal));
        let slanted = !(diagonal & last_column).simd_eq(0).to_bitmask() as u16;
        eastward.straight[tile] = !(east & last_column).simd_eq(0).to_bitmask() as u16;
        eastward.diagonal[tile] = slanted & !(1 << bottom);
        self.corners[tile] = slanted & 1 << bottom;
        [
            east & !last_column,
            south & !last_row,
            diagonal & !(last_column | last_row),
        ]
    }

    /// Notes the bonds that leave the tiles of the group that starts at tile `first`.
    #[inline(always)]
    pub fn note_leaving<W: Width>(
        &mut self,
        width: W,
        grid: &TileGrid,
        first: usize,
        [east, south, diagonal]: &[TileGroup<W>; 3],
    ) {
        let (wide, narrow, none) = (grid.tiling.wide(), grid.tiling.narrow(), width.rows(0));
        for half in 0..2 {
            let first = first + half * W::RowLanes::LEN;
            let [last_column, last_row] = grid.last(width, first);
            let (east, south, diagonal) = (&east.0[half], &south.0[half], &diagonal.0[half]);
            let (mut straight, mut slanted) = (none, none);
            for y in (0..wide).rev() {
                // The minimum turns the bit of the last column into a 1.
                straight = straight << 1 | (east[y] & last_column).min(width.rows(1));
                slanted = slanted << 1 | (diagonal[y] & last_column).min(width.rows(1));
            }
            let is_tall = last_row.simd_eq(1 << (wide - 1));
            let down = is_tall.select(south[wide - 1], south[narrow - 1]);
            let down_slanted = is_tall.select(diagonal[wide - 1], diagonal[narrow - 1]);
            let [eastward, southward] = &mut self.leaving;
            for (plane, bonds) in [
                (&mut eastward.straight, straight),
                (&mut eastward.diagonal, slanted & !last_row),
                (&mut southward.straight, down),
                (&mut southward.diagonal, down_slanted & !last_column),
                (&mut self.corners, slanted & last_row),
            ] {
                bonds.store_slice(&mut plane[first..][..W::RowLanes::LEN]);
            }
        }
    }

    /// The bonds that were noted for the group that starts at tile `first`.
    #[inline(always)]
    pub fn leaving<W: Width>(&self, width: W, first: usize) -> Leaving<W> {
        let [low, high] = bytes_of(width, &self.corners[first..]);
        Leaving {
            across: [
                self.across(width, first, Border::East),
                self.across(width, first, Border::South),
            ],
            corner: low | high,
        }
    }

    /// Those of them that cross one border.
    #[inline(always)]
    fn across<W: Width>(
        &self,
        width: W,
        first: usize,
        border: Border,
    ) -> BorderBonds<[W::ByteLanes; 2]> {
        let bonds = &self.leaving[border as usize];
        BorderBonds {
            straight: bytes_of(width, &bonds.straight[first..]),
            diagonal: bytes_of(width, &bonds.diagonal[first..]),
        }
    }

    /// Keeps the labels on the rims of the group that starts at tile `first`.
    #[inline(always)]
    pub fn keep_rims<W: Width>(
        &mut self,
        width: W,
        grid: &TileGrid,
        first: usize,
        labels: &Labels<W>,
    ) {
        let (labels, stride) = (&labels.labels, self.stride);
        let (wide, narrow) = (grid.tiling.wide(), grid.tiling.narrow());
        let is_wide = width.load(&grid.flags.narrow, first).simd_eq(0);
        let is_tall = width.load(&grid.flags.short, first).simd_eq(0);
        let start = self.offset(Rim::Left, 0, first);
        let kept = &mut self.labels_mut()[start..];
        for k in 0..wide {
            let rims = [
                (Rim::Left, labels[k][0]),
                (Rim::Top, labels[0][k]),
                (
                    Rim::Right,
                    is_wide.select(labels[k][wide - 1], labels[k][narrow - 1]),
                ),
                (
                    Rim::Bottom,
                    is_tall.select(labels[wide - 1][k], labels[narrow - 1][k]),
                ),
            ];
            for (rim, labels) in rims {
                labels.store_slice(&mut kept[rim.row(k) * stride..][..W::LANES]);
            }
        }
    }

    /// Keeps the labels on the rims of one tile.
    #[inline(always)]
    pub fn keep_lone_rims(&mut self, grid: &TileGrid, tile: usize, labels: &Square<u8>) {
        let (right, bottom) = (grid.shape(tile).width - 1, grid.shape(tile).height - 1);
        let (start, stride) = (self.offset(Rim::Left, 0, tile), self.stride);
        let kept = &mut self.labels_mut()[start..];
        for (k, row) in labels.iter().enumerate() {
            let rims = [
                (Rim::Left, row[0]),
                (Rim::Top, labels[0][k]),
                (Rim::Right, row[right]),
                (Rim::Bottom, labels[bottom][k]),
            ];
            for (rim, label) in rims {
                kept[rim.row(k) * stride] = label;
            }
        }
    }

    /// Joins the clusters across the eastern and southern borders of one tile.
    #[inline(always)]
    pub fn stitch_lone<const SEAMS: bool>(
        &mut self,
        grid: &TileGrid,
        tile: usize,
        forest: &mut Forest,
    ) {
        self.pairs[0] = self.corner_pair::<SEAMS>(grid, tile);
        let mut count = usize::from(self.corners[tile] != 0);
        let links = grid.links[tile];
        // A diagonal bond adds nothing to a straight one from the same site.
        let [eastward, southward] = self.leaving.each_ref().map(|bonds| {
            let (straight, diagonal) = (bonds.straight[tile], bonds.diagonal[tile]);
            u64::from(straight) | u64::from(diagonal & !straight) << Tile::SIDE
        });
        // One loop over the bits of both borders has one mispredicted exit.
        let mut bonds = eastward | southward << (2 * Tile::SIDE);
        while bonds != 0 {
            let bit = bonds.trailing_zeros() as usize;
            let (from, slant) = (bit % Tile::SIDE, bit / Tile::SIDE % 2);
            let (border, next) =
                [(Border::East, links.east), (Border::South, links.south)][bit / (2 * Tile::SIDE)];
            let (near, far) = border.rims();
            let end = self.node(far, from + slant, next as usize);
            self.pairs[count] = [
                self.node(near, from, tile),
                tracking::<SEAMS>(way(end, links.seams & border.seam())),
            ];
            count += 1;
            bonds &= bonds - 1;
        }
        forest.join_all::<SEAMS>(&self.pairs[..count]);
    }

    /// The nodes at the ends of the diagonal edge of a tile's last site.
    #[inline(always)]
    fn corner_pair<const SEAMS: bool>(&self, grid: &TileGrid, tile: usize) -> [u32; 2] {
        let bottom = grid.shape(tile).height - 1;
        // The edge ends at a tile's first site, which always has label 0.
        [
            self.node(Rim::Right, bottom, tile),
            tracking::<SEAMS>(self.bases.beyond[tile]),
        ]
    }

    /// Joins the clusters across the eastern and southern borders of one group.
    #[inline(always)]
    pub fn stitch<W: Width, const SEAMS: bool>(
        &mut self,
        width: W,
        grid: &TileGrid,
        first: usize,
        forest: &mut Forest,
    ) {
        let [low, high] = bytes_of(width, &self.corners[first..]);
        let mut lanes = (!(low | high).simd_eq(0)).to_bitmask();
        let mut count = 0;
        while lanes != 0 {
            self.pairs[count] =
                self.corner_pair::<SEAMS>(grid, first + lanes.trailing_zeros() as usize);
            count += 1;
            lanes &= lanes - 1;
        }
        for border in Border::BOTH {
            self.find_crossings(width, grid, first, border);
            let bases = [
                &self.bases.here[first..],
                &self.bases.across[border as usize][first..],
            ];
            let (sites, pairs) = (grid.tiling.wide(), &mut self.pairs[count..]);
            count += self
                .crossings
                .list::<W, SEAMS>(width, sites, bases, forest, pairs);
            forest.join_all::<SEAMS>(&self.pairs[..count]);
            count = 0;
        }
    }

    /// Sets `crossings` for one border of one group.
    #[inline(always)]
    fn find_crossings<W: Width>(
        &mut self,
        width: W,
        grid: &TileGrid,
        first: usize,
        border: Border,
    ) {
        let side = grid.tiling.per_side();
        let (near, far) = border.rims();
        let (wraps, step) = match border {
            Border::East => (&grid.flags.wraps_east, 1),
            Border::South => (&grid.flags.wraps_south, side),
        };
        let is_inner = width.load(wraps, first).simd_eq(0);
        let BorderBonds { straight, diagonal } = self.across(width, first, border);
        let (stride, near_tiles) = (self.stride, self.offset(near, 0, first));
        let far_tiles = self.offset(far, 0, first) + step;
        let labels: &[u8] = bytemuck::cast_slice(&self.labels);
        let mut notes = self.crossings.notes(width);
        let mut opposite = width.bytes(0);
        for k in 0..grid.tiling.wide().min(Tile::SIDE) + 1 {
            // The site before this one has a straight bond to `opposite`, or else a diagonal one
            // to `next`. The last site has none of the latter, so its `next` is arbitrary.
            let offset = far_tiles + k * stride;
            let next = is_inner.select(
                width.load(labels, offset),
                width.load(labels, offset - step * side),
            );
            if let Some(site) = k.checked_sub(1) {
                let straight = straight[site / 8] & 1 << (site % 8);
                let bits = straight | diagonal[site / 8] & 1 << (site % 8);
                let here = width.load(labels, near_tiles + site * stride);
                let there = straight.simd_eq(0).select(next, opposite);
                notes.note(site, bits, [here, there]);
            }
            opposite = next;
        }
    }
}

/// The low and the high byte of a word for each tile of a group.
#[inline(always)]
fn bytes_of<W: Width>(width: W, words: &[u16]) -> [W::ByteLanes; 2] {
    let (first, second) = words[..W::LANES].split_at(W::LANES / 2);
    split_rows::<W>(
        W::RowLanes::from_slice(width.simd(), first),
        W::RowLanes::from_slice(width.simd(), second),
    )
}
