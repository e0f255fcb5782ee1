//! How the cut round a cylinder gets across one row of cells. This is geometry, with no weights.
//!
//! The cut crosses one vertex at a time, which splits one of its edges into two or merges two into
//! one. `strip` places the cut, `order` chooses the order of the vertices, and `fusion` joins the
//! moves into gates, each of which takes one pass over the states.

mod fusion;
mod order;
mod strip;

pub use fusion::{Gate, Pass, RowPlan};
pub use strip::Strip;

/// What a vertex does to the cut that crosses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Crossing {
    /// One edge becomes two.
    Split,
    /// An edge and the next one become one.
    Merge,
}

impl Crossing {
    /// The edges that it takes.
    fn inputs(self) -> usize {
        match self {
            Self::Split => 1,
            Self::Merge => 2,
        }
    }

    /// The edges that it leaves.
    fn outputs(self) -> usize {
        3 - self.inputs()
    }
}

/// The crossing of one vertex.
#[derive(Clone, Copy, Debug)]
struct Move {
    /// How many edges to the right of the last move this one is.
    shift: isize,
    crossing: Crossing,
}
