//! The neighbours of every face of a torus.
//!
//! Faces that lie alike towards the seams share their steps, which therefore stay in the cache.

use std::collections::BTreeMap;

use itertools::iproduct;

use super::{Cell, Corner, Torus};

/// The way from a face to a neighbour. A *direction* is a place in the ring of a face.
#[derive(Clone, Copy)]
pub struct Step {
    offset: i32,
    /// The face's direction after this one.
    pub next: u16,
    /// The neighbour's direction to the face, and its direction after that.
    pub back: u16,
    pub after_back: u16,
    /// The seams on the way.
    pub crossed: u8,
}

impl Step {
    /// The neighbour that it leads to.
    #[inline(always)]
    pub fn from(self, face: usize) -> usize {
        face.wrapping_add_signed(self.offset as isize)
    }
}

#[derive(Clone, Copy)]
struct Ring {
    first_step: u32,
    first_side: u32,
}

/// The rings of all faces, which are numbered as in [`crate::lattice::Lattice`].
pub struct Neighbours {
    /// One for each face, and one more to end the last.
    rings: Vec<Ring>,
    steps: Vec<Step>,
}

impl Neighbours {
    pub fn new(torus: Torus) -> Self {
        let (cell, size) = (torus.lattice.cell(), i64::from(torus.size));
        let unplaced = steps_of_a_cell(cell);
        let reach = unplaced
            .iter()
            .map(|([_, to], _)| to.dx.abs().max(to.dy.abs()))
            .max();
        let reach = i64::from(reach.unwrap_or(0));
        // All cells further than `reach` from both edges of the torus are in one zone, and share
        // steps.
        let zone = |part: i64| {
            if part < size - reach {
                part.min(reach)
            } else {
                part
            }
        };
        let (mut steps, mut first_steps, mut sides) = (Vec::new(), BTreeMap::new(), 0);
        let mut rings = Vec::with_capacity(torus.faces() as usize + 1);
        for (y, x) in iproduct!(0..size, 0..size) {
            let mut first_step = *first_steps.entry((zone(x), zone(y))).or_insert_with(|| {
                let first = steps.len() as u32;
                steps.extend(unplaced.iter().map(|&(ends, step)| {
                    let [(from, _), (to, crossed)] = ends.map(|end| torus.face_at(x, y, end));
                    let offset = to as i32 - from as i32;
                    Step {
                        offset,
                        crossed,
                        ..step
                    }
                }));
                first
            });
            for face in 0..cell.faces() {
                rings.push(Ring {
                    first_step,
                    first_side: sides,
                });
                first_step += cell.neighbours(face).len() as u32;
                sides += cell.neighbours(face).len() as u32;
            }
        }
        rings.push(Ring {
            first_step: 0,
            first_side: sides,
        });
        Self { rings, steps }
    }

    /// The steps to a face's neighbours, in the sense that turns x into y.
    #[inline(always)]
    pub fn around(&self, face: usize) -> &[Step] {
        let (ring, next) = (self.rings[face], self.rings[face + 1]);
        &self.steps[ring.first_step as usize..][..(next.first_side - ring.first_side) as usize]
    }

    #[inline(always)]
    pub fn step(&self, face: usize, direction: u16) -> Step {
        self.steps[self.rings[face].first_step as usize + usize::from(direction)]
    }

    /// A number below 6V for one side of a face.
    #[inline(always)]
    pub fn side(&self, face: usize, direction: u16) -> usize {
        self.rings[face].first_side as usize + usize::from(direction)
    }
}

/// Each face of a cell with each of its neighbours, and the directions of the step between them.
fn steps_of_a_cell(cell: &Cell) -> Vec<([Corner; 2], Step)> {
    let mut steps = Vec::new();
    for face in 0..cell.faces() {
        let here = Corner::new(face, 0, 0);
        for (direction, &neighbour) in cell.neighbours(face).iter().enumerate() {
            let mut its_ring = cell.neighbours(neighbour.face).iter();
            let back = its_ring.position(|&other| other == here.seen_from(neighbour));
            let back = back.expect("a neighbour borders the face");
            let step = Step {
                offset: 0,
                next: after(cell, face, direction),
                back: back as u16,
                after_back: after(cell, neighbour.face, back),
                crossed: 0,
            };
            steps.push(([here, neighbour], step));
        }
    }
    steps
}

fn after(cell: &Cell, face: u32, direction: usize) -> u16 {
    ((direction + 1) % cell.neighbours(face).len()) as u16
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::Lattice;

    #[test]
    fn every_step_can_be_taken_back_and_its_triangle_closes() {
        for (lattice, size) in iproduct!(Lattice::TRIVALENT, [3, 6]) {
            let torus = lattice.torus(size);
            let (neighbours, mut in_x) = (Neighbours::new(torus), 0);
            for face in 0..torus.faces() as usize {
                for step in neighbours.around(face) {
                    let back = neighbours.step(step.from(face), step.back);
                    assert_eq!(
                        (back.from(step.from(face)), back.crossed),
                        (face, step.crossed)
                    );
                    let ahead = neighbours.step(face, step.next);
                    let closing = neighbours.step(ahead.from(face), ahead.after_back);
                    assert_eq!(closing.from(ahead.from(face)), step.from(face));
                    assert_eq!(ahead.crossed ^ closing.crossed, step.crossed);
                    in_x += u32::from(step.crossed & 1);
                }
            }
            assert!(in_x >= 2 * size, "{lattice}");
        }
    }
}
