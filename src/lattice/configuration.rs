//! The state of one replica.

use rand::Rng;

use super::{Tile, Tiling, Torus};

/// One or more fields of Ising spins; a set bit is a down spin.
///
/// The loops are the walls of the product of the fields. Only `ashkin-teller` has several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Configuration {
    tiling: Tiling,
    tiles: Vec<Tile>,
    /// Bit 0 is set if the spins change sign around the torus in x, and bit 1 if they do in y.
    pub seams: u8,
}

impl Configuration {
    /// All spins up.
    pub fn ordered(torus: Torus, fields: usize) -> Self {
        let tiling = torus.tiling();
        let tiles = vec![Tile::default(); fields * tiling.tiles()];
        Self {
            tiling,
            tiles,
            seams: 0,
        }
    }

    /// Independent spins in the first field. The others stay ordered, as walls may not overlap.
    pub fn random(torus: Torus, fields: usize, generator: &mut impl Rng) -> Self {
        let mut configuration = Self::ordered(torus, fields);
        let tiling = configuration.tiling;
        for (index, tile) in configuration.field_mut(0).iter_mut().enumerate() {
            *tile = Tile(
                tiling
                    .shape(index)
                    .0
                    .map(|row| row & generator.next_u32() as u16),
            );
        }
        configuration
    }

    pub fn tiling(&self) -> Tiling {
        self.tiling
    }

    pub fn fields(&self) -> usize {
        self.tiles.len() / self.tiling.tiles()
    }

    pub fn field(&self, index: usize) -> &[Tile] {
        &self.tiles[index * self.tiling.tiles()..][..self.tiling.tiles()]
    }

    pub fn field_mut(&mut self, index: usize) -> &mut [Tile] {
        &mut self.tiles[index * self.tiling.tiles()..][..self.tiling.tiles()]
    }

    /// Whether the product of the fields is down at (x, y).
    pub fn is_down(&self, x: usize, y: usize) -> bool {
        let place = self.tiling.place(x, y);
        (0..self.fields()).fold(false, |down, field| down ^ place.get(self.field(field)))
    }

    /// The memory image, for messages between ranks of one job.
    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.tiles)
    }

    /// The memory image, to be overwritten by another of the same size.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.tiles)
    }

    /// One field as a bit string, row after row, the lowest bit of a word first.
    pub fn to_bit_string(&self, field: usize) -> Vec<u64> {
        let mut words = vec![0; self.tiling.size().pow(2).div_ceil(64)];
        let tiles = self.field(field);
        self.tiling.for_each_row(|tile, row, sites| {
            let (width, offset) = (sites.len(), sites.start);
            let bits = u128::from(tiles[tile].0[row]) << (offset % 64);
            words[offset / 64] |= bits as u64;
            if offset % 64 + width > 64 {
                words[offset / 64 + 1] |= (bits >> 64) as u64;
            }
        });
        words
    }

    /// The inverse of [`Self::to_bit_string`].
    pub fn set_from_bit_string(&mut self, field: usize, words: &[u64]) {
        let tiling = self.tiling;
        let tiles = self.field_mut(field);
        tiling.for_each_row(|tile, row, sites| {
            let (width, offset) = (sites.len(), sites.start);
            let next = words.get(offset / 64 + 1).copied().unwrap_or(0);
            let pair = u128::from(next) << 64 | u128::from(words[offset / 64]);
            tiles[tile].0[row] = (pair >> (offset % 64) & ((1 << width) - 1)) as u16;
        });
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::lattice::Lattice;

    #[test]
    fn bit_strings_run_row_by_row_and_survive_storage() {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
        for size in [3, 8, 16, 17, 50, 65] {
            let configuration =
                Configuration::random(Lattice::HONEYCOMB.torus(size), 2, &mut generator);
            let (words, side) = (configuration.to_bit_string(0), size as usize);
            for site in 0..side * side {
                let down = words[site / 64] >> (site % 64) & 1 == 1;
                assert_eq!(down, configuration.is_down(site % side, site / side));
            }
            let mut stored = Configuration::ordered(Lattice::HONEYCOMB.torus(size), 2);
            stored.set_from_bit_string(0, &words);
            assert_eq!(stored, configuration);
        }
    }
}
