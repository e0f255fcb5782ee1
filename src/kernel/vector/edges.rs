//! Planes with a bit for each edge, and the bit operations that turn spins into walls and loops.
//!
//! A site's *upper triangle* has its east and diagonal edge. These triangles form a triangular
//! lattice themselves, on which a loop is a cluster; it is filed under the sites that own them.

use fearless_simd::prelude::*;

use super::grid::{Bits, TileGrid, load, store};
use crate::lattice::Tile;

/// One plane for each direction.
#[derive(Default)]
pub struct Edges {
    pub east: Vec<Tile>,
    pub south: Vec<Tile>,
    pub diagonal: Vec<Tile>,
}

impl Edges {
    pub fn resize(&mut self, tiles: usize) {
        for plane in [&mut self.east, &mut self.south, &mut self.diagonal] {
            plane.resize(tiles, Tile::default());
        }
    }

    #[inline(always)]
    pub fn planes(&self) -> [&[Tile]; 3] {
        [&self.east, &self.south, &self.diagonal]
    }

    /// Loops store through these slices, whose addresses stay in registers. See [`super::ahead`].
    #[inline(always)]
    pub fn planes_mut(&mut self) -> [&mut [Tile]; 3] {
        [&mut self.east, &mut self.south, &mut self.diagonal]
    }

    #[inline(always)]
    pub fn at(&self, tile: usize) -> [&Tile; 3] {
        [&self.east[tile], &self.south[tile], &self.diagonal[tile]]
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, tile: usize, [east, south, diagonal]: [Bits<S>; 3]) {
        self.east[tile] = store(east);
        self.south[tile] = store(south);
        self.diagonal[tile] = store(diagonal);
    }

    /// The sites whose upper triangle these walls pass through.
    #[inline(always)]
    pub fn passed<S: Simd>(&self, simd: S, tile: usize) -> Bits<S> {
        load(simd, &self.east[tile]) | load(simd, &self.diagonal[tile])
    }

    /// The length of these walls in one tile, in edges of the lattice.
    #[inline(always)]
    pub fn length<S: Simd>(&self, simd: S, grid: &TileGrid, tile: usize) -> u32 {
        let mut length = 0;
        for (walls, counted) in self
            .at(tile)
            .into_iter()
            .zip(&grid.shape(tile).roles.counted)
        {
            length += store(load(simd, walls) & load(simd, counted)).count();
        }
        length
    }

    /// Sets the eastern and southern edges between unequal spins.
    #[inline(always)]
    pub fn set_straight_walls<S: Simd>(&mut self, simd: S, grid: &TileGrid, spins: &[Tile]) {
        let [east, south, _] = self.planes_mut();
        for tile in 0..grid.used {
            let here = load(simd, &spins[tile]);
            east[tile] = store(here ^ grid.east(simd, spins, tile));
            south[tile] = store(here ^ grid.south(simd, spins, tile));
        }
    }

    /// Sets the diagonal walls from the others: a triangle has no wall or two.
    #[inline(always)]
    pub fn complete_walls<S: Simd>(&mut self, simd: S, grid: &TileGrid) {
        let [east, south, diagonal] = self.planes_mut();
        for tile in 0..grid.used {
            let below = grid.south(simd, east, tile);
            diagonal[tile] = store(load(simd, &south[tile]) ^ below);
        }
    }

    /// Sets the edges that end at any of the `sites`: those `WITHIN` faces, or else those of the lattice.
    #[inline(always)]
    pub fn set_around<S: Simd, const WITHIN: bool>(
        &mut self,
        simd: S,
        grid: &TileGrid,
        sites: &[Tile],
    ) {
        // Each plane first gets the bit at the far end of its edges.
        let [east, south, diagonal] = self.planes_mut();
        for tile in 0..grid.used {
            east[tile] = store(grid.east(simd, sites, tile));
            south[tile] = store(grid.south(simd, sites, tile));
        }
        for (tile, diagonal) in diagonal[..grid.used].iter_mut().enumerate() {
            *diagonal = store(grid.south(simd, east, tile));
        }
        for (edge, far) in [east, south, diagonal].into_iter().enumerate() {
            for tile in 0..grid.used {
                let roles = &grid.shape(tile).roles;
                let wanted = if WITHIN { &roles.fixed } else { &roles.counted };
                let either = load(simd, &far[tile]) | load(simd, &sites[tile]);
                far[tile] = store(either & load(simd, &wanted[edge]));
            }
        }
    }

    /// Where a site has two bonds into a neighbouring tile, bonds their far ends to each other.
    ///
    /// This changes no cluster. The scans then join the two ends at a fraction of the cost that the
    /// forest would have, and each site needs only one of its bonds across a border. A tile's last
    /// site is left out, since its bonds end in three different tiles.
    #[inline(always)]
    pub fn close_across_borders<S: Simd>(&mut self, simd: S, grid: &TileGrid) {
        let [east, south, diagonal] = self.planes_mut();
        let first_row = load(simd, &Tile::filled(Tile::SIDE, 1));
        for (tile, links) in grid.links[..grid.used].iter().enumerate() {
            let (west, north) = (links.west as usize, links.north as usize);
            let shape = grid.shape(west);
            let right_rim = load(simd, &shape.last_column) & !load(simd, &shape.last_row);
            let from_west = load(simd, &east[west]) & load(simd, &diagonal[west]) & right_rim;
            let shape = grid.shape(north);
            let (bottom, corner) = ((shape.height - 1) % Tile::SIDE, shape.last_column.0[0]);
            let from_north = south[north].0[bottom] & diagonal[north].0[bottom] & !corner;
            east[tile] = store(load(simd, &east[tile]) | first_row & from_north);
            // The minimum moves a row's bit from the last column to the first.
            south[tile] = store(load(simd, &south[tile]) | from_west.min(Bits::splat(simd, 1)));
        }
    }

    /// Joins two upper triangles where a loop runs through the lower triangle between them.
    #[inline(always)]
    pub fn set_to_loop_bonds<S: Simd>(&mut self, simd: S, grid: &TileGrid, walls: &Self) {
        let [east, south, diagonal] = self.planes_mut();
        let [east_walls, south_walls, diagonal_walls] = walls.planes();
        for tile in 0..grid.used {
            // A loop that enters a triangle by one side leaves it by exactly one of the other two.
            let diagonal_wall = load(simd, &diagonal_walls[tile]);
            let leaves_east = load(simd, &east_walls[tile]) ^ diagonal_wall;
            let next_diagonal = grid.east(simd, diagonal_walls, tile);
            east[tile] = store(leaves_east & next_diagonal);
            diagonal[tile] = store(leaves_east & !next_diagonal);
            south[tile] = store(diagonal_wall & !load(simd, &south_walls[tile]));
        }
    }

    /// Sets the walls of those loops whose upper triangles are set in `painted`.
    #[inline(always)]
    pub fn set_to_loops<S: Simd>(
        &mut self,
        simd: S,
        grid: &TileGrid,
        walls: &Self,
        painted: &[Tile],
    ) {
        let [east, south, diagonal] = self.planes_mut();
        for (tile, painted) in painted[..grid.used].iter().enumerate() {
            east[tile] = store(load(simd, &walls.east[tile]) & load(simd, painted));
            diagonal[tile] = store(load(simd, &walls.diagonal[tile]) & load(simd, painted));
        }
        for tile in 0..grid.used {
            let below = grid.south(simd, east, tile);
            south[tile] = store(load(simd, &diagonal[tile]) ^ below);
        }
    }
}
