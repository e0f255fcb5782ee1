//! Finds an order of a row's vertices in which the cut stays short, by a beam search.
//!
//! Each further edge in the cut triples the number of states. All costs are whole numbers, so the
//! order is the same on every machine.

use rustc_hash::FxHashSet;

use super::{
    Crossing, Move,
    strip::{Strip, shifted, turned},
};
use crate::lattice::{Corner, Side};

/// The moves that take the cut across one row of the cylinder.
pub struct Order {
    pub moves: Vec<Move>,
    /// From the place of the last move to the first edge of the next row's cut.
    pub last_shift: isize,
}

/// A cut on its way across the row.
#[derive(Clone)]
struct Front {
    /// They begin at the place of the last move.
    edges: Vec<Side>,
    cost: u128,
    /// The last move, as an index into the history of all fronts.
    last: Option<usize>,
}

struct RowOfCylinder<'a> {
    strip: &'a Strip,
    width: i32,
}

impl Order {
    pub fn find(strip: &Strip, width: u32) -> Self {
        let row = RowOfCylinder {
            strip,
            width: width as i32,
        };
        let cells = itertools::iproduct!(0..row.width, strip.cut());
        let edges = cells.map(|(x, &edge)| row.wrapped(shifted(edge, x, 0)));
        let mut fronts = vec![Front {
            edges: edges.collect(),
            cost: 0,
            last: None,
        }];
        // A longer search pays only where the matrix is large.
        let beam = 1 << (fronts[0].edges.len() / 2).clamp(3, 8);
        let mut history = Vec::new();
        for _ in 0..strip.vertices() * width as usize {
            let mut next = Vec::new();
            for front in &fronts {
                for (place, crossing) in row.choices(front) {
                    next.push(row.advanced(front, place, crossing));
                }
            }
            next.sort_by_key(|(front, _)| front.cost + 8 * states(front.edges.len()));
            let mut seen = FxHashSet::default();
            next.retain(|(front, _)| seen.insert(front.fingerprint()));
            next.truncate(beam);
            fronts.clear();
            for (mut front, last_move) in next {
                history.push((last_move, front.last));
                front.last = Some(history.len() - 1);
                fronts.push(front);
            }
        }
        let best = &fronts[0];
        let (mut moves, mut last) = (Vec::new(), best.last);
        while let Some(index) = last {
            moves.push(history[index].0);
            last = history[index].1;
        }
        moves.reverse();
        // The next row begins one cell to the left. That changes nothing for states that look the
        // same from every cell, and it maps each sublattice of the honeycomb's faces onto itself.
        let first = row.wrapped(shifted(strip.cut()[0], -1, 1));
        let place = best.edges.iter().position(|&edge| edge == first);
        let last_shift = best.shift_to(place.expect("the cut has reached the next row"));
        Self { moves, last_shift }
    }
}

impl RowOfCylinder<'_> {
    fn wrapped(&self, side: Side) -> Side {
        let dx = side.dx.rem_euclid(self.width);
        Side { dx, ..side }
    }

    fn face(&self, side: Side) -> Corner {
        let face = self.strip.face(side);
        Corner::new(face.face, face.dx.rem_euclid(self.width), face.dy)
    }

    /// The moves worth trying. A merge never does harm, so no split is tried while there is one.
    fn choices(&self, front: &Front) -> Vec<(usize, Crossing)> {
        let edges = &front.edges;
        let in_row = (0..edges.len()).filter(|&place| self.strip.row(edges[place]) == 0);
        let merges = (in_row.clone())
            .filter(|&place| turned(edges[place], 1) == edges[(place + 1) % edges.len()]);
        if let Some(place) = merges.min_by_key(|&place| front.shift_to(place).abs()) {
            return vec![(place, Crossing::Merge)];
        }
        // A split that reached a face of the cut would pinch off a part of the row.
        let faces: Vec<Corner> = edges.iter().map(|&edge| self.face(edge)).collect();
        let splits = in_row.filter(|&place| !faces.contains(&self.face(turned(edges[place], 2))));
        // All cells are alike at the start, so the first one stands for the others.
        let splits = splits.filter(|&place| front.last.is_some() || place < self.strip.edges());
        splits.map(|place| (place, Crossing::Split)).collect()
    }

    fn advanced(&self, front: &Front, place: usize, crossing: Crossing) -> (Front, Move) {
        let shift = front.shift_to(place);
        let mut edges = front.edges.clone();
        let beyond = |steps| {
            let side = turned(front.edges[place], steps);
            self.wrapped(self.strip.other_end(side))
        };
        edges.rotate_left(place);
        edges[0] = beyond(2);
        match crossing {
            Crossing::Split => edges.insert(1, beyond(1)),
            Crossing::Merge => drop(edges.remove(1)),
        }
        // Moves that are close together can be fused, so a jump along the cut costs a little.
        let effort = 4 + shift.unsigned_abs().min(8) as u128;
        let next = Front {
            cost: front.cost + effort * states(edges.len().max(front.edges.len())),
            edges,
            last: front.last,
        };
        (next, Move { shift, crossing })
    }
}

impl Front {
    /// The shorter way round the cylinder from the last move to `place`.
    fn shift_to(&self, place: usize) -> isize {
        let (length, shift) = (self.edges.len() as isize, place as isize);
        if 2 * shift > length {
            shift - length
        } else {
            shift
        }
    }

    /// Equal for two fronts that have crossed the same vertices.
    fn fingerprint(&self) -> Vec<Side> {
        let mut edges = self.edges.clone();
        edges.sort_unstable();
        edges
    }
}

/// About the number of states on so many edges, up to a factor.
pub(super) fn states(edges: usize) -> u128 {
    3u128.pow(edges.min(60) as u32)
}
