//! Draws the loops of a configuration.

use std::collections::HashSet;

use itertools::Itertools;

use super::plot::{Medium, ShownValue};
use crate::{
    geometry::Surveyor,
    lattice::{Axes, Configuration, Corner, Layout, Side, Torus, changes_sign},
};

/// The most faces in a picture. Beyond it, single loops could not be seen.
pub const MOST_SHOWN: u32 = 64 * 64;
/// The most faces among which the longest loop is looked for.
const MOST_SURVEYED: u64 = 1 << 22;
/// Coordinates are whole numbers of these parts of a pixel, which keeps the file small.
const PARTS: f64 = 4.0;

/// The name of each layer, and what its paths are, from the bottom one up.
const LAYERS: [(&str, &str); 4] = [
    ("down spins", "polygon"),
    ("largest domain", "polygon"),
    ("loops", "line"),
    ("longest loop", "line"),
];

/// The corners of a face, or the ends of an edge, in the plane of the lattice's layout.
type Polyline = Vec<[f64; 2]>;

/// A rectangle of the plane that the torus tiles, so that neither its edges nor seams show.
pub struct Picture {
    pub title: String,
    /// Its width and height, in the units of the layout.
    extent: [f64; 2],
    layers: [Vec<Polyline>; 4],
}

impl Picture {
    pub fn new(title: String, configuration: &Configuration) -> Self {
        let axes = Axes::standard(configuration.torus().lattice);
        let redrawn = axes.map(|axes| axes.redraw(configuration));
        let tracer = Tracer::new(redrawn.as_ref().unwrap_or(configuration));
        Self {
            title,
            extent: tracer.extent,
            layers: tracer.layers(),
        }
    }

    /// The two fills differ in lightness and the two lines in width, so it reads in grey too.
    pub fn to_svg(&self, medium: Medium) -> String {
        let top = medium.top();
        let scale = (medium.width() - 16.0) / self.extent[0].max(self.extent[1]);
        let [width, height] = self.extent.map(|extent| extent * scale);
        let drawn = |paths: &Vec<Polyline>| {
            paths
                .iter()
                .map(|path| path_data(path, scale * PARTS))
                .join("")
        };
        let [down, largest, walls, longest] = self.layers.each_ref().map(drawn);
        let left = (medium.width() - width) / 2.0;
        let frame = format!(r#"x="{left:.1}" y="{top}" width="{width:.1}" height="{height:.1}""#);
        let stroke = PARTS * (scale / 8.0).clamp(0.7, 3.0);
        let body = format!(
            r##"<svg {frame} viewBox="0 0 {:.0} {:.0}" fill="none" stroke-linecap="round">
<path d="{down}" fill="#8fbfe0"/>
<path d="{largest}" fill="#f7e59b"/>
<path d="{walls}" stroke="#0b4f7c" stroke-width="{stroke:.1}"/>
<path d="{longest}" stroke="#a82300" stroke-width="{:.1}"/>
</svg>
<rect {frame} fill="none" stroke="#52606d"/>
"##,
            width * PARTS,
            height * PARTS,
            2.4 * stroke
        );
        medium.document(&self.title, top + height + 8.0, &body)
    }

    /// The corners of every path. In the picture, y grows downwards.
    pub fn shown_values(&self) -> Vec<ShownValue> {
        let mut values = Vec::new();
        for ((name, kind), paths) in LAYERS.into_iter().zip(&self.layers) {
            for (piece, path) in paths.iter().enumerate() {
                values.extend(path.iter().map(|&[x, y]| ShownValue {
                    series: name.into(),
                    kind,
                    piece,
                    x: Some(x),
                    y: Some(y),
                    ..ShownValue::default()
                }));
            }
        }
        values
    }
}

/// A path in SVG's notation: its start, and then each step.
fn path_data(path: &Polyline, scale: f64) -> String {
    let place = |corner: &[f64; 2]| corner.map(|coordinate| (coordinate * scale).round() as i64);
    let [left, top] = place(&path[0]);
    let steps = path.iter().map(place).tuple_windows();
    let steps = steps.map(|(from, to)| format!("{} {}", to[0] - from[0], to[1] - from[1]));
    format!("M{left} {top}l{}", steps.format(" ")).replace(" -", "-")
}

/// The cells along a side of the picture.
pub fn shown_cells(torus: Torus) -> u32 {
    let most = (MOST_SHOWN / torus.lattice.faces()).isqrt();
    torus.size.min(most)
}

/// Finds the faces and walls that reach into a tracer.
struct Tracer<'a> {
    configuration: &'a Configuration,
    layout: Layout,
    /// Its width and height, in the units of the layout.
    extent: [f64; 2],
    /// For each face, whether it belongs to the largest domain. Empty if that is not shown.
    largest_domain: Vec<bool>,
    /// The vertices of the longest loop, each with its cell.
    longest_loop: HashSet<(u32, usize)>,
}

impl<'a> Tracer<'a> {
    fn new(configuration: &'a Configuration) -> Self {
        let torus = configuration.torus();
        let layout = torus.lattice.cell().layout();
        let cells = f64::from(shown_cells(torus));
        let mut tracer = Self {
            configuration,
            extent: [0, 1].map(|axis| cells * layout.vectors[axis][axis]),
            layout,
            largest_domain: Vec::new(),
            longest_loop: HashSet::new(),
        };
        if configuration.seams == 0 && torus.faces() <= MOST_SURVEYED {
            let mut spins = vec![0; torus.faces() as usize];
            configuration.unpack(&mut spins);
            let mut surveyor = Surveyor::new(torus);
            if torus.lattice.is_trivalent() {
                tracer.longest_loop = surveyor.longest_loop(&spins).into_iter().collect();
            }
            let labels = surveyor.labels(&spins);
            let sizes = labels.iter().counts().into_iter();
            let largest = sizes.map(|(label, size)| (size, label)).max();
            let is_largest = |label| largest.is_some_and(|(_, largest)| largest == label);
            tracer.largest_domain = labels.iter().map(is_largest).collect();
        }
        tracer
    }

    /// The cells whose copy of this face reaches into the picture.
    fn cells_with(&self, face: u32) -> impl Iterator<Item = (i64, i64)> {
        let outline = &self.configuration.torus().lattice.cell().graph().outlines[face as usize];
        let [[step_x, _], [shear, step_y]] = self.layout.vectors;
        let steps = move |axis: usize, shift: f64, step: f64| {
            let corners = outline.iter();
            let corners = corners.map(|end| self.layout.vertex(end.vertex, end.dx, end.dy)[axis]);
            let (low, high) = corners.minmax().into_option().unwrap_or_default();
            let last = (self.extent[axis] - low - shift) / step;
            (-(high + shift) / step).ceil() as i64..=last.floor() as i64
        };
        let row = move |y: i64| steps(0, y as f64 * shear, step_x).map(move |x| (x, y));
        steps(1, 0.0, step_y).flat_map(row)
    }

    fn is_down(&self, x: i64, y: i64, corner: Corner) -> bool {
        let torus = self.configuration.torus();
        let (cell, crossed) = torus.cell_at(x + i64::from(corner.dx), y + i64::from(corner.dy));
        let size = torus.size as usize;
        self.configuration
            .is_down(cell % size, cell / size, corner.face)
            ^ changes_sign(self.configuration.seams, crossed)
    }

    /// The positions of these vertices, as seen from cell (x, y).
    fn path(&self, x: i64, y: i64, vertices: &[Side]) -> Polyline {
        let place = |end: &Side| {
            self.layout
                .vertex(end.vertex, x as i32 + end.dx, y as i32 + end.dy)
        };
        vertices.iter().map(place).collect()
    }

    /// The paths of each of [`LAYERS`].
    fn layers(&self) -> [Vec<Polyline>; 4] {
        let torus = self.configuration.torus();
        let cell = torus.lattice.cell();
        let [mut down, mut largest, mut walls, mut longest] = <[Vec<Polyline>; 4]>::default();
        for face in 0..cell.faces() {
            let (here, outline) = (
                Corner::new(face, 0, 0),
                &cell.graph().outlines[face as usize],
            );
            for (x, y) in self.cells_with(face) {
                let is_down = self.is_down(x, y, here);
                if self.largest_domain.get(torus.face_at(x, y, here).0) == Some(&true) {
                    largest.push(self.path(x, y, outline));
                } else if is_down {
                    down.push(self.path(x, y, outline));
                }
                // Each wall is drawn once, from the side of its down face.
                for (k, &neighbour) in cell.neighbours(face).iter().enumerate() {
                    if is_down && !self.is_down(x, y, neighbour) {
                        let (start, end) =
                            (outline[(k + outline.len() - 1) % outline.len()], outline[k]);
                        let (at, _) = torus.cell_at(x + i64::from(end.dx), y + i64::from(end.dy));
                        let is_longest = self.longest_loop.contains(&(end.vertex, at));
                        let layer = if is_longest { &mut longest } else { &mut walls };
                        layer.push(self.path(x, y, &[start, end]));
                    }
                }
            }
        }
        [down, largest, walls, longest]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::Lattice;

    fn pieces(configuration: &Configuration) -> [usize; 4] {
        Tracer::new(configuration).layers().map(|paths| paths.len())
    }

    #[test]
    fn one_down_spin_is_ringed_by_its_own_edges() {
        for lattice in Lattice::TRIVALENT {
            for face in 0..lattice.faces() {
                let torus = lattice.torus(12);
                let mut spins = vec![0; torus.faces() as usize];
                spins[torus.face_at(6, 3, Corner::new(face, 0, 0)).0] = 1;
                let mut configuration = Configuration::ordered(torus, 1);
                configuration.pack(&spins);
                let [down, largest, walls, longest] = pieces(&configuration);
                let edges = lattice.cell().ring(face).len();
                assert_eq!([down, walls, longest], [1, 0, edges], "{lattice}");
                assert!(largest >= spins.len() - 1);
            }
        }
    }

    #[test]
    fn a_seam_shows_as_a_winding_loop() {
        for (seams, lattice) in itertools::iproduct!(1..4, Lattice::TRIVALENT) {
            let mut configuration = Configuration::ordered(lattice.torus(6), 1);
            configuration.seams = seams;
            let [down, largest, walls, longest] = pieces(&configuration);
            assert!(down > 0 && walls > 0 && largest + longest == 0, "{lattice}");
        }
    }
}
