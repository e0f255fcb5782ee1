//! The counts of closed loops, kept up as loops come and go.

use crate::{
    lattice::{Side, Torus},
    model::Sample,
    sampler::spins::FaceSpins,
};

#[derive(Clone, Copy)]
pub struct LoopCounts {
    size: i64,
    pub length: u32,
    pub loops: u32,
    /// Σ length² over the loops.
    pub squares: u64,
    winding_loops: u32,
    /// The seams of the spins whose walls the loops are.
    pub seams: u8,
}

impl LoopCounts {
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

    /// The displacement in cells to the other end of an edge, packed as dx + 2³² dy. Its sum along
    /// a loop is 0 unless the loop winds.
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

    /// The seams that a loop with this displacement adds.
    ///
    /// A loop that winds an odd number of times in x is crossed an odd number of times by any path
    /// around the torus in y. It therefore adds the seam in y, and the other way round.
    #[inline(always)]
    fn seams_of(self, shift: i64) -> u8 {
        let turns = shift / self.size;
        // Adding 2³¹ undoes the borrow that negative turns in x take from the upper half.
        let (in_x, in_y) = (turns & 1, (turns + (1 << 31)) >> 32 & 1);
        (in_y | in_x << 1) as u8
    }

    pub fn sample(self, spins: &FaceSpins) -> Sample {
        Sample {
            length: self.length,
            loops: self.loops,
            magnetisation: spins.magnetisation(),
            wraps: self.winding_loops > 0,
            ..Sample::default()
        }
    }
}
