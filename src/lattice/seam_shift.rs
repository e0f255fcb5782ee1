//! Moves the seams between the rim of the cells, where a configuration has them, and the rim of the
//! tiles, where a kernel needs them. The loops stay as they are.

use std::iter;

use itertools::izip;

use super::{Canvas, Configuration, Tile, changes_sign};

pub struct SeamShift {
    /// A kernel's seams for each of a configuration's, and the other way round.
    to_kernel: [u8; 4],
    from_kernel: [u8; 4],
    /// For each of a configuration's seams, the sites whose sign they change between the two rims.
    /// A plane ends after its last such site.
    between: [Vec<Tile>; 4],
}

impl SeamShift {
    pub fn new(canvas: Canvas) -> Self {
        let [forth, back] = canvas.bases();
        // For each of the four values of the seams, whether the spins change sign along each of two
        // steps across the torus. Those two bits are the seams in the basis of these steps.
        let along = |steps: [[i64; 2]; 2]| {
            let [x, y] = steps.map(|[dx, dy]| (dx & 1 | (dy & 1) << 1) as u8);
            [0, 1, 2, 3].map(|s| u8::from(changes_sign(s, x)) | u8::from(changes_sign(s, y)) << 1)
        };
        let mut between = [const { Vec::new() }; 4];
        canvas.for_each_run(|run| {
            for (plane, seams) in between.iter_mut().zip(0..) {
                if changes_sign(seams, run.crossed) {
                    plane.resize(plane.len().max(run.first.tile() + 1), Tile::default());
                    run.first.set_run(plane, run.faces.len(), u16::MAX);
                }
            }
        });
        Self {
            to_kernel: along(forth),
            from_kernel: along(back),
            between,
        }
    }

    /// Writes the first field as a kernel needs it, and returns the kernel's seams.
    pub fn to_kernel(&self, configuration: &Configuration, spins: &mut [Tile]) -> u8 {
        spins.copy_from_slice(configuration.field(0));
        self.move_seams(configuration.seams, spins);
        self.to_kernel[usize::from(configuration.seams)]
    }

    /// The inverse of [`Self::to_kernel`].
    pub fn to_configuration(&self, spins: &[Tile], seams: u8, configuration: &mut Configuration) {
        configuration.seams = self.from_kernel[usize::from(seams)];
        configuration.field_mut(0).copy_from_slice(spins);
        self.move_seams(configuration.seams, configuration.field_mut(0));
    }

    /// Whether a kernel's spins and seams are the configuration's.
    pub fn is_same(&self, spins: &[Tile], seams: u8, configuration: &Configuration) -> bool {
        let between = self.between[usize::from(configuration.seams)]
            .iter()
            .copied();
        let mut tiles = izip!(
            spins,
            configuration.field(0),
            between.chain(iter::repeat(Tile::default()))
        );
        seams == self.to_kernel[usize::from(configuration.seams)]
            && tiles.all(|(&spins, &stored, between)| spins == stored ^ between)
    }

    fn move_seams(&self, seams: u8, spins: &mut [Tile]) {
        for (spins, &between) in spins.iter_mut().zip(&self.between[usize::from(seams)]) {
            *spins = *spins ^ between;
        }
    }
}
