//! Turns a plot into SVG.

use itertools::Itertools;

use super::{Datum, Plot, Series, scale::Scale};
use crate::report::markup::escape;

const WIDTH: f64 = 520.0;
const LEFT: f64 = 76.0;
const RIGHT: f64 = WIDTH - 18.0;
const TOP: f64 = 38.0;
const BOTTOM: f64 = 316.0;
const LEGEND_TOP: f64 = BOTTOM + 62.0;
const LEGEND_ROW: f64 = 18.0;
const MOST_LEGEND_ENTRIES: usize = 24;
const INK: &str = "#1f2933";
const MUTED: &str = "#52606d";

/// Wraps `body` as an image of the common width with a title at its top.
pub fn svg_document(title: &str, height: f64, body: &str) -> String {
    let (plain, title) = (escape(title.replace(['{', '}'], "")), typeset(title));
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height:.0}" role="img" font-family="system-ui, 'Segoe UI', Helvetica, Arial, sans-serif" font-size="12" fill="{INK}">
<title>{plain}</title>
<rect width="100%" height="100%" fill="#fff"/>
<text x="{}" y="23" text-anchor="middle" font-size="14" font-weight="600">{title}</text>
{body}</svg>
"##,
        WIDTH / 2.0
    )
}

impl Plot {
    pub fn to_svg(&self) -> String {
        let all = || self.series.iter().flat_map(Series::data);
        let data = || all().filter(|d| self.shows(d));
        let xs = data().map(|d| d.x).chain(self.x.included.clone());
        // On a logarithmic axis, a bar that nearly reaches zero would squeeze the data.
        let reach = |d: &Datum| match self.y.spacing {
            super::Spacing::Linear => [d.y, d.y - d.error, d.y + d.error],
            _ => [d.y, (d.y - d.error).max(d.y / 2.0), d.y + d.error],
        };
        let ys = data().flat_map(reach).chain(self.y.included.clone());
        let frame = Frame {
            plot: self,
            x: Scale::new(self.x.spacing, xs, (LEFT, RIGHT)),
            y: Scale::new(self.y.spacing, ys, (BOTTOM, TOP)),
        };
        let curves = self.series.iter().map(|s| frame.curve(s)).join("");
        let markers = self.series.iter().map(|s| frame.markers(s)).join("");
        let (legend, height) = self.legend();
        let (width, depth) = (RIGHT - LEFT, BOTTOM - TOP);
        // An inner image clips without an id, which would have to be unique in the page.
        let body = format!(
            r#"{}<svg x="{LEFT}" y="{TOP}" width="{width}" height="{depth}" viewBox="{LEFT} {TOP} {width} {depth}">
{curves}{markers}</svg>
{}{legend}"#,
            frame.axes(),
            frame.guides()
        );
        svg_document(&self.title, height, &body)
    }

    /// The legend in rows under the plot, and the height of the whole image.
    fn legend(&self) -> (String, f64) {
        let named = self
            .series
            .iter()
            .filter(|s| !s.name.is_empty())
            .collect_vec();
        let stride = named.len().div_ceil(MOST_LEGEND_ENTRIES).max(1);
        let named = named.into_iter().step_by(stride).collect_vec();
        let letters = |s: &&Series| s.name.chars().filter(|c| !"_^{}".contains(*c)).count();
        let column = 34.0 + 6.6 * named.iter().map(letters).max().unwrap_or(0) as f64;
        let columns = (((WIDTH - 30.0) / column) as usize).clamp(1, named.len().max(1));
        let left = (LEFT.midpoint(RIGHT) - column * columns as f64 / 2.0)
            .min(WIDTH - column * columns as f64)
            .max(8.0);
        let entry = |(i, series): (usize, &&Series)| {
            let x = left + column * (i % columns) as f64;
            let y = LEGEND_TOP + LEGEND_ROW * (i / columns) as f64;
            let (colour, name) = (&series.style.colour, typeset(&series.name));
            let mut path = String::new();
            if !series.curve.is_empty() {
                path += &format!("M{x:.1} {y}h18");
            }
            if !series.points.is_empty() || !series.unused.is_empty() {
                path += &format!("M{:.1} {y}{}", x + 9.0, series.style.marker);
            }
            format!(
                r#"<path d="{path}" stroke="{colour}" stroke-width="1.5" fill="{colour}"/><text x="{:.1}" y="{}">{name}</text>"#,
                x + 23.0,
                y + 4.0
            )
        };
        let rows = named.len().div_ceil(columns) as f64;
        let entries = named.iter().enumerate().map(entry).join("\n");
        (entries, LEGEND_TOP + LEGEND_ROW * rows - 4.0)
    }
}

struct Frame<'a> {
    plot: &'a Plot,
    x: Scale,
    y: Scale,
}

impl Frame<'_> {
    fn at(&self, x: f64, y: f64) -> String {
        format!("{:.1} {:.1}", self.x.pixel(x), self.y.pixel(y))
    }

    fn axes(&self) -> String {
        let (mut grid, mut labels) = (String::new(), String::new());
        for (value, label) in self.x.ticks() {
            let (x, y) = (self.x.pixel(value), BOTTOM + 17.0);
            grid += &format!("M{x:.1} {TOP}V{BOTTOM}");
            labels += &format!(r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{label}</text>"#);
        }
        for (value, label) in self.y.ticks() {
            let (x, y) = (LEFT - 6.0, self.y.pixel(value));
            grid += &format!("M{LEFT} {y:.1}H{RIGHT}");
            labels +=
                &format!(r#"<text x="{x}" y="{y:.1}" dy="4" text-anchor="end">{label}</text>"#);
        }
        let (x_label, y_label) = (typeset(&self.plot.x.label), typeset(&self.plot.y.label));
        let (centre, middle, below) = (LEFT.midpoint(RIGHT), TOP.midpoint(BOTTOM), BOTTOM + 39.0);
        format!(
            r##"<path d="{grid}" stroke="#e9edf1" fill="none"/>
<path d="M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}z" stroke="#9aa5b1" fill="none"/>
<g fill="{MUTED}">{labels}</g>
<g class="axis-labels" font-size="14" text-anchor="middle"><text x="{centre}" y="{below}">{x_label}</text>
<text transform="translate(20 {middle}) rotate(-90)">{y_label}</text></g>
"##
        )
    }

    fn guides(&self) -> String {
        let line = |path: String, x: f64, y: f64, anchor: &str, label: &str| {
            format!(
                r##"<path d="{path}" stroke="{MUTED}" stroke-dasharray="5 4"/><text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{MUTED}" stroke="#fff" stroke-width="3" paint-order="stroke">{}</text>"##,
                typeset(label)
            )
        };
        let mut svg = String::new();
        if let Some((value, label)) = &self.plot.x.guide
            && self.x.contains(*value)
        {
            let x = self.x.pixel(*value);
            let (shift, anchor) = if x < RIGHT - 80.0 {
                (5.0, "start")
            } else {
                (-5.0, "end")
            };
            svg += &line(
                format!("M{x:.1} {TOP}V{BOTTOM}"),
                x + shift,
                TOP + 15.0,
                anchor,
                label,
            );
        }
        if let Some((value, label)) = &self.plot.y.guide
            && self.y.contains(*value)
        {
            let y = self.y.pixel(*value);
            let beside = if y < TOP + 20.0 { y + 15.0 } else { y - 6.0 };
            svg += &line(
                format!("M{LEFT} {y:.1}H{RIGHT}"),
                RIGHT - 6.0,
                beside,
                "end",
                label,
            );
        }
        svg
    }

    fn curve(&self, series: &Series) -> String {
        let colour = &series.style.colour;
        let mut svg = String::new();
        let pieces = series.curve.split(|d| !self.plot.shows(d));
        for piece in pieces.filter(|piece| piece.len() > 1) {
            let edge = |sign: f64| {
                piece
                    .iter()
                    .map(move |d| self.at(d.x, d.y + sign * d.error))
            };
            if piece.iter().any(|d| d.error > 0.0) {
                let outline = edge(1.0).chain(edge(-1.0).rev()).join(" ");
                svg += &format!(r#"<path d="M{outline}z" fill="{colour}" opacity=".22"/>"#);
            }
            let line = edge(0.0).join(" ");
            svg += &format!(
                r#"<path d="M{line}" fill="none" stroke="{colour}" stroke-width="1.4" stroke-linejoin="round"/>"#
            );
        }
        svg
    }

    fn markers(&self, series: &Series) -> String {
        let (colour, marker) = (&series.style.colour, series.style.marker);
        let group = |data: &[Datum], fill: &str| {
            let (mut bars, mut shapes) = (String::new(), String::new());
            for d in data.iter().filter(|d| self.plot.shows(d)) {
                if d.error > 0.0 {
                    let (low, high) = (self.at(d.x, d.y - d.error), self.at(d.x, d.y + d.error));
                    bars += &format!("M{low}m-3 0h6m-3 0L{high}m-3 0h6");
                }
                shapes += &format!("M{}{marker}", self.at(d.x, d.y));
            }
            if shapes.is_empty() {
                return shapes;
            }
            format!(
                r#"<g stroke="{colour}"><path d="{bars}" fill="none"/><path d="{shapes}" fill="{fill}"/></g>"#
            )
        };
        group(&series.unused, "#fff") + &group(&series.points, colour)
    }
}

/// Escapes the text, and lowers `_{…}` and raises `^{…}`.
fn typeset(text: &str) -> String {
    let mut svg = String::new();
    // Shifts by `dy` add up, so the text after a script moves back by the same distance.
    let mut back = 0;
    for piece in escape(text).split_inclusive('}') {
        let script = piece.strip_suffix('}').and_then(|piece| {
            let lowered = piece.split_once("_{").map(|parts| (parts, 3));
            lowered.or(piece.split_once("^{").map(|parts| (parts, -6)))
        });
        let ((before, inner), shift) = script.unwrap_or(((piece, ""), 0));
        match (before, back) {
            (_, 0) | ("", _) => svg += before,
            _ => {
                svg += &format!(
                    r#"<tspan dy="{}">{before}</tspan>"#,
                    std::mem::take(&mut back)
                )
            }
        }
        if shift != 0 {
            let dy = back + shift;
            svg += &format!(r#"<tspan dy="{dy}" font-size="76%">{inner}</tspan>"#);
            back = -shift;
        }
    }
    svg
}
