//! A drawing repeated over a torus: where in the tiles each face and edge is.

use std::ops::Range;

use itertools::iproduct;

use super::{Basis, Drawing, Role};
use crate::lattice::{Place, Tile, Tiling, Torus};

/// The sites that hold the spins of one torus.
#[derive(Clone, Copy, Debug)]
pub struct Canvas {
    pub torus: Torus,
    pub tiling: Tiling,
    pub(super) drawing: &'static Drawing,
}

/// What the sites and edges of one tile stand for. The edges are east, south and diagonal.
#[derive(Clone, Copy, Default)]
pub struct Roles {
    /// One site of each face.
    pub faces: Tile,
    /// One edge for each edge of the lattice.
    pub counted: [Tile; 3],
    /// The edges within a face.
    pub fixed: [Tile; 3],
}

/// Sites side by side in a tile that belong to faces with consecutive numbers.
pub struct SiteRun {
    pub first: Place,
    pub faces: Range<usize>,
    /// Whether they are the sites that stand for their faces in sums.
    pub is_anchor: bool,
    /// The seams between them and the cells that their faces are numbered in.
    pub crossed: u8,
}

impl Canvas {
    pub fn new(torus: Torus) -> Self {
        let drawing = torus.lattice.drawing();
        Self {
            torus,
            tiling: Tiling::new(torus.size.saturating_mul(drawing.block.side as u32)),
            drawing,
        }
    }

    /// Whether the edges between the sites draw the lattice, so that a vector kernel can sweep it.
    pub fn is_drawn(self) -> bool {
        !self.drawing.roles.is_empty()
    }

    /// The sites along a cell, after which the roles repeat.
    pub fn period(self) -> usize {
        self.drawing.block.side
    }

    /// The steps in cells from one block of sites to the next, and those in blocks between cells.
    pub fn bases(self) -> [[[i64; 2]; 2]; 2] {
        let basis = self.drawing.block.basis;
        [basis.0, basis.inverse().0]
    }

    /// The roles in one tile of a lattice that is drawn.
    pub fn roles(self, tile: usize) -> Roles {
        let (tiling, period, mut roles) = (self.tiling, self.period(), Roles::default());
        let (across, down) = (tile % tiling.per_side(), tile / tiling.per_side());
        for (row, column) in iproduct!(0..tiling.span(down), 0..tiling.span(across)) {
            let (x, y) = (tiling.start(across) + column, tiling.start(down) + row);
            let site = y % period * period + x % period;
            let mark = |tile: &mut Tile, holds: bool| tile.0[row] |= u16::from(holds) << column;
            mark(&mut roles.faces, self.is_anchor(site));
            for (edge, role) in self.drawing.roles[site].into_iter().enumerate() {
                mark(&mut roles.counted[edge], role == Role::Counted);
                mark(&mut roles.fixed[edge], role == Role::Fixed);
            }
        }
        roles
    }

    /// The site that stands for a face of cell (x, y).
    pub fn place(self, x: usize, y: usize, face: u32) -> Place {
        let (block, site) = (&self.drawing.block, self.drawing.anchors[face as usize]);
        let corner = block.faces[site];
        let cell = [
            x as i64 - i64::from(corner.dx),
            y as i64 - i64::from(corner.dy),
        ];
        let blocks = block.basis.inverse().cell(cell);
        let [x, y] = blocks.map(|part| part.rem_euclid(self.torus.size.into()) as usize);
        let side = block.side;
        self.tiling
            .place(x * side + site % side, y * side + site / side)
    }

    /// Visits every site that belongs to a face.
    pub fn for_each_run(self, mut visit: impl FnMut(SiteRun)) {
        let (block, period) = (&self.drawing.block, self.period());
        if block.basis == Basis::IDENTITY && period == 1 {
            // Each site is a face, so a row of a tile is one run.
            return self.tiling.for_each_row(|first, y, columns| {
                let (face, crossed) =
                    (self.torus).face_at(columns.start as i64, y as i64, block.faces[0]);
                let (faces, is_anchor) = (face..face + columns.len(), true);
                visit(SiteRun {
                    first,
                    faces,
                    is_anchor,
                    crossed,
                });
            });
        }
        self.tiling.for_each_row(|first, y, columns| {
            for (column, x) in columns.enumerate() {
                let site = y % period * period + x % period;
                let Some(&corner) = block.faces.get(site) else {
                    continue;
                };
                let [x, y] = block.basis.cell([x, y].map(|part| (part / period) as i64));
                let (face, crossed) = self.torus.face_at(x, y, corner);
                visit(SiteRun {
                    first: Place::numbered(first.bit() + column),
                    faces: face..face + 1,
                    is_anchor: self.is_anchor(site),
                    crossed,
                });
            }
        });
    }

    fn is_anchor(self, site: usize) -> bool {
        self.drawing.anchors[self.drawing.block.faces[site].face as usize] == site
    }
}

impl Torus {
    /// The tiles that hold its spins.
    pub fn tiling(self) -> Tiling {
        Canvas::new(self).tiling
    }

    /// Whether every sampler can sweep it: it is large enough for its cell, and small enough for
    /// its sites and vertices to have numbers of 32 bits.
    pub fn fits(self) -> bool {
        (self.lattice.smallest_size()..=*self.lattice.sizes().end()).contains(&self.size)
            && self.framed_vertices() <= 1 << 30
            && self.tiling().tiles() <= 1 << 22
    }
}

impl PartialEq for Canvas {
    fn eq(&self, other: &Self) -> bool {
        self.torus == other.torus
    }
}

impl Eq for Canvas {}
