//! The state of one replica.

use rand::Rng;

use super::{Canvas, Tile, Tiling, Torus};

/// One or more fields of Ising spins; a set bit is a down spin.
///
/// The loops are the walls of the product of the fields. Only `ashkin-teller` has several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Configuration {
    canvas: Canvas,
    /// Every site has the spin of its face.
    tiles: Vec<Tile>,
    /// Bit 0 is set if the spins change sign from cell x to cell x + L, and bit 1 if they do in y.
    pub seams: u8,
}

impl Configuration {
    /// All spins up.
    pub fn ordered(torus: Torus, fields: usize) -> Self {
        let canvas = Canvas::new(torus);
        Self {
            canvas,
            tiles: vec![Tile::default(); fields * canvas.tiling.tiles()],
            seams: 0,
        }
    }

    /// Independent spins in the first field. The others stay ordered, as walls may not overlap.
    pub fn random(torus: Torus, fields: usize, generator: &mut impl Rng) -> Self {
        let mut noise = Self::ordered(torus, 1);
        noise
            .tiles
            .fill_with(|| Tile(std::array::from_fn(|_| generator.next_u32() as u16)));
        let mut configuration = Self::ordered(torus, fields);
        configuration.set_from_bit_string(0, &noise.to_bit_string(0));
        configuration
    }

    pub fn torus(&self) -> Torus {
        self.canvas.torus
    }

    pub fn tiling(&self) -> Tiling {
        self.canvas.tiling
    }

    pub fn fields(&self) -> usize {
        self.tiles.len() / self.tiling().tiles()
    }

    pub fn field(&self, index: usize) -> &[Tile] {
        let tiles = self.tiling().tiles();
        &self.tiles[index * tiles..][..tiles]
    }

    pub fn field_mut(&mut self, index: usize) -> &mut [Tile] {
        let tiles = self.tiling().tiles();
        &mut self.tiles[index * tiles..][..tiles]
    }

    /// Whether the product of the fields is down on a face of cell (x, y), with x and y below L.
    pub fn is_down(&self, x: usize, y: usize, face: u32) -> bool {
        let place = self.canvas.place(x, y, face);
        (0..self.fields()).fold(false, |down, field| down ^ place.get(self.field(field)))
    }

    /// Writes the product of the fields as a byte for each face: 1 for down and 0 for up.
    pub fn unpack(&self, spins: &mut [u8]) {
        const LOWEST_BITS: u64 = 0x0101_0101_0101_0101;
        let fields = self.tiles.chunks(self.tiling().tiles());
        self.canvas.for_each_run(|run| {
            let read = |field| run.first.get_run(field, run.faces.len());
            let bits = fields
                .clone()
                .map(read)
                .fold(0, |product, bits| product ^ bits);
            let (eights, rest) = spins[run.faces].as_chunks_mut::<8>();
            let mut bits = u64::from(bits);
            for eight in eights {
                // Byte k gets all eight bits, keeps bit k, and carries that to its top.
                let kept = ((bits & 0xff) * LOWEST_BITS) & 0x8040_2010_0804_0201;
                *eight = ((kept + 0x7f * LOWEST_BITS) >> 7 & LOWEST_BITS).to_le_bytes();
                bits >>= 8;
            }
            for (column, spin) in rest.iter_mut().enumerate() {
                *spin = (bits >> column & 1) as u8;
            }
        });
    }

    /// Sets the first field from such bytes.
    pub fn pack(&mut self, spins: &[u8]) {
        self.canvas.for_each_run(|run| {
            let (length, (eights, rest)) = (run.faces.len(), spins[run.faces].as_chunks::<8>());
            let mut bits = (rest.iter().rev()).fold(0, |bits, &spin| bits << 1 | u16::from(spin));
            for &eight in eights.iter().rev() {
                // The product has the lowest bit of byte k in its bit 56 + k.
                let gathered = u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080);
                bits = bits << 8 | (gathered >> 56) as u16;
            }
            run.first.set_run(&mut self.tiles, length, bits);
        });
    }

    /// The memory image, for messages between ranks of one job.
    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.tiles)
    }

    /// The memory image, to be overwritten by another of the same size.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.tiles)
    }

    /// One field as a bit string in the order of the faces, the lowest bit of a word first.
    pub fn to_bit_string(&self, field: usize) -> Vec<u64> {
        let mut words = vec![0; self.torus().faces().div_ceil(64) as usize];
        let tiles = self.field(field);
        self.canvas.for_each_run(|run| {
            let (length, offset) = (run.faces.len(), run.faces.start);
            let bits = run.first.get_run(tiles, length) * u16::from(run.is_anchor);
            let bits = u128::from(bits) << (offset % 64);
            words[offset / 64] |= bits as u64;
            if offset % 64 + length > 64 {
                words[offset / 64 + 1] |= (bits >> 64) as u64;
            }
        });
        words
    }

    /// The inverse of [`Self::to_bit_string`]. Neither depends on the seams.
    pub fn set_from_bit_string(&mut self, field: usize, words: &[u64]) {
        let (canvas, tiles) = (self.canvas, self.field_mut(field));
        canvas.for_each_run(|run| {
            let (length, offset) = (run.faces.len(), run.faces.start);
            let next = words.get(offset / 64 + 1).copied().unwrap_or(0);
            let pair = u128::from(next) << 64 | u128::from(words[offset / 64]);
            run.first
                .set_run(tiles, length, (pair >> (offset % 64)) as u16);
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
    fn every_view_has_the_faces_in_their_order() {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
        for (lattice, size) in itertools::iproduct!(Lattice::NAMED, [3, 8, 16, 17, 50]) {
            let torus = lattice.torus(size);
            let configuration = Configuration::random(torus, 2, &mut generator);
            let (words, mut spins) = (
                configuration.to_bit_string(0),
                vec![2; torus.faces() as usize],
            );
            configuration.unpack(&mut spins);
            let faces =
                itertools::iproduct!(0..size as usize, 0..size as usize, 0..lattice.faces());
            for (number, (y, x, face)) in faces.enumerate() {
                assert_eq!(spins[number], u8::from(configuration.is_down(x, y, face)));
                assert_eq!(
                    words[number / 64] >> (number % 64) & 1,
                    u64::from(spins[number])
                );
            }
            let mut packed = Configuration::ordered(torus, 2);
            packed.pack(&spins);
            assert_eq!(packed, configuration);
            let mut stored = Configuration::ordered(torus, 2);
            stored.set_from_bit_string(0, &words);
            assert_eq!(stored, configuration);
        }
    }
}
