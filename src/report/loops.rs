//! Draws the loops of a configuration.

use std::collections::HashSet;

use itertools::Itertools;

use super::{
    labels::short,
    plot::svg_document,
    section::{Group, Section},
};
use crate::{
    Result,
    analysis::Analysis,
    geometry::Surveyor,
    lattice::{Configuration, Corner, Layout, Side, Torus, changes_sign},
    record::RecordedRun,
};

/// The most faces in a picture. Beyond it, single loops could not be seen.
const MOST_SHOWN: u32 = 64 * 64;
/// The most faces among which the longest loop is looked for.
const MOST_SURVEYED: u64 = 1 << 22;

const TOP: f64 = 40.0;
const PAGE_WIDTH: f64 = 520.0;
const PICTURE_SIDE: f64 = 472.0;
/// Coordinates are whole numbers of these parts of a pixel, which keeps the file small.
const PARTS: f64 = 4.0;

/// One picture for each run, from the size that fills it best and the point nearest to J_c.
pub fn section(runs: &[RecordedRun], analysis: &Analysis) -> Result<Section> {
    let mut group = Group::default();
    for (number, run) in (1..).zip(runs) {
        let points = run.ladders.iter().flat_map(|ladder| &ladder.points);
        let swept = points.filter(|p| p.copies.first().is_some_and(|copy| copy.sweeps > 0));
        let best = swept.min_by_key(|p| {
            (
                p.point.torus().breadth().abs_diff(MOST_SHOWN.isqrt()),
                analysis.distance_from_critical(p.point).to_bits(),
            )
        });
        let Some(best) = best else { continue };
        let mut shown = None;
        for copy in &best.copies {
            shown = copy.tape.configuration()?.or(shown);
            // Only an even state has domains.
            if shown.as_ref().is_some_and(|state| state.seams == 0) {
                break;
            }
        }
        if let Some(configuration) = shown {
            let point = best.point;
            let is_whole = shown_cells(point.torus()) == point.size;
            let title = format!(
                "{}{}L = {}, N = {}, J = {}",
                if is_whole { "" } else { "A corner of " },
                point.lattice.prefix(),
                point.size,
                short(point.n),
                short(point.j)
            );
            let svg = Picture::new(&configuration).to_svg(&title);
            group.image(&format!("loops-run{number}"), svg);
        }
    }
    let introduction = "The latest state of one replica. Each face is a spin, blue if it points \
        down, and the loops are the walls between them. The longest loop is red and the largest \
        domain yellow, unless an odd number of loops wind or the torus is huge.";
    Ok(Section::new("Loops", introduction, [group]))
}

/// The cells along a side of the picture.
fn shown_cells(torus: Torus) -> u32 {
    let most = (MOST_SHOWN / torus.lattice.faces()).isqrt();
    torus.size.min(most)
}

/// A rectangle of the plane that the torus tiles, so that neither its edges nor seams show.
struct Picture<'a> {
    configuration: &'a Configuration,
    layout: Layout,
    /// Its width and height, in the units of the layout.
    extent: [f64; 2],
    /// For each face, whether it belongs to the largest domain. Empty if that is not shown.
    largest_domain: Vec<bool>,
    /// The vertices of the longest loop, each with its cell.
    longest_loop: HashSet<(u32, usize)>,
}

impl<'a> Picture<'a> {
    fn new(configuration: &'a Configuration) -> Self {
        let torus = configuration.torus();
        let layout = torus.lattice.cell().layout();
        let cells = f64::from(shown_cells(torus));
        let mut picture = Self {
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
            picture.longest_loop = surveyor.longest_loop(&spins).into_iter().collect();
            let labels = surveyor.labels(&spins);
            let sizes = labels.iter().counts().into_iter();
            let largest = sizes.map(|(label, size)| (size, label)).max();
            let is_largest = |label| largest.is_some_and(|(_, largest)| largest == label);
            picture.largest_domain = labels.iter().map(is_largest).collect();
        }
        picture
    }

    /// Pixels per unit of the layout.
    fn scale(&self) -> f64 {
        PICTURE_SIDE / self.extent[0].max(self.extent[1])
    }

    /// The cells whose copy of this face reaches into the picture.
    fn cells_with(&self, face: u32) -> impl Iterator<Item = (i64, i64)> {
        let outline = self.configuration.torus().lattice.cell().outline(face);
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

    /// The path through these vertices, as seen from cell (x, y).
    fn path(&self, x: i64, y: i64, vertices: &[Side]) -> String {
        let place = |end: &Side| {
            let (x, y) = (x as i32 + end.dx, y as i32 + end.dy);
            let position = self.layout.vertex(end.vertex, x, y);
            position.map(|coordinate| (coordinate * self.scale() * PARTS).round() as i64)
        };
        let [left, top] = place(&vertices[0]);
        let steps = vertices.iter().map(place).tuple_windows();
        let steps = steps.map(|(from, to)| format!("{} {}", to[0] - from[0], to[1] - from[1]));
        format!("M{left} {top}l{}", steps.format(" ")).replace(" -", "-")
    }

    /// The paths of the down faces, the largest domain, the other loops and the longest one.
    fn layers(&self) -> [String; 4] {
        let torus = self.configuration.torus();
        let cell = torus.lattice.cell();
        let [mut down, mut largest, mut walls, mut longest] = <[String; 4]>::default();
        for face in 0..cell.faces() {
            let (own, outline) = (Corner::new(face, 0, 0), cell.outline(face));
            for (x, y) in self.cells_with(face) {
                let is_down = self.is_down(x, y, own);
                if self.largest_domain.get(torus.face_at(x, y, own).0) == Some(&true) {
                    largest += &self.path(x, y, outline);
                } else if is_down {
                    down += &self.path(x, y, outline);
                }
                let starts = outline.iter().cycle().skip(outline.len() - 1);
                for ((&start, &end), &neighbour) in starts.zip(outline).zip(cell.ring(face)) {
                    if is_down && !self.is_down(x, y, neighbour) {
                        let (at, _) = torus.cell_at(x + i64::from(end.dx), y + i64::from(end.dy));
                        let is_longest = self.longest_loop.contains(&(end.vertex, at));
                        *if is_longest { &mut longest } else { &mut walls } +=
                            &self.path(x, y, &[start, end]);
                    }
                }
            }
        }
        [down, largest, walls, longest]
    }

    fn to_svg(&self, title: &str) -> String {
        let [down, largest, walls, longest] = self.layers();
        let [width, height] = self.extent.map(|extent| extent * self.scale());
        let left = (PAGE_WIDTH - width) / 2.0;
        let frame = format!(r#"x="{left:.1}" y="{TOP}" width="{width:.1}" height="{height:.1}""#);
        let stroke = PARTS * (self.scale() / 8.0).clamp(1.1, 3.0);
        let body = format!(
            r##"<svg {frame} viewBox="0 0 {:.0} {:.0}" fill="none" stroke-linecap="round">
<path d="{down}" fill="#cfe6f5"/>
<path d="{largest}" fill="#fbeeb8"/>
<path d="{walls}" stroke="#0b4f7c" stroke-width="{stroke:.1}"/>
<path d="{longest}" stroke="#c2340a" stroke-width="{:.1}"/>
</svg>
<rect {frame} fill="none" stroke="#9aa5b1"/>
"##,
            width * PARTS,
            height * PARTS,
            1.5 * stroke
        );
        svg_document(title, TOP + height + 12.0, &body)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::Lattice;

    fn pieces(layers: &[String; 4]) -> [usize; 4] {
        layers.each_ref().map(|path| path.matches('M').count())
    }

    #[test]
    fn one_down_spin_is_ringed_by_its_own_edges() {
        for lattice in Lattice::NAMED {
            for face in 0..lattice.faces() {
                let torus = lattice.torus(12);
                let mut spins = vec![0; torus.faces() as usize];
                spins[torus.face_at(6, 3, Corner::new(face, 0, 0)).0] = 1;
                let mut configuration = Configuration::ordered(torus, 1);
                configuration.pack(&spins);
                let [down, largest, walls, longest] =
                    pieces(&Picture::new(&configuration).layers());
                let edges = lattice.cell().ring(face).len();
                assert_eq!([down, walls, longest], [1, 0, edges], "{lattice}");
                assert!(largest >= spins.len() - 1);
            }
        }
    }

    #[test]
    fn a_seam_shows_as_a_winding_loop() {
        for (seams, lattice) in itertools::iproduct!(1..4, Lattice::NAMED) {
            let mut configuration = Configuration::ordered(lattice.torus(6), 1);
            configuration.seams = seams;
            let [down, largest, walls, longest] = pieces(&Picture::new(&configuration).layers());
            assert!(down > 0 && walls > 0 && largest + longest == 0, "{lattice}");
        }
    }
}
