//! The order of the smallest loops on the three sublattices of the honeycomb's faces.

use std::array;

use itertools::iproduct;

use crate::lattice::{Configuration, Lattice, Tile, Torus};

/// Whether the faces fall into the three sublattices (x + y) mod 3.
pub fn has_sublattices(torus: Torus) -> bool {
    torus.lattice == Lattice::HONEYCOMB && torus.size.is_multiple_of(3)
}

/// |m|² of periodic spins on a torus that [`has_sublattices`].
///
/// m = Σ n_k e^(2πik/3), where n_k counts the domains of one face on sublattice k.
pub fn sublattice_order(spins: &Configuration) -> u64 {
    /// Every third bit, beginning with those at which x + y is a multiple of 3 in rows 0, 1 and 2.
    const THIRDS: [u16; 3] = [0x9249, 0x4924, 0x2492];
    let sublattices: [Tile; 3] =
        array::from_fn(|k| Tile(array::from_fn(|y| THIRDS[(y + 3 - k) % 3])));
    let tiling = spins.tiling();
    let mut counts = [0i64; 3];
    for (down, across) in iproduct!(0..tiling.per_side(), 0..tiling.per_side()) {
        let lone = lone_faces(spins, across, down);
        let corner = tiling.start(across) + tiling.start(down);
        for (k, sublattice) in sublattices.iter().enumerate() {
            let members = Tile(array::from_fn(|y| lone.0[y] & sublattice.0[y]));
            counts[(corner + k) % 3] += i64::from(members.count());
        }
    }
    // This is |a + bω + cω²|², for ω = e^(2πi/3).
    let [a, b, c] = counts;
    (a * (a - b) + b * (b - c) + c * (c - a)) as u64
}

/// The faces of one tile whose spin differs from all six around it.
fn lone_faces(spins: &Configuration, across: usize, down: usize) -> Tile {
    let tiling = spins.tiling();
    let bands = tiling.per_side();
    let before = |band: usize| band.checked_sub(1).unwrap_or(bands - 1);
    let after = |band: usize| if band + 1 == bands { 0 } else { band + 1 };
    let (width, height) = (tiling.span(across), tiling.span(down));
    let last_row_above = tiling.span(before(down)) - 1;
    // A tile's rows in the product of the fields, between the row above and the row below.
    let framed = |across: usize| {
        let mut rows = [0; Tile::SIDE + 2];
        for field in (0..spins.fields()).map(|field| spins.field(field)) {
            let tile = |down: usize| &field[down * bands + across].0;
            for (row, bits) in rows[1..].iter_mut().zip(tile(down)) {
                *row ^= bits;
            }
            rows[0] ^= tile(before(down))[last_row_above];
            rows[height + 1] ^= tile(after(down))[0];
        }
        rows
    };
    let [left, middle, right] = [before(across), across, after(across)].map(framed);
    let last_column_left = tiling.span(before(across)) - 1;
    let west = |y: usize| middle[y] << 1 | left[y] >> last_column_left;
    let east = |y: usize| middle[y] >> 1 | (right[y] & 1) << (width - 1);
    let shape = Tile::filled(width, height);
    Tile(array::from_fn(|y| {
        let around = [
            west(y),
            middle[y],
            west(y + 1),
            east(y + 1),
            middle[y + 2],
            east(y + 2),
        ];
        let differs = |lone, neighbour| lone & (middle[y + 1] ^ neighbour);
        around.into_iter().fold(shape.0[y], differs)
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order(is_down: impl Fn(usize, usize) -> bool) -> u64 {
        let faces = iproduct!(0..18, 0..18).map(|(y, x)| u8::from(is_down(x, y)));
        let mut spins = Configuration::ordered(Lattice::HONEYCOMB.torus(18), 1);
        spins.pack(&faces.collect::<Vec<_>>());
        sublattice_order(&spins)
    }

    #[test]
    fn hexagons_add_up_on_one_sublattice_and_cancel_on_all_three() {
        assert_eq!(order(|x, y| (x + y) % 3 == 1), 108 * 108);
        assert_eq!(order(|x, y| y == 0 && [0, 3].contains(&x)), 4);
        assert_eq!(order(|x, y| y == 0 && [0, 4, 8].contains(&x)), 0);
        // Two neighbours make a longer loop.
        assert_eq!(order(|x, y| y == 0 && x < 2), 0);
    }
}
