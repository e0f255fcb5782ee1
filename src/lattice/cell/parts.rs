//! How the faces and the edges around a cell are named, and how large a cell may be.

use std::fmt;

use itertools::Itertools;

/// The most faces in a cell.
pub const MOST_FACES: usize = 1024;
/// The most edges at a vertex.
pub const MOST_EDGES: usize = 64;
/// The most by which the offsets of one vertex's faces may differ.
pub const REACH: u32 = 100;

/// Face number `face` of the cell that is (`dx`, `dy`) cells away. That may be more than L.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Corner {
    pub face: u32,
    pub dx: i32,
    pub dy: i32,
}

impl Corner {
    pub const fn new(face: u32, dx: i32, dy: i32) -> Self {
        Self { face, dx, dy }
    }

    /// The same face, with its offset counted from the cell of `origin`.
    pub fn seen_from(self, origin: Self) -> Self {
        Self::new(self.face, self.dx - origin.dx, self.dy - origin.dy)
    }
}

impl fmt::Display for Corner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}, {}, {}]", self.face, self.dx, self.dy)
    }
}

/// One side of vertex number `vertex` of the cell that is (`dx`, `dy`) cells away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Side {
    pub vertex: u32,
    pub side: u8,
    pub dx: i32,
    pub dy: i32,
}

/// A vertex as a job file has it.
pub fn written(corners: &[Corner]) -> String {
    format!("[{}]", corners.iter().format(", "))
}
