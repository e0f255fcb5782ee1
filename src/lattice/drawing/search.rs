//! Finds a drawing by simulated annealing, with the same result on every machine.
//!
//! The patches draw the lattice if each triangle of sites lies within a face, on an edge, or on a
//! vertex in the right sense. A map of the torus onto itself that folds nowhere covers it once, so
//! nothing else has to be checked.

use std::iter;

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use super::block::{Basis, Block, PlaneSite};
use crate::lattice::{Cell, Corner, Layout};

/// With more sites for each face, the vector kernels gain little over the plain one.
const MOST_SITES_PER_FACE: usize = 6;
/// The moves tried on each site of a block, and on all of them together.
const MOVES_PER_SITE: usize = 4000;
const MOST_MOVES: usize = 1 << 20;
/// The steps to a site's six neighbours, turning x into y.
const AROUND: [(i64, i64); 6] = [(1, 0), (1, 1), (0, 1), (-1, 0), (-1, -1), (0, -1)];

/// A drawing on the smallest block for which one turns up.
pub fn search(cell: &Cell) -> Option<Block> {
    let (layout, faces) = (cell.split_layout(), cell.faces() as usize);
    let basis = Basis::shortest(&layout);
    let sides = iter::successors(Some(least_side(faces)), |side| Some(side + 1 + side / 6));
    sides
        .take_while(|side| side * side <= MOST_SITES_PER_FACE * faces)
        .find_map(|side| Annealing::new(cell, nearest_faces(&layout, basis, side)).run())
}

/// The side of the smallest block with a site for each face.
pub fn least_side(faces: usize) -> usize {
    (faces - 1).isqrt() + 1
}

/// Gives each site the face whose centre is nearest.
fn nearest_faces(layout: &Layout, basis: Basis, side: usize) -> Block {
    let centres = layout.faces.iter().map(|&at| basis.steps_to(layout, at));
    let centres = centres.collect_vec();
    let nearest = |site: usize| {
        let position = [site % side, site / side].map(|part| part as f64 / side as f64);
        let images = centres.iter().zip(0..).map(|(centre, face)| {
            let apart = [0, 1].map(|axis| position[axis] - centre[axis]);
            let [x, y] = apart.map(|part| part - part.round());
            let [dx, dy] = basis.cell(apart.map(|part| part.round() as i64));
            (
                x * x - x * y + y * y,
                Corner::new(face, dx as i32, dy as i32),
            )
        });
        let nearest = images.min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.expect("a cell has faces").1
    };
    let faces = (0..side * side).map(nearest).collect();
    Block { side, basis, faces }
}

/// What a triangle of sites lies on.
#[derive(Clone, Copy, PartialEq)]
enum Triangle {
    FaceOrEdge,
    Vertex(u32),
    Nothing,
}

struct Annealing<'a> {
    cell: &'a Cell,
    /// For a face and a neighbour, the next neighbour and the vertex between the three.
    turns: FxHashMap<(u32, Corner), (Corner, u32)>,
    block: Block,
    neighbours: Vec<[PlaneSite; 6]>,
    /// The two triangles of each site, and where the six around it are in that list.
    triangles: Vec<Triangle>,
    triangles_around: Vec<[usize; 6]>,
    /// How many triangles lie on each vertex.
    covers: Vec<u32>,
    /// The triangles that lie on nothing, plus the vertices that none lies on.
    faults: usize,
}

impl<'a> Annealing<'a> {
    fn new(cell: &'a Cell, block: Block) -> Self {
        let sites = 0..block.faces.len();
        let neighbours = |site| AROUND.map(|step| block.step(site, step));
        let neighbours = sites.clone().map(neighbours).collect_vec();
        let triangles_around = |site: usize| {
            let [.., west, north_west, north] = neighbours[site].map(|at| 2 * at.site);
            [
                2 * site,
                2 * site + 1,
                west,
                north_west + 1,
                north_west,
                north + 1,
            ]
        };
        let turns = (0..cell.faces()).flat_map(|face| {
            let pairs = cell.ring(face).iter().circular_tuple_windows();
            pairs
                .zip(cell.outline(face))
                .map(move |((&one, &next), side)| ((face, one), (next, side.vertex)))
        });
        let mut annealing = Self {
            cell,
            turns: turns.collect(),
            triangles: vec![Triangle::FaceOrEdge; 2 * sites.len()],
            triangles_around: sites.clone().map(triangles_around).collect(),
            covers: vec![0; cell.vertices().len()],
            faults: cell.vertices().len(),
            neighbours,
            block,
        };
        for site in sites {
            let triangles = annealing.triangles_with(site, annealing.block.faces[site]);
            annealing.replace_triangles(site, triangles);
        }
        annealing
    }

    fn run(mut self) -> Option<Block> {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
        let sites = self.block.faces.len();
        let moves = MOST_MOVES.min(MOVES_PER_SITE * sites);
        for tried in 0..moves {
            if self.faults == 0 {
                return Some(self.without_islands());
            }
            let site = tried % sites;
            let face = self.proposal(site, generator.next_u64());
            if face == self.block.faces[site] {
                continue;
            }
            // Metropolis' rule in whole numbers: each new fault makes a move 2^coldness times less
            // likely, since a random word has k trailing zeros or more with probability 2⁻ᵏ.
            let coldness = 2 + 4 * tried / moves;
            let tolerated = self.faults + generator.next_u64().trailing_zeros() as usize / coldness;
            let before = self.replace_triangles(site, self.triangles_with(site, face));
            if self.faults <= tolerated {
                self.block.faces[site] = face;
            } else {
                self.replace_triangles(site, before);
            }
        }
        None
    }

    /// The face of a neighbouring site, or one that borders it.
    fn proposal(&self, site: usize, bits: u64) -> Corner {
        let near = self
            .block
            .face(self.neighbours[site][bits as u16 as usize % 6]);
        if bits >> 63 == 0 {
            return near;
        }
        let ring = self.cell.ring(near.face);
        let next = ring[(bits >> 16) as u32 as usize % ring.len()];
        Corner::new(next.face, near.dx + next.dx, near.dy + next.dy)
    }

    /// The six triangles around a site, if it had this face.
    fn triangles_with(&self, site: usize, face: Corner) -> [Triangle; 6] {
        let around = self.neighbours[site].map(|at| self.block.face(at));
        std::array::from_fn(|k| self.triangle(face, around[k], around[(k + 1) % 6]))
    }

    fn triangle(&self, a: Corner, b: Corner, c: Corner) -> Triangle {
        let other = if a == b { c } else { b };
        if other == a {
            return Triangle::FaceOrEdge;
        }
        match self.turns.get(&(a.face, other.seen_from(a))) {
            Some(_) if c == a || c == other => Triangle::FaceOrEdge,
            Some(&(next, vertex)) if next == c.seen_from(a) => Triangle::Vertex(vertex),
            _ => Triangle::Nothing,
        }
    }

    /// Returns those that were there before.
    fn replace_triangles(&mut self, site: usize, triangles: [Triangle; 6]) -> [Triangle; 6] {
        let before = self.triangles_around[site].map(|at| self.triangles[at]);
        for (at, new) in iter::zip(self.triangles_around[site], triangles) {
            let old = std::mem::replace(&mut self.triangles[at], new);
            self.faults += usize::from(new == Triangle::Nothing);
            self.faults -= usize::from(old == Triangle::Nothing);
            if let Triangle::Vertex(vertex) = old {
                self.covers[vertex as usize] -= 1;
                self.faults += usize::from(self.covers[vertex as usize] == 0);
            }
            if let Triangle::Vertex(vertex) = new {
                self.faults -= usize::from(self.covers[vertex as usize] == 0);
                self.covers[vertex as usize] += 1;
            }
        }
        before
    }

    /// Fills in the pieces of a face that lie wholly within another, where no triangle shows them.
    fn without_islands(mut self) -> Block {
        let is_on_vertex = |around: &[usize; 6]| {
            let mut triangles = around.iter().map(|&at| self.triangles[at]);
            triangles.any(|triangle| matches!(triangle, Triangle::Vertex(_)))
        };
        let mut is_mainland = self.triangles_around.iter().map(is_on_vertex).collect_vec();
        // The first pass finds the sites that are connected to a vertex within their own face. The
        // second gives all others the face of a neighbour among those.
        for fills in [false, true] {
            let mut pending = is_mainland.iter().positions(|&is| is).collect_vec();
            while let Some(site) = pending.pop() {
                let face = self.block.faces[site];
                for next in self.neighbours[site] {
                    if !is_mainland[next.site] && (fills || self.block.face(next) == face) {
                        let [dx, dy] = next.cell;
                        self.block.faces[next.site] = face.seen_from(Corner::new(0, dx, dy));
                        is_mainland[next.site] = true;
                        pending.push(next.site);
                    }
                }
            }
        }
        self.block
    }
}
