//! A lattice drawn on the triangular sites that the vector kernels sweep.
//!
//! Each cell gets a square block of sites, and each face a connected patch of them. A patch has one
//! spin, and borders just those that its face borders. So the walls between the sites are the
//! lattice's loops, drawn longer but with their number and windings.

mod block;
mod canvas;
mod search;

use std::collections::BTreeSet;

pub use canvas::{Canvas, Roles};

use super::{Cell, Corner, EDGE_STEPS};
pub(super) use block::Basis;
use block::Block;

/// What an edge between two sites stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    /// It lies within a patch, and always has a bond.
    Fixed,
    /// The edge of the lattice between two faces.
    Counted,
    /// Another edge between the same two patches, or one between faces that only meet at a vertex.
    /// It has neither length nor coupling.
    Free,
}

#[derive(Debug)]
pub(super) struct Drawing {
    block: Block,
    /// For each face, the site that stands for it in sums.
    anchors: Vec<usize>,
    /// The east, south and diagonal edge of each site. Empty if the sites merely hold the spins.
    roles: Vec<[Role; 3]>,
}

impl Drawing {
    /// This takes a search, so [`super::Lattice`] keeps the result.
    pub fn of(cell: &Cell) -> Self {
        match search::search(cell) {
            Some(block) => Self::drawn(cell, block),
            None => Self::listed(cell),
        }
    }

    fn drawn(cell: &Cell, block: Block) -> Self {
        let mut counted = BTreeSet::new();
        let mut role = |site: usize, (dx, dy): (usize, usize)| {
            let near = block.faces[site];
            let far = block.face(block.step(site, (dx as i64, dy as i64)));
            let edge = (near.face, far.seen_from(near)).min((far.face, near.seen_from(far)));
            if near == far {
                Role::Fixed
            } else if cell.has_edge(near, far) && counted.insert(edge) {
                Role::Counted
            } else {
                Role::Free
            }
        };
        let roles = (0..block.faces.len()).map(|site| EDGE_STEPS.map(|step| role(site, step)));
        let roles = roles.collect();
        let anchor = |face| block.faces.iter().position(|corner| corner.face == face);
        let anchors = (0..cell.faces()).map(|face| anchor(face).expect("every face has a patch"));
        Self {
            anchors: anchors.collect(),
            roles,
            block,
        }
    }

    /// The faces one after the other, for a lattice that only the plain kernel can sweep.
    fn listed(cell: &Cell) -> Self {
        let faces = cell.faces() as usize;
        let block = Block {
            side: search::least_side(faces),
            basis: Basis::IDENTITY,
            faces: (0..cell.faces()).map(|f| Corner::new(f, 0, 0)).collect(),
        };
        Self {
            block,
            anchors: (0..faces).collect(),
            roles: Vec::new(),
        }
    }
}
