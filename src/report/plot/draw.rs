//! Turns a plot into SVG.

use itertools::Itertools;

use super::{
    area::PlotArea,
    data::{AxisMark, Datum, Plot, PlotSeries},
    legend,
    medium::Medium,
    scale::{Scale, Tick},
    style::{BAND, mark_line},
    typeset::{self, typeset},
};

/// How far below the frame the ticks' labels and the axis's label stand, and the legend begins.
const TICKS_BELOW: f64 = 16.0;
const AXIS_LABEL_BELOW: f64 = 36.0;
const LEGEND_BELOW: f64 = 44.0;

impl Plot {
    pub fn to_svg(&self, medium: Medium) -> String {
        let area = PlotArea::new(self, medium);
        let [left, right, top, bottom] = area.edges;
        let (width, depth) = (right - left, bottom - top);
        let (bands, lines) = area.marks();
        let curves = self.series.iter().map(|series| area.curve(series)).join("");
        let markers = self
            .series
            .iter()
            .map(|series| area.markers(series))
            .join("");
        let (mut cells, mut key, mut below) = (String::new(), String::new(), bottom + LEGEND_BELOW);
        if let Some(map) = &self.map {
            (cells, (key, below)) = (map.draw(&area), map.key(&area, below));
        }
        let (legend, height) = legend::draw(&area, below);
        // An inner image clips without an id, which would have to be unique in the page.
        let clipped = |content: String| {
            format!(
                r#"<svg x="{left}" y="{top}" width="{width}" height="{depth}" viewBox="{left} {top} {width} {depth}">{content}</svg>"#
            )
        };
        let layers = [
            clipped(bands),
            area.frame(),
            area.labels(),
            clipped(cells + &lines + &curves + &markers),
            key + &legend,
        ];
        medium.document(&self.title, height, &layers.join("\n"))
    }
}

impl PlotArea<'_> {
    pub(super) fn centre(&self) -> [f64; 2] {
        let [left, right, top, bottom] = self.edges;
        [left.midpoint(right), top.midpoint(bottom)]
    }

    fn at(&self, x: f64, y: f64) -> String {
        format!("{:.1} {:.1}", self.x.pixel(x), self.y.pixel(y))
    }

    /// The frame, with a faint grid on the page and with inward ticks in print.
    fn frame(&self) -> String {
        let [left, right, top, bottom] = self.edges;
        let mut path = String::new();
        for tick in self.x.ticks_side_by_side() {
            let x = self.x.pixel(tick.value);
            path += &match self.medium {
                Medium::Page => format!("M{x:.1} {top}V{bottom}"),
                Medium::Print => format!("M{x:.1} {top}v5M{x:.1} {bottom}v-5"),
            };
        }
        for tick in self.y.ticks() {
            let y = self.y.pixel(tick.value);
            path += &match self.medium {
                Medium::Page => format!("M{left} {y:.1}H{right}"),
                Medium::Print => format!("M{left} {y:.1}h5M{right} {y:.1}h-5"),
            };
        }
        let (inner, outer) = match self.medium {
            Medium::Page => ("#e9edf1", "#9aa5b1"),
            Medium::Print => ("#000", "#000"),
        };
        format!(
            r#"<path d="{path}" stroke="{inner}" fill="none"/><path d="M{left} {top}H{right}V{bottom}H{left}z" stroke="{outer}" fill="none"/>"#
        )
    }

    /// Those of the ticks and of the axes.
    fn labels(&self) -> String {
        let [left, _, _, bottom] = self.edges;
        let mut ticks = String::new();
        for Tick { value, label } in self.x.ticks_side_by_side() {
            // The last label moves left if it would leave the image.
            let furthest = self.medium.width() - typeset::width(&label) / 2.0;
            let (x, y) = (self.x.pixel(value).min(furthest), bottom + TICKS_BELOW);
            ticks += &format!(r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{label}</text>"#);
        }
        for Tick { value, label } in self.y.ticks() {
            let (x, y) = (left - 5.0, self.y.pixel(value) + 4.0);
            ticks += &format!(r#"<text x="{x}" y="{y:.1}" text-anchor="end">{label}</text>"#);
        }
        let (x_label, y_label) = (typeset(&self.plot.x.label), typeset(&self.plot.y.label));
        let [centre, middle] = self.centre();
        let below = bottom + AXIS_LABEL_BELOW;
        format!(
            r#"{ticks}
<g class="axis-labels" font-size="14" text-anchor="middle"><text x="{centre}" y="{below}">{x_label}</text>
<text transform="translate(18 {middle}) rotate(-90)">{y_label}</text></g>"#
        )
    }

    /// The error bands of the marks, and their lines.
    fn marks(&self) -> (String, String) {
        let [left, right, top, bottom] = self.edges;
        let pixels = |mark: &AxisMark, scale: &Scale| {
            let error = mark.error.unwrap_or(0.0);
            [mark.value - error, mark.value, mark.value + error].map(|value| scale.pixel(value))
        };
        let (mut bands, mut lines) = (String::new(), String::new());
        let mut add = |mark: &AxisMark, band: String, line: String| {
            if mark.error.is_some() {
                bands += &format!(r#"<path d="{band}" fill="{BAND}"/>"#);
            }
            lines += &mark_line(mark, &line);
        };
        let [x_marks, y_marks] = self.shown_marks();
        for mark in x_marks {
            let [low, x, high] = pixels(mark, &self.x);
            let band = format!("M{low:.1} {top}H{high:.1}V{bottom}H{low:.1}z");
            add(mark, band, format!("M{x:.1} {top}V{bottom}"));
        }
        for mark in y_marks {
            let [low, y, high] = pixels(mark, &self.y);
            let band = format!("M{left} {low:.1}V{high:.1}H{right}V{low:.1}z");
            add(mark, band, format!("M{left} {y:.1}H{right}"));
        }
        (bands, lines)
    }

    fn curve(&self, series: &PlotSeries) -> String {
        let (colour, stroke) = (&series.style.colour, series.style.stroke());
        let mut svg = String::new();
        for piece in self.plot.pieces(&series.curve) {
            // The corners of the line that lies this many errors above the values.
            let shifted = |errors: f64| {
                piece
                    .iter()
                    .map(move |d| self.at(d.x, d.y + errors * d.error))
            };
            if piece.iter().any(|datum| datum.error > 0.0) {
                let outline = shifted(1.0).chain(shifted(-1.0).rev()).join(" ");
                svg += &format!(r#"<path d="M{outline}z" fill="{colour}" opacity=".22"/>"#);
            }
            svg += &format!(r#"<path d="M{}" {stroke}/>"#, shifted(0.0).join(" "));
        }
        svg
    }

    fn markers(&self, series: &PlotSeries) -> String {
        let (colour, marker) = (&series.style.colour, series.style.marker);
        let step = series.side_step;
        let group = |data: &[Datum], fill: &str| {
            let (mut bars, mut shapes) = (String::new(), String::new());
            for &Datum { x, y, error } in self.plot.shown(data) {
                if error > 0.0 {
                    let (low, high) = (self.at(x, y - error), self.at(x, y + error));
                    bars += &format!("M{low}m-3 0h6m-3 0L{high}m-3 0h6");
                }
                shapes += &format!("M{}{marker}", self.at(x, y));
            }
            if shapes.is_empty() {
                return shapes;
            }
            format!(
                r#"<g stroke="{colour}" transform="translate({step})"><path d="{bars}" fill="none"/><path d="{shapes}" fill="{fill}"/></g>"#
            )
        };
        group(&series.unused, "#fff") + &group(&series.points, colour)
    }
}
