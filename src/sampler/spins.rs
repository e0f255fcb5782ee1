//! A configuration unpacked to a byte per face, for the samplers that go face by face.

use crate::lattice::{Configuration, Torus};

pub struct FaceSpins {
    /// In the order of the faces, 1 for a down spin and 0 for an up spin.
    pub down: Vec<u8>,
    /// As in [`Configuration`].
    pub seams: u8,
}

impl FaceSpins {
    pub fn new(torus: Torus) -> Self {
        let down = vec![0; torus.faces() as usize];
        Self { down, seams: 0 }
    }

    pub fn load(&mut self, configuration: &Configuration) {
        configuration.unpack(&mut self.down);
        self.seams = configuration.seams;
    }

    pub fn store(&self, configuration: &mut Configuration) {
        configuration.pack(&self.down);
        configuration.seams = self.seams;
    }

    /// |M|, or 0 in an odd sector.
    pub fn magnetisation(&self) -> u32 {
        if self.seams != 0 {
            return 0;
        }
        // Sums that fit a byte take the fewest vector instructions.
        let (blocks, rest) = self.down.as_chunks::<64>();
        let sums = blocks.iter().map(|spins| spins.iter().sum::<u8>());
        let down: u32 = sums.chain([rest.iter().sum()]).map(u32::from).sum();
        (2 * down).abs_diff(self.down.len() as u32)
    }
}
