//! Finds the rotation that fixes the shape of a cell's tori.
//!
//! The search runs on the torus of one cell. A map of that onto itself also maps the cell's own
//! translations onto each other, which a rotation of a doubled cell's plane lattice need not do.

use super::Side;
use crate::lattice::Modulus;

/// A rotation by a third or a quarter of a turn has a centre, which is a vertex or a face.
pub fn modulus(across: &[[Side; 3]], outlines: &[Vec<Side>]) -> Option<Modulus> {
    let place = |side: Side| (side.vertex as usize, usize::from(side.side));
    let turns_about_a_vertex = |vertex| is_symmetry(across, (vertex, 0), (vertex, 1));
    let turns_about_a_face = |order: usize| {
        outlines.iter().any(|sides| {
            sides.len().is_multiple_of(order)
                && is_symmetry(across, place(sides[0]), place(sides[sides.len() / order]))
        })
    };
    if turns_about_a_face(3) || (0..across.len()).any(turns_about_a_vertex) {
        Some(Modulus::Hexagonal)
    } else {
        turns_about_a_face(4).then_some(Modulus::Square)
    }
}

/// Whether taking one (vertex, side) to another extends along the edges without contradiction.
fn is_symmetry(across: &[[Side; 3]], from: (usize, usize), to: (usize, usize)) -> bool {
    let other_end = |(vertex, side): (usize, usize), turn: usize| {
        let end = across[vertex][(side + turn) % 3];
        (end.vertex as usize, usize::from(end.side))
    };
    let mut images = vec![None; across.len()];
    let mut pending = vec![(from, to)];
    while let Some((from, to)) = pending.pop() {
        let image = (to.0, (3 + to.1 - from.1) % 3);
        match images[from.0].replace(image) {
            None => pending.extend((0..3).map(|k| (other_end(from, k), other_end(to, k)))),
            Some(known) if known != image => return false,
            Some(_) => {}
        }
    }
    true
}
