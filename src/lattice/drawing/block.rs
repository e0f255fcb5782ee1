//! The square of sites that stands for one cell, and the way it repeats.

use itertools::iproduct;

use crate::lattice::{Corner, Layout};

/// The steps, in cells, from one block to the next in x and in y. They span the area of one cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Basis(pub [[i64; 2]; 2]);

impl Basis {
    pub const IDENTITY: Self = Self([[1, 0], [0, 1]]);

    /// The two shortest steps, at an obtuse angle like the axes of the triangular sites.
    ///
    /// This is Gauss's reduction of a lattice basis.
    pub fn shortest(layout: &Layout) -> Self {
        // Rounding must not decide between steps that are equally long.
        const MARGIN: f64 = 1e-6;
        let dot = |a: [i64; 2], b: [i64; 2]| {
            let [a, b] = [a, b].map(|step| in_plane(layout, step));
            a[0] * b[0] + a[1] * b[1]
        };
        let Self([mut u, mut v]) = Self::IDENTITY;
        loop {
            let overlap = dot(u, v) / dot(u, u);
            if overlap.abs() > 0.5 + MARGIN {
                v = [0, 1].map(|axis| v[axis] - overlap.round() as i64 * u[axis]);
            } else if dot(v, v) < dot(u, u) * (1.0 - MARGIN) {
                (u, v) = (v, u.map(|part| -part));
            } else if overlap > MARGIN {
                return Self([v, u.map(|part| -part)]);
            } else {
                return Self([u, v]);
            }
        }
    }

    /// Every basis with the lengths and the angle of the shortest, with the shorter step first.
    /// Products that differ by less than the share `margin` count as equal.
    pub fn all_shortest(layout: &Layout, margin: f64) -> impl Iterator<Item = Self> {
        let products = |Self(steps): Self| {
            let [u, v] = steps.map(|step| in_plane(layout, step));
            [(u, u), (u, v), (v, v)].map(|(a, b)| a[0] * b[0] + a[1] * b[1])
        };
        let shortest = Self::shortest(layout);
        let [a, overlap, b] = products(shortest);
        let wanted = [a.min(b), overlap, a.max(b)];
        let steps = iproduct!(-1..=1, -1..=1).map(move |(x, y)| shortest.cell([x, y]));
        let pairs = iproduct!(steps.clone(), steps).map(|(u, v)| Self([u, v]));
        pairs.filter(move |&basis| {
            let mut differences = products(basis).into_iter().zip(wanted).map(|(a, b)| a - b);
            basis.area().abs() == 1 && differences.all(|by| by.abs() < 4.0 * margin * wanted[0])
        })
    }

    /// The cells that it spans: 1, or −1 for a mirror image.
    fn area(self) -> i64 {
        let Self([u, v]) = self;
        u[0] * v[1] - u[1] * v[0]
    }

    /// The cell that this many steps lead to.
    #[inline(always)]
    pub fn cell(self, [x, y]: [i64; 2]) -> [i64; 2] {
        let Self([u, v]) = self;
        [x * u[0] + y * v[0], x * u[1] + y * v[1]]
    }

    /// The basis whose [`Self::cell`] undoes this one's.
    pub fn inverse(self) -> Self {
        let Self([u, v]) = self;
        Self([[v[1], -u[1]], [-v[0], u[0]]].map(|step| step.map(|part| part * self.area())))
    }

    /// The steps, whole or not, that lead to a position in the plane.
    pub fn steps_to(self, layout: &Layout, position: [f64; 2]) -> [f64; 2] {
        let [u, v] = self.0.map(|step| in_plane(layout, step));
        let area = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
        [area(position, v), area(u, position)].map(|part| part / area(u, v))
    }
}

fn in_plane(layout: &Layout, [x, y]: [i64; 2]) -> [f64; 2] {
    let [a, b] = layout.vectors;
    [0, 1].map(|axis| x as f64 * a[axis] + y as f64 * b[axis])
}

#[derive(Clone, Debug)]
pub struct Block {
    /// The sites along one side.
    pub side: usize,
    pub basis: Basis,
    /// The face that each site of the first block belongs to, row by row.
    pub faces: Vec<Corner>,
}

/// A site of the plane: its number in its block, and the cell of that block.
#[derive(Clone, Copy)]
pub struct PlaneSite {
    pub site: usize,
    pub cell: [i32; 2],
}

impl Block {
    /// The site that a step leads to from one of the first block.
    pub fn step(&self, site: usize, (dx, dy): (i64, i64)) -> PlaneSite {
        let (site, side) = (site as i64, self.side as i64);
        let (x, y) = (site % side + dx, site / side + dy);
        let cell = self.basis.cell([x.div_euclid(side), y.div_euclid(side)]);
        PlaneSite {
            site: (y.rem_euclid(side) * side + x.rem_euclid(side)) as usize,
            cell: cell.map(|part| part as i32),
        }
    }

    pub fn face(&self, PlaneSite { site, cell }: PlaneSite) -> Corner {
        let Corner { face, dx, dy } = self.faces[site];
        Corner::new(face, dx + cell[0], dy + cell[1])
    }
}
