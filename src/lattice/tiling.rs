//! How a lattice is cut into tiles of at most 16 × 16 sites.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

/// Up to this many tiles are swept faster one by one than side by side.
pub const FEW_TILES: usize = 4;

/// One bit for each site of a tile: bit x of row y. Bits outside the tile's shape are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Tile(pub [u16; Tile::SIDE]);

impl Tile {
    /// The most sites along one side.
    pub const SIDE: usize = 16;

    /// The tile whose first `width` columns of its first `height` rows are set.
    pub fn filled(width: usize, height: usize) -> Self {
        let row = ((1u32 << width) - 1) as u16;
        Self(std::array::from_fn(|y| if y < height { row } else { 0 }))
    }

    /// The number of set bits.
    #[inline(always)]
    pub fn count(&self) -> u32 {
        let words: &[u64; 4] = bytemuck::cast_ref(self);
        words.iter().map(|word| word.count_ones()).sum()
    }
}

/// Where a site's bit is in a plane of tiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub tile: usize,
    pub row: usize,
    pub column: usize,
}

impl Place {
    /// Reads this site's bit.
    #[inline(always)]
    pub fn get(self, plane: &[Tile]) -> bool {
        plane[self.tile].0[self.row] >> self.column & 1 == 1
    }

    /// Writes this site's bit.
    #[inline(always)]
    pub fn set(self, plane: &mut [Tile], bit: bool) {
        let row = &mut plane[self.tile].0[self.row];
        *row = *row & !(1 << self.column) | u16::from(bit) << self.column;
    }
}

/// The cut of one size. Tiles differ by at most one site in width or height, the larger first,
/// so that no size leaves a thin strip of tiles that wastes vector lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tiling {
    size: usize,
    per_side: usize,
}

impl Tiling {
    /// The cut of the L × L torus.
    pub fn new(size: u32) -> Self {
        let size = size as usize;
        let per_side = size.div_ceil(Tile::SIDE);
        Self { size, per_side }
    }

    /// L.
    pub fn size(self) -> usize {
        self.size
    }

    /// The tiles along one side of the lattice.
    pub fn per_side(self) -> usize {
        self.per_side
    }

    /// The tiles of one lattice. They are numbered row by row.
    pub fn tiles(self) -> usize {
        self.per_side * self.per_side
    }

    /// The shortest side of any tile.
    pub fn narrow(self) -> usize {
        self.size / self.per_side
    }

    /// The longest side of any tile.
    pub fn wide(self) -> usize {
        self.size.div_ceil(self.per_side)
    }

    /// The width of the `band`-th column of tiles, or the height of that row of tiles.
    pub fn span(self, band: usize) -> usize {
        self.narrow() + usize::from(band < self.size % self.per_side)
    }

    /// The coordinate at which a band of tiles starts.
    pub fn start(self, band: usize) -> usize {
        band * self.narrow() + band.min(self.size % self.per_side)
    }

    /// The sites that tile number `tile` holds.
    pub fn shape(self, tile: usize) -> Tile {
        Tile::filled(
            self.span(tile % self.per_side),
            self.span(tile / self.per_side),
        )
    }

    /// Where site (x, y) is stored.
    pub fn place(self, x: usize, y: usize) -> Place {
        let band_of = |coordinate: usize| {
            let wide_bands = self.size % self.per_side;
            if coordinate < self.start(wide_bands) {
                coordinate / self.wide()
            } else {
                (coordinate - wide_bands) / self.narrow()
            }
        };
        let (across, down) = (band_of(x), band_of(y));
        Place {
            tile: down * self.per_side + across,
            row: y - self.start(down),
            column: x - self.start(across),
        }
    }

    /// Visits (tile, row in the tile, its sites when the lattice is numbered row by row).
    pub fn for_each_row(self, mut visit: impl FnMut(usize, usize, Range<usize>)) {
        for (down, across) in itertools::iproduct!(0..self.per_side, 0..self.per_side) {
            let corner = self.start(down) * self.size + self.start(across);
            let (tile, width) = (down * self.per_side + across, self.span(across));
            for row in 0..self.span(down) {
                let first = corner + row * self.size;
                visit(tile, row, first..first + width);
            }
        }
    }

    /// Whether this position is on the edge of some tile.
    pub fn is_rim(self, row: usize, column: usize) -> bool {
        row.min(column) == 0 || row.max(column) + 1 >= self.narrow()
    }

    /// The order that picks a cluster's *root*, the site whose random bit the cluster takes.
    ///
    /// Any fixed order is correct. Putting the rims first gives the clusters that cross tiles
    /// small, dense numbers.
    pub fn precedence(self, place: Place) -> impl Ord {
        let inside = !self.is_rim(place.row, place.column);
        (inside, place.tile, place.row, place.column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_fill_the_shapes_exactly() {
        for size in 3..70 {
            let tiling = Tiling::new(size);
            let mut plane = vec![Tile::default(); tiling.tiles()];
            for (x, y) in itertools::iproduct!(0..tiling.size(), 0..tiling.size()) {
                assert!(!tiling.place(x, y).get(&plane), "L = {size}");
                tiling.place(x, y).set(&mut plane, true);
            }
            let shapes = (0..tiling.tiles()).map(|tile| tiling.shape(tile));
            assert!(shapes.eq(plane), "L = {size}");
        }
    }
}
