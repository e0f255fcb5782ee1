//! Planes with a bit for each edge, and the bit operations that turn spins into walls and loops.
//!
//! A site's *upper triangle* has its east and diagonal edge. These triangles form a triangular
//! lattice themselves, on which a loop is a cluster; it is filed under the sites that own them.

use fearless_simd::prelude::*;

use super::grid::{Bits, Grid, load, store};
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
        for plane in self.planes_mut() {
            plane.resize(tiles, Tile::default());
        }
    }

    #[inline(always)]
    pub fn planes(&self) -> [&[Tile]; 3] {
        [&self.east, &self.south, &self.diagonal]
    }

    #[inline(always)]
    pub fn planes_mut(&mut self) -> [&mut Vec<Tile>; 3] {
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
    pub fn length<S: Simd>(&self, simd: S, grid: &Grid, tile: usize) -> u32 {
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
    pub fn set_straight_walls<S: Simd>(&mut self, simd: S, grid: &Grid, spins: &[Tile]) {
        for tile in 0..grid.used {
            let own = load(simd, &spins[tile]);
            self.east[tile] = store(own ^ grid.east(simd, spins, tile));
            self.south[tile] = store(own ^ grid.south(simd, spins, tile));
        }
    }

    /// Sets the diagonal walls from the others: a triangle has no wall or two.
    #[inline(always)]
    pub fn complete_walls<S: Simd>(&mut self, simd: S, grid: &Grid) {
        for tile in 0..grid.used {
            let below = grid.south(simd, &self.east, tile);
            self.diagonal[tile] = store(load(simd, &self.south[tile]) ^ below);
        }
    }

    /// Bonds two sites on the top or left rim of a tile that are both bonded to one beyond it.
    ///
    /// The scans then join them, at a fraction of what the forest would take.
    #[inline(always)]
    pub fn close_across_borders<S: Simd>(&mut self, simd: S, grid: &Grid) {
        for (tile, links) in grid.links[..grid.used].iter().enumerate() {
            let (shape, diagonal) = (grid.shape(tile), &self.diagonal[tile]);
            let forks = load(simd, &self.east[tile]) & load(simd, diagonal);
            let forks = (forks & load(simd, &shape.last_column)).min(Bits::splat(simd, 1));
            let bottom = (shape.height - 1) % Tile::SIDE;
            self.east[links.south as usize].0[0] |= self.south[tile].0[bottom] & diagonal.0[bottom];
            let beyond = &mut self.south[links.east as usize];
            *beyond = store(load(simd, beyond) | forks);
        }
    }

    /// Joins two upper triangles where a loop runs through the lower triangle between them.
    #[inline(always)]
    pub fn set_to_loop_bonds<S: Simd>(&mut self, simd: S, grid: &Grid, walls: &Self) {
        for tile in 0..grid.used {
            let diagonal = load(simd, &walls.diagonal[tile]);
            let leaves_east = load(simd, &walls.east[tile]) ^ diagonal;
            let next_diagonal = grid.east(simd, &walls.diagonal, tile);
            self.east[tile] = store(leaves_east & next_diagonal);
            self.diagonal[tile] = store(leaves_east & !next_diagonal);
            self.south[tile] = store(diagonal & !load(simd, &walls.south[tile]));
        }
    }

    /// Sets the walls of those loops whose upper triangles are set in `painted`.
    #[inline(always)]
    pub fn set_to_loops<S: Simd>(&mut self, simd: S, grid: &Grid, walls: &Self, painted: &[Tile]) {
        for (tile, painted) in painted[..grid.used].iter().enumerate() {
            self.east[tile] = store(load(simd, &walls.east[tile]) & load(simd, painted));
            self.diagonal[tile] = store(load(simd, &walls.diagonal[tile]) & load(simd, painted));
        }
        for tile in 0..grid.used {
            let below = grid.south(simd, &self.east, tile);
            self.south[tile] = store(load(simd, &self.diagonal[tile]) ^ below);
        }
    }
}
