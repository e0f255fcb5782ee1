//! How the domains lie within each other.
//!
//! A domain that does not wind is a disc with holes, and has 2 − χ loops around and within it,
//! where χ is its Euler characteristic. Once its holes are filled it is a plain disc, with χ = 1,
//! and fills a hole of its one remaining neighbour. A domain that winds never gets there: it ends
//! as a band or as the whole torus, with χ = 0. Every state has one.

use super::domains::Domain;
use crate::lattice::Torus;

/// 6χ of a disc.
const DISC: i32 = 6;

/// A domain, with the holes that have been filled so far.
struct Region {
    size: u32,
    /// 6χ, which is the curvature of the faces plus the turning of the loops (Gauss and Bonnet).
    euler: i32,
    /// The XOR of the labels across its loops. When only one loop is left, that is the label of the
    /// domain around it.
    neighbours: u32,
}

pub struct Nesting(Vec<Region>);

impl Nesting {
    pub fn new(torus: Torus) -> Self {
        Self(Vec::with_capacity(torus.faces() as usize))
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds the domain with the next label.
    #[inline]
    pub fn add_domain(&mut self, domain: Domain) {
        self.0.push(Region {
            size: domain.size,
            euler: domain.curvature,
            neighbours: 0,
        });
    }

    /// Adds a loop between two labels, which makes `turning` more turns to the left than to the
    /// right.
    #[inline]
    pub fn add_loop(&mut self, [left, right]: [u32; 2], turning: i32) {
        for (label, other, turning) in [(left, right, turning), (right, left, -turning)] {
            let region = &mut self.0[label as usize];
            region.euler += turning;
            region.neighbours ^= other;
        }
    }

    /// The size of a domain, until [`Self::depth`] is called.
    #[inline]
    pub fn size(&self, label: u32) -> u32 {
        self.0[label as usize].size
    }

    /// Σ depth over the faces, as the sum of the faces within each loop that does not wind.
    pub fn depth(&mut self) -> u64 {
        let mut depth = 0;
        for mut label in 0..self.0.len() {
            while self.0[label].euler == DISC {
                let disc = &mut self.0[label];
                let (size, around) = (disc.size, disc.neighbours as usize);
                disc.euler = 0;
                depth += u64::from(size);
                let region = &mut self.0[around];
                region.size += size;
                region.euler += DISC;
                region.neighbours ^= label as u32;
                label = around;
            }
        }
        depth
    }
}
