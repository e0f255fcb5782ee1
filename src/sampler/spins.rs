//! A configuration unpacked to a byte per site, for the samplers that go site by site.

use crate::lattice::Configuration;

pub struct Spins {
    pub side: usize,
    /// Row after row, 1 for a down spin and 0 for an up spin.
    pub sites: Vec<u8>,
    /// As in [`Configuration`].
    pub seams: u8,
}

impl Spins {
    pub fn new(size: u32) -> Self {
        let side = size as usize;
        let sites = vec![0; side * side];
        Self {
            side,
            sites,
            seams: 0,
        }
    }

    pub fn load(&mut self, configuration: &Configuration) {
        self.seams = configuration.seams;
        let tiles = configuration.field(0);
        configuration.tiling().for_each_row(|tile, row, sites| {
            let bits = tiles[tile].0[row];
            for (column, site) in self.sites[sites].iter_mut().enumerate() {
                *site = (bits >> column & 1) as u8;
            }
        });
    }

    pub fn store(&self, configuration: &mut Configuration) {
        configuration.seams = self.seams;
        let tiling = configuration.tiling();
        let tiles = configuration.field_mut(0);
        tiling.for_each_row(|tile, row, sites| {
            let sites = self.sites[sites].iter().rev();
            tiles[tile].0[row] = sites.fold(0, |bits, &site| bits << 1 | u16::from(site));
        });
    }

    /// Row y, counted around the torus.
    pub fn row(&self, y: usize) -> &[u8] {
        &self.sites[y % self.side * self.side..][..self.side]
    }

    /// |M|, or 0 in an odd sector.
    pub fn magnetisation(&self) -> u32 {
        if self.seams != 0 {
            return 0;
        }
        let down: u32 = self.sites.iter().map(|&site| u32::from(site)).sum();
        (2 * down).abs_diff(self.sites.len() as u32)
    }
}
