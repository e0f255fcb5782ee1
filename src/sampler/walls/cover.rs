//! The faces that the walls touch. A wall through a vertex touches all three faces there.

use super::{Dart, LoopGraph};

#[derive(Default)]
pub struct Cover {
    /// For each vertex of a [`LoopGraph`], the face that lies opposite each of its edges.
    faces: Vec<[u32; 3]>,
    /// For each face, its vertices that a wall passes.
    passed: Vec<u32>,
    /// t, the faces that have any.
    pub touched: u32,
}

impl Cover {
    /// Starts over without any wall. The first call makes its tables.
    pub fn clear(&mut self, walls: &LoopGraph) {
        if self.faces.is_empty() {
            self.faces = walls.opposite_faces();
        }
        self.passed.clear();
        self.passed.resize(walls.torus().faces() as usize, 0);
        self.touched = 0;
    }

    /// The faces that a wall through this vertex would be the first to touch.
    #[inline(always)]
    pub fn untouched_at(&self, vertex: usize) -> usize {
        self.count_at(vertex, 0)
    }

    /// Those that no wall would touch without the one through this vertex.
    #[inline(always)]
    pub fn touched_only_at(&self, vertex: usize) -> usize {
        self.count_at(vertex, 1)
    }

    #[inline(always)]
    fn count_at(&self, vertex: usize, passed: u32) -> usize {
        let [a, b, c] = self.faces[vertex];
        let matches = |face: u32| usize::from(self.passed[face as usize] == passed);
        matches(a) + matches(b) + matches(c)
    }

    #[inline(always)]
    pub fn add(&mut self, vertex: usize) {
        self.touched += self.untouched_at(vertex) as u32;
        for face in self.faces[vertex] {
            self.passed[face as usize] += 1;
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, vertex: usize) {
        self.touched -= self.touched_only_at(vertex) as u32;
        for face in self.faces[vertex] {
            self.passed[face as usize] -= 1;
        }
    }

    /// The two faces that an edge runs along.
    #[inline(always)]
    pub fn beside(&self, dart: Dart) -> [usize; 2] {
        [1, 2].map(|turn| self.faces[dart.vertex()][(dart.edge() as usize + turn) % 3] as usize)
    }

    pub fn is_touched(&self, face: usize) -> bool {
        self.passed[face] > 0
    }
}
