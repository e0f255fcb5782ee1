//! A drawing of a cell in the plane.
//!
//! Each vertex lies at the mean of its neighbours, which makes every face convex (Tutte's
//! embedding). The plane
//! is then stretched until the edges favour no direction, which shows every symmetry undistorted.

use nalgebra::DVector;

use super::{edges::PlaneGraph, parts::Side};

/// Where the parts of cell (0, 0) are. A face has the mean area √3/2, as have hexagons 1 apart.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// The steps to cell (1, 0), which is along the first axis, and to cell (0, 1).
    pub vectors: [[f64; 2]; 2],
    pub vertices: Vec<[f64; 2]>,
    /// The mean of each face's vertices. Face 0 is at the origin.
    pub faces: Vec<[f64; 2]>,
}

impl Layout {
    pub(super) fn of(graph: &PlaneGraph) -> Self {
        let (across, outlines) = (&graph.across, &graph.outlines);
        let x = balanced(across, |side| side.dx);
        let y = balanced(across, |side| side.dy);
        let vertex_of = |side: &Side| {
            [(&x, side.dx), (&y, side.dy)]
                .map(|(all, cell)| all[side.vertex as usize] + f64::from(cell))
        };
        let edges = across.iter().enumerate().flat_map(|(from, sides)| {
            let start = [x[from], y[from]];
            let ends = sides.iter().map(vertex_of);
            ends.map(move |end| [end[0] - start[0], end[1] - start[1]])
        });
        let vectors = isotropic(edges, outlines.len() as f64 * 3f64.sqrt() / 2.0);
        let centre = |face: usize| {
            let sides = &outlines[face];
            let sum = |axis: usize| sides.iter().map(|side| vertex_of(side)[axis]).sum::<f64>();
            [0, 1].map(|axis| sum(axis) / sides.len() as f64)
        };
        let origin = centre(0);
        let placed = |[x, y]: [f64; 2]| shifted([0.0; 2], vectors, x - origin[0], y - origin[1]);
        Self {
            vectors,
            vertices: x.iter().zip(&y).map(|(&x, &y)| placed([x, y])).collect(),
            faces: (0..outlines.len())
                .map(|face| placed(centre(face)))
                .collect(),
        }
    }

    /// The position of a vertex of cell (x, y).
    pub fn vertex(&self, vertex: u32, x: i32, y: i32) -> [f64; 2] {
        let in_first_cell = self.vertices[vertex as usize];
        shifted(in_first_cell, self.vectors, x.into(), y.into())
    }

    /// The position of a face of cell (x, y).
    pub fn face(&self, face: u32, x: i32, y: i32) -> [f64; 2] {
        shifted(self.faces[face as usize], self.vectors, x.into(), y.into())
    }
}

fn shifted(from: [f64; 2], [a, b]: [[f64; 2]; 2], x: f64, y: f64) -> [f64; 2] {
    [0, 1].map(|axis| from[axis] + x * a[axis] + y * b[axis])
}

/// One coordinate of the vertices, in cells, by conjugate gradients.
fn balanced(across: &[Vec<Side>], offset: impl Fn(&Side) -> i32) -> DVector<f64> {
    const TOLERANCE: f64 = 1e-12;
    let summed = |term: &dyn Fn(usize, &Side) -> f64| {
        let sum = |vertex: usize, _| across[vertex].iter().map(|side| term(vertex, side)).sum();
        DVector::<f64>::from_fn(across.len(), sum)
    };
    let mut position = DVector::zeros(across.len());
    let mut force = summed(&|_, side| offset(side).into());
    let mut direction = force.clone();
    let enough = force.norm_squared() * TOLERANCE.powi(2);
    // Without rounding, one step for each vertex would do.
    for _ in 0..4 * across.len() {
        let before = force.norm_squared();
        if before <= enough {
            break;
        }
        let response = summed(&|from, side| direction[from] - direction[side.vertex as usize]);
        let step = before / direction.dot(&response);
        position += &direction * step;
        force -= response * step;
        direction = &force + direction * (force.norm_squared() / before);
    }
    position
}

/// The two vectors that span `area`, in which the second moments of the edges are a circle's.
fn isotropic(edges: impl Iterator<Item = [f64; 2]>, area: f64) -> [[f64; 2]; 2] {
    let [xx, xy, yy] = edges.fold([0.0; 3], |[xx, xy, yy], [x, y]| {
        [xx + x * x, xy + x * y, yy + y * y]
    });
    let height = (xx * yy - xy * xy).sqrt();
    let scale = (area / (yy * height)).sqrt();
    [[yy * scale, 0.0], [-xy * scale, height * scale]]
}
