//! The cell of a periodic plane lattice: its vertices, and how they and its faces are joined.
//!
//! Side k of a vertex is the edge between its corners k and k + 1. In the plane, no face borders
//! itself and no two faces share two edges, so its two faces name an edge.
//!
//! A cell also has a trivalent form, in which every other vertex is [`split`]. All that follows a
//! loop or draws the lattice works on that form. On a trivalent lattice the two are the same.

mod check;
mod edges;
mod layout;
mod parts;
mod split;
mod symmetry;

use std::fmt;

use itertools::Itertools;

pub use check::CellFault;
pub use edges::PlaneGraph;
pub use layout::Layout;
use parts::written;
pub use parts::{Corner, Side};

use super::Modulus;

/// A checked cell, in the one spelling that all ways to type it share.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    vertices: Vec<[Corner; 3]>,
    across: Vec<[Side; 3]>,
    split: PlaneGraph,
    graph: PlaneGraph,
    modulus: Option<Modulus>,
}

impl Cell {
    /// The most faces in a cell.
    pub const MOST_FACES: usize = parts::MOST_FACES;
    /// The most by which the offsets of one vertex's faces may differ.
    pub const REACH: u32 = parts::REACH;

    /// Checks the vertices as a user typed them.
    pub(super) fn new(typed: &[Vec<Corner>]) -> Result<Self, CellFault> {
        let [graph, split] = check::normalized(typed)?;
        Ok(Self {
            vertices: triples(&split.vertices),
            across: triples(&split.across),
            modulus: symmetry::modulus(&graph),
            split,
            graph,
        })
    }

    /// F. The trivalent form has 2F vertices and 3F edges.
    pub fn faces(&self) -> u32 {
        self.graph.rings.len() as u32
    }

    /// The lattice as it is, with any number of edges at a vertex.
    pub fn graph(&self) -> &PlaneGraph {
        &self.graph
    }

    pub fn is_trivalent(&self) -> bool {
        self.graph.vertices.len() == self.vertices.len()
    }

    /// The faces that share an edge of the lattice with this one, in the sense that turns x into y.
    pub fn neighbours(&self, face: u32) -> &[Corner] {
        &self.graph.rings[face as usize]
    }

    /// Whether two faces share an edge of the lattice, and do not just meet at a vertex.
    pub fn has_edge(&self, a: Corner, b: Corner) -> bool {
        self.neighbours(a.face).contains(&b.seen_from(a))
    }

    /// The three faces around each vertex of the trivalent form, in the sense that turns x into y. The first has no
    /// offset.
    pub fn vertices(&self) -> &[[Corner; 3]] {
        &self.vertices
    }

    /// For each side of each vertex, the same edge as a side of the vertex at its other end.
    pub fn across(&self) -> &[[Side; 3]] {
        &self.across
    }

    /// The neighbours of a face in the trivalent form, in the same sense of rotation.
    pub fn ring(&self, face: u32) -> &[Corner] {
        &self.split.rings[face as usize]
    }

    /// The edges between a face and the neighbours in its [ring](Self::ring). Edge i is given as a
    /// side of the vertex between neighbours i and i + 1, whose corner `side` is the face itself.
    pub fn outline(&self, face: u32) -> &[Side] {
        &self.split.outlines[face as usize]
    }

    /// The shape of the L × L torus, if a rotation of the lattice fixes it.
    pub fn modulus(&self) -> Option<Modulus> {
        self.modulus
    }

    /// The least L from which on no face of the torus borders itself, or another face twice.
    ///
    /// A curve that crosses itself nowhere on the torus of one cell winds by coprime numbers, so it
    /// closes on no larger torus. That leaves a face between two of its own images, which are one
    /// face at L = 2.
    pub fn smallest_size(&self) -> u32 {
        let borders_its_image = |face| self.ring(face).iter().any(|other| other.face == face);
        if (0..self.faces()).any(borders_its_image) {
            3
        } else {
            2
        }
    }

    /// Draws the cell in the plane.
    pub fn layout(&self) -> Layout {
        Layout::of(&self.graph)
    }

    /// Draws its trivalent form.
    pub fn split_layout(&self) -> Layout {
        Layout::of(&self.split)
    }
}

fn triples<T: Copy>(lists: &[Vec<T>]) -> Vec<[T; 3]> {
    lists.iter().map(|it| [it[0], it[1], it[2]]).collect()
}

/// The list `vertices` of a job file, on one line.
impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let vertices = self.graph.vertices.iter().map(|corners| written(corners));
        write!(f, "[{}]", vertices.format(", "))
    }
}
