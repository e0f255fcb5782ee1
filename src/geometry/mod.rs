//! The shapes of the loops and domains of one state, on any lattice.
//!
//! Spins come as one byte for each face, 0 or 1, in the numbering of
//! [`Lattice`](crate::lattice::Lattice). They are periodic.

mod domains;
mod nesting;
mod strips;
mod sublattices;
mod walls;

use rand::{Rng, RngExt};

pub use domains::Domains;
pub use sublattices::{has_sublattices, sublattice_order};

use crate::{
    lattice::{Lattice, Layout, Torus},
    model::{DomainSizes, LoopLengths, Structure},
};
use nesting::Nesting;
use strips::Strips;
use walls::LoopTracer;

/// A loop in the plane of the cell's [`Layout`].
///
/// ```
/// let chain = honeyloop::Chain::new("sizes = 8\nN = 1.5\nJ = 0.2\nsweeps = 1\nseed = 1")?;
/// let winds = chain.loops()?.iter().any(|path| path.winding != [0, 0]);
/// assert_eq!(winds, chain.counts().wraps);
/// # Ok::<(), honeyloop::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    /// Its vertices in order, each once. They start within the torus and never jump at its edge.
    pub points: Vec<[f64; 2]>,
    /// How often it goes around the torus in x and in y.
    pub winding: [i32; 2],
    /// A face on its left and one on its right.
    pub faces: [u32; 2],
}

/// All parts of the geometry of one state.
pub type Geometry = (LoopLengths, DomainSizes, Structure);

/// Measures the states of one torus, in a time linear in V.
pub struct Surveyor {
    torus: Torus,
    layout: Layout,
    domains: Domains,
    walls: LoopTracer,
    nesting: Nesting,
    /// On the honeycomb, a faster way to single parts.
    strips: Option<Strips>,
}

impl Surveyor {
    pub fn new(torus: Torus) -> Self {
        Self {
            torus,
            layout: torus.lattice.cell().layout(),
            domains: Domains::new(torus),
            walls: LoopTracer::new(torus),
            nesting: Nesting::new(torus),
            strips: (torus.lattice == Lattice::HONEYCOMB).then(|| Strips::new(torus.size as usize)),
        }
    }

    /// Counts one state, without allocating.
    pub fn measure(&mut self, spins: &[u8], generator: &mut impl Rng) -> Geometry {
        let faces = self.torus.faces() as u32;
        self.measure_from(spins, || generator.random_range(0..faces))
    }

    /// The same, with the path starting at the first face from `draw` that is in a largest domain.
    pub fn measure_from(&mut self, spins: &[u8], mut draw: impl FnMut() -> u32) -> Geometry {
        let (mut lengths, mut sizes) = (LoopLengths::default(), DomainSizes::default());
        self.nesting.clear();
        let backbone = self.domains.label(spins, |domain| {
            sizes.add(domain.size);
            self.nesting.add_domain(domain);
        });
        let labels = self.domains.labels();
        // Where loops can touch they have no lengths, and no depth follows from them.
        let has_loops = self.torus.lattice.is_trivalent();
        self.walls.draw(spins);
        while has_loops && let Some(wall) = self.walls.take_loop(|_, _, _| {}) {
            lengths.add(wall.length);
            let sides = wall.faces.map(|face| labels[face as usize]);
            self.nesting.add_loop(sides, wall.turning);
        }
        let start = loop {
            let face = draw();
            if u64::from(self.nesting.size(labels[face as usize])) == sizes.largest_domain {
                break face;
            }
        };
        let structure = Structure {
            backbone,
            depth: if has_loops { self.nesting.depth() } else { 0 },
            shortest_path: self.domains.farthest_from(start),
        };
        (lengths, sizes, structure)
    }

    /// That part alone, on a trivalent lattice.
    pub fn loop_lengths(&mut self, spins: &[u8]) -> LoopLengths {
        if let Some(strips) = &mut self.strips {
            return strips.loop_lengths(spins);
        }
        let mut lengths = LoopLengths::default();
        self.walls.draw(spins);
        while let Some(wall) = self.walls.take_loop(|_, _, _| {}) {
            lengths.add(wall.length);
        }
        lengths
    }

    /// That part alone.
    pub fn domain_sizes(&mut self, spins: &[u8]) -> DomainSizes {
        if let Some(strips) = &mut self.strips {
            return strips.domain_sizes(spins);
        }
        let mut sizes = DomainSizes::default();
        self.domains.label(spins, |domain| sizes.add(domain.size));
        sizes
    }

    /// The domain of each face. They are numbered from 0, in the order of their first faces.
    pub fn labels(&mut self, spins: &[u8]) -> &[u32] {
        self.domains.label(spins, |_| {});
        self.domains.labels()
    }

    /// The vertices of a longest loop, each with the number of its cell.
    pub fn longest_loop(&mut self, spins: &[u8]) -> Vec<(u32, usize)> {
        self.walls.draw(spins);
        let next = || {
            let mut vertices = Vec::new();
            let cell = |x: i32, y: i32| self.torus.cell_at(x.into(), y.into()).0;
            self.walls
                .take_loop(|vertex, x, y| vertices.push((vertex, cell(x, y))))?;
            Some(vertices)
        };
        std::iter::from_fn(next)
            .max_by_key(Vec::len)
            .unwrap_or_default()
    }

    /// Every loop of a state.
    pub fn loops(&mut self, spins: &[u8]) -> Vec<Loop> {
        self.walls.draw(spins);
        let next = || {
            let mut points = Vec::new();
            let visit = |vertex, x, y| points.push(self.layout.vertex(vertex, x, y));
            let wall = self.walls.take_loop(visit)?;
            Some(Loop {
                points,
                winding: wall.winding,
                faces: wall.faces,
            })
        };
        std::iter::from_fn(next).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The honeycomb of L = 8, with these faces down.
    fn state(down: impl IntoIterator<Item = (usize, usize)>) -> (Surveyor, [u8; 64]) {
        let mut spins = [0; 64];
        down.into_iter()
            .for_each(|(x, y)| spins[8 * (y % 8) + x % 8] = 1);
        (Surveyor::new(Lattice::HONEYCOMB.torus(8)), spins)
    }

    #[test]
    fn a_ring_of_faces_has_two_nested_loops_even_across_the_edges_of_the_torus() {
        for corner in [1, 7] {
            let ring = [(0, 0), (1, 0), (2, 1), (2, 2), (1, 2), (0, 1)];
            let (mut surveyor, spins) = state(ring.map(|(x, y)| (corner + x, corner + y)));
            let (lengths, sizes, structure) = surveyor.measure_from(&spins, || 4 * 8 + 4);
            assert_eq!(
                (lengths.longest_loop, lengths.loop_squares),
                (18, 18 * 18 + 6 * 6)
            );
            assert_eq!(
                (sizes.largest_domain, sizes.domain_squares),
                (57, 57 * 57 + 6 * 6 + 1)
            );
            // The six faces lie within one loop, and their centre within two.
            assert_eq!((structure.backbone, structure.depth), (57, 6 + 2));
        }
    }

    #[test]
    fn a_row_of_faces_has_two_loops_that_wind_and_enclose_nothing() {
        let (mut surveyor, spins) = state((0..8).map(|x| (x, 3)));
        let loops = surveyor.loops(&spins);
        let shapes = loops
            .iter()
            .map(|found| (found.points.len(), found.winding.map(i32::abs)));
        assert!(shapes.eq([(16, [1, 0]); 2]));
        assert_eq!(surveyor.measure_from(&spins, || 0).2.depth, 0);
        assert_eq!(surveyor.labels(&spins), spins.map(u32::from));
    }
}
