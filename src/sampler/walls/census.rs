//! The counts of closed loops, kept up as loops come and go.

use crate::{
    lattice::{Side, Torus},
    model::Sample,
    sampler::spins::Spins,
};

#[derive(Clone, Copy)]
pub struct Census {
    size: i64,
    length: u32,
    loops: u32,
    /// Σ length² over the loops.
    pub squares: u64,
    winding_loops: u32,
    /// The seams of the spins whose walls the loops are.
    pub seams: u8,
}

impl Census {
    pub fn new(torus: Torus) -> Self {
        Self {
            size: torus.size.into(),
            length: 0,
            loops: 0,
            squares: 0,
            winding_loops: 0,
            seams: 0,
        }
    }

    /// The cells to the other end of an edge, as one number. Its sum is 0 unless a loop winds.
    pub fn shift(end: Side) -> i64 {
        i64::from(end.dx) + (i64::from(end.dy) << 32)
    }

    #[inline(always)]
    pub fn add(&mut self, length: usize, shift: i64) {
        self.length += length as u32;
        self.loops += 1;
        self.squares += (length as u64).pow(2);
        if shift != 0 {
            self.winding_loops += 1;
            self.seams ^= self.seams_of(shift);
        }
    }

    /// The inverse of [`Self::add`], in whichever direction the loop was walked.
    #[inline(always)]
    pub fn remove(&mut self, length: usize, shift: i64) {
        self.length -= length as u32;
        self.loops -= 1;
        self.squares -= (length as u64).pow(2);
        if shift != 0 {
            self.winding_loops -= 1;
            self.seams ^= self.seams_of(shift);
        }
    }

    /// A loop that winds along one axis is in the way of a path along the other.
    #[inline(always)]
    fn seams_of(self, shift: i64) -> u8 {
        let turns = shift / self.size;
        let (in_x, in_y) = (turns & 1, (turns + (1 << 31)) >> 32 & 1);
        (in_y | in_x << 1) as u8
    }

    pub fn sample(self, spins: &Spins) -> Sample {
        Sample {
            length: self.length,
            loops: self.loops,
            magnetisation: spins.magnetisation(),
            wraps: self.winding_loops > 0,
            ..Sample::default()
        }
    }
}
