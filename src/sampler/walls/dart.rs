//! One end of an edge, and what the state of its vertex says about it.

/// A half-edge: a vertex and one of its edges 0, 1 and 2, packed as 4 × vertex + edge.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Dart(pub(super) u32);

impl Dart {
    #[inline(always)]
    pub fn new(vertex: usize, edge: u32) -> Self {
        Self((vertex as u32) << 2 | edge)
    }

    /// Its place in a list with four entries for each vertex.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub fn vertex(self) -> usize {
        (self.0 >> 2) as usize
    }

    #[inline(always)]
    pub fn edge(self) -> u32 {
        self.0 & 3
    }

    #[inline(always)]
    pub fn with_edge(self, edge: u32) -> Self {
        Self(self.0 & !3 | edge)
    }

    /// Whether a loop runs along the edge, given the state of the vertex.
    #[inline(always)]
    pub fn is_wall(self, state: u32) -> bool {
        // On a loop, the state is the XOR of the two edges in use, which is 3 minus the unused one.
        // Comparing bytes lets the compiler take 16 vertices at once.
        let state = state as u8;
        (state != 0) & (state != 3 - self.edge() as u8)
    }

    /// The other edge of a loop that runs along this one, given the state of the vertex.
    #[inline(always)]
    pub fn along_loop(self, state: u32) -> Self {
        Self(self.0 ^ state)
    }
}
