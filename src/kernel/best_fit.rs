//! Falls back from 64 lanes to 32 where the wider groups would be much emptier.

use super::{Inactive, Kernel, Randomness};
use crate::{
    lattice::{Tile, Tiling},
    model::Sample,
};

pub struct BestFit {
    /// With 32 lanes, and with 64.
    kernels: [Box<dyn Kernel>; 2],
    chosen: usize,
    tiling: Tiling,
}

impl BestFit {
    pub fn new(narrow: Box<dyn Kernel>, wide: Box<dyn Kernel>, tiling: Tiling) -> Self {
        Self {
            kernels: [narrow, wide],
            chosen: 0,
            tiling,
        }
    }
}

impl Kernel for BestFit {
    fn resize(&mut self, replicas: usize) {
        let tiles = replicas * self.tiling.tiles();
        // The wide kernel is taken unless its whole groups hold a quarter more lanes than the
        // narrow one's.
        self.chosen = usize::from(4 * tiles.next_multiple_of(64) <= 5 * tiles.next_multiple_of(32));
        self.kernels[self.chosen].resize(replicas);
    }

    fn spins(&mut self) -> &mut [Tile] {
        self.kernels[self.chosen].spins()
    }

    fn seams(&mut self) -> &mut [u8] {
        self.kernels[self.chosen].seams()
    }

    fn edges(&self) -> Vec<Tile> {
        self.kernels[self.chosen].edges()
    }

    fn walls(&mut self, planes: &mut [Tile]) {
        self.kernels[self.chosen].walls(planes);
    }

    fn flip_clusters(
        &mut self,
        inactive: Inactive,
        randomness: &mut [Randomness],
        samples: &mut [Sample],
    ) {
        self.kernels[self.chosen].flip_clusters(inactive, randomness, samples);
    }

    fn survey(&mut self, samples: &mut [Sample]) {
        self.kernels[self.chosen].survey(samples);
    }

    fn winding_rank(&self, replica: usize) -> u32 {
        self.kernels[self.chosen].winding_rank(replica)
    }
}
