//! The neighbours of every face of a torus, in four bytes a face.

use std::cmp::Reverse;

use itertools::iproduct;
use rustc_hash::FxHashMap;

use super::face_number;
use crate::lattice::{Corner, Torus};

/// Faces share a list of steps to their neighbours, unless the torus's edge cuts them differently.
pub struct Neighbours {
    /// Where each face's list begins.
    starts: Vec<u32>,
    /// For each list its length, and then the differences of the faces' numbers.
    lists: Vec<u32>,
}

impl Neighbours {
    pub fn new(torus: Torus) -> Self {
        let (cell, size) = (torus.lattice.cell(), torus.size as i32);
        let corners = (0..cell.faces()).flat_map(|face| cell.ring(face));
        let reach = corners.map(|corner| corner.dx).max().unwrap_or(0);
        let mut starts = Vec::with_capacity(torus.faces() as usize);
        let (mut lists, mut known) = (Vec::new(), FxHashMap::default());
        for (y, x) in iproduct!(0..size, 0..size) {
            if reach < x && x < size - reach {
                starts.extend_from_within(starts.len() - cell.faces() as usize..);
                continue;
            }
            for face in 0..cell.faces() {
                let own = face_number(torus, face, x, y);
                let step = |to: &Corner| {
                    face_number(torus, to.face, x + to.dx, y + to.dy).wrapping_sub(own)
                };
                let mut steps: Vec<_> = cell.ring(face).iter().map(step).collect();
                // A flood goes on from the last neighbour, and stays in the cache along a row.
                steps.sort_by_key(|&step| Reverse(step.cast_signed().abs()));
                starts.push(*known.entry(steps).or_insert_with_key(|steps| {
                    let start = lists.len() as u32;
                    lists.push(steps.len() as u32);
                    lists.extend(steps);
                    start
                }));
            }
        }
        Self { starts, lists }
    }

    /// The neighbours of a face, ending with those that are nearest in memory.
    #[inline(always)]
    pub fn of(&self, face: u32) -> impl ExactSizeIterator<Item = u32> {
        let start = self.starts[face as usize] as usize;
        let steps = &self.lists[start + 1..][..self.lists[start] as usize];
        steps.iter().map(move |&step| face.wrapping_add(step))
    }
}
