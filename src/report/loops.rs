//! Draws the loops of a configuration on the honeycomb lattice.

use itertools::iproduct;

use super::{
    labels::short,
    plot::svg_document,
    section::{Group, Section},
};
use crate::{Result, analysis::Analysis, lattice::Configuration, record::RecordedRun};

/// The most hexagons along a side. Beyond it, single loops could not be seen.
const LARGEST_SIDE: u32 = 64;

const MARGIN: f64 = 24.0;
const TOP: f64 = 40.0;
const PICTURE_WIDTH: f64 = 472.0;

/// The corners of a hexagon in turn, in half widths and quarter heights from its centre. They are
/// whole numbers, which keeps the file small.
const CORNERS: [(i64, i64); 6] = [(1, -1), (1, 1), (0, 2), (-1, 1), (-1, -1), (0, -2)];
/// The step to the spin across the edge from each of the first three corners to the next.
const NEIGHBOURS: [(i64, i64); 3] = [(1, 0), (1, 1), (0, 1)];

/// One picture for each run, from the size that fills it best and the point nearest to J_c.
pub fn section(runs: &[RecordedRun], analysis: &Analysis) -> Result<Section> {
    let mut group = Group::default();
    for (number, run) in (1..).zip(runs) {
        let points = run.ladders.iter().flat_map(|ladder| &ladder.points);
        let states = points
            .filter_map(|p| Some((p.point, p.copies.first().filter(|copy| copy.sweeps > 0)?)));
        let best = states.min_by_key(|&(point, _)| {
            (
                point.size.abs_diff(LARGEST_SIDE),
                analysis.distance_from_critical(point).to_bits(),
            )
        });
        if let Some((point, copy)) = best
            && let Some(configuration) = &copy.tape.configuration()?
        {
            let part = if point.size > LARGEST_SIDE {
                "A corner of "
            } else {
                ""
            };
            let title = format!(
                "{part}L = {}, N = {}, J = {}",
                point.size,
                short(point.n),
                short(point.j)
            );
            group.image(
                &format!("loops-run{number}"),
                picture(&title, configuration),
            );
        }
    }
    let introduction = "The latest state of one replica. Each hexagon is a spin, tinted if it \
        points down; the loops are the walls between them.";
    Ok(Section::new("Loops", introduction, [group]))
}

/// Each spin is a hexagon, tinted if it is down. The rows wrap, so the torus shows as a rectangle.
fn picture(title: &str, configuration: &Configuration) -> String {
    let size = i64::from(configuration.torus().size);
    let side = size.min(LARGEST_SIDE.into());
    let is_down = |x: i64, y: i64| {
        configuration.is_down(x.rem_euclid(size) as usize, y.rem_euclid(size) as usize, 0)
    };
    let (mut domains, mut walls) = (String::new(), String::new());
    for (y, column) in iproduct!(-1..=side, -1..=side) {
        let x = column + (y + 1) / 2;
        let (across, down) = (2 * x - y, 3 * y);
        if is_down(x, y) {
            domains += &format!("M{across} {}l1 1v2l-1 1-1-1v-2z", down - 2);
        }
        for (k, (dx, dy)) in NEIGHBOURS.into_iter().enumerate() {
            if is_down(x, y) != is_down(x + dx, y + dy) {
                let ((a, b), (c, d)) = (CORNERS[k], CORNERS[k + 1]);
                walls += &format!("M{} {}l{} {}", across + a, down + b, c - a, d - b);
            }
        }
    }
    let height = PICTURE_WIDTH * 3f64.sqrt() / 2.0;
    let stroke = (60.0 / side as f64).clamp(1.1, 3.0);
    let body = format!(
        r##"<svg x="{MARGIN}" y="{TOP}" width="{PICTURE_WIDTH}" height="{height:.1}" viewBox="0 0 {} {}" preserveAspectRatio="none">
<path d="{domains}" fill="#cfe6f5"/>
<path d="{walls}" fill="none" stroke="#0b4f7c" stroke-width="{stroke:.1}" stroke-linecap="round" vector-effect="non-scaling-stroke"/>
</svg>
<rect x="{MARGIN}" y="{TOP}" width="{PICTURE_WIDTH}" height="{height:.1}" fill="none" stroke="#9aa5b1"/>
"##,
        2 * side,
        3 * side
    );
    svg_document(title, TOP + height + 12.0, &body)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_down_spin_is_ringed_by_one_hexagon() {
        let mut configuration =
            Configuration::ordered(crate::lattice::Lattice::HONEYCOMB.torus(8), 1);
        let place = configuration.tiling().place(5, 4);
        place.set(configuration.field_mut(0), true);
        let svg = picture("", &configuration);
        let ring = [
            "M7 11l0 2",
            "M7 13l-1 1",
            "M6 14l-1 -1",
            "M5 11l0 2",
            "M6 10l-1 1",
            "M7 11l-1 -1",
        ];
        assert!(svg.contains("M6 10l1 1v2"));
        assert!(ring.iter().all(|edge| svg.contains(edge)), "{svg}");
        assert_eq!(svg.matches('M').count(), 1 + ring.len());
    }
}
