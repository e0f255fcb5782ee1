//! Reads the spins back from their walls, along a tree that reaches every face.

use crate::{
    lattice::changes_sign,
    sampler::{
        spins::Spins,
        walls::{Dart, Walls},
    },
};

/// A face has a number below 2³⁰, which leaves two bits for the seams on the way to it.
const SEAMS_SHIFT: u32 = 30;

#[derive(Clone, Copy)]
struct Branch {
    from: u32,
    to: u32,
    /// The edge between the two.
    across: Dart,
}

impl Branch {
    fn face_and_seams(self) -> (usize, u8) {
        let face = self.to & ((1 << SEAMS_SHIFT) - 1);
        (face as usize, (self.to >> SEAMS_SHIFT) as u8)
    }
}

/// Each branch starts at the first face, or at one that an earlier branch has reached.
pub struct Tree(Vec<Branch>);

impl Tree {
    pub fn new(walls: &Walls) -> Self {
        let torus = walls.torus();
        let (cell, size, faces) = (torus.lattice.cell(), torus.size, torus.faces() as usize);
        let (mut branches, mut is_reached) = (Vec::with_capacity(faces), vec![false; faces]);
        is_reached[0] = true;
        let mut from = 0;
        for grown in 0..faces - 1 {
            let (place, face) = (from / cell.faces(), from % cell.faces());
            let (x, y) = (i64::from(place % size), i64::from(place / size));
            for (&neighbour, &side) in cell.ring(face).iter().zip(cell.outline(face)) {
                let (to, crossed) = torus.face_at(x, y, neighbour);
                if !std::mem::replace(&mut is_reached[to], true) {
                    branches.push(Branch {
                        from,
                        to: to as u32 | u32::from(crossed) << SEAMS_SHIFT,
                        across: walls.dart(x, y, side),
                    });
                }
            }
            from = branches[grown].face_and_seams().0 as u32;
        }
        Self(branches)
    }

    /// Sets the spins, whose seams must be those of the walls. The first spin stays.
    pub fn read(&self, walls: &Walls, spins: &mut Spins) {
        let (states, down) = (&walls.states[..], &mut spins.down[..]);
        for branch in &self.0 {
            let (face, crossed) = branch.face_and_seams();
            let is_wall = branch.across.is_wall(states[branch.across.vertex()]);
            down[face] =
                down[branch.from as usize] ^ u8::from(is_wall ^ changes_sign(spins.seams, crossed));
        }
    }
}
