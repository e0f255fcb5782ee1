//! The legend, in rows under the plot, where it hides no data.

use itertools::Itertools;

use super::{
    area::PlotArea,
    data::{AxisMark, Plot, PlotSeries},
    style::{BAND, mark_line},
    typeset::{self, typeset},
};

/// Of more series than this, only evenly spaced ones are named.
const MOST_SERIES: usize = 24;
const ROW_HEIGHT: f64 = 17.0;
/// The room for an entry's sample of its line and marker, and the gap after its name.
const SAMPLE_ROOM: f64 = 29.0;
const GAP: f64 = 10.0;

struct LegendEntry<'a> {
    /// SVG about the origin, 24 units wide. A note has none.
    sample: String,
    name: &'a str,
}

impl<'a> LegendEntry<'a> {
    /// Its sample has only what is drawn.
    fn of_series(plot: &Plot, series: &'a PlotSeries) -> Self {
        let (mut sample, style) = (String::new(), &series.style);
        if plot.pieces(&series.curve).next().is_some() {
            sample += &format!(r#"<path d="M0 0h24" {}/>"#, style.stroke());
        }
        let (marker, colour) = (style.marker, style.colour.as_str());
        let filled = plot.shown(&series.points).map(|_| colour);
        if let Some(fill) = filled
            .chain(plot.shown(&series.unused).map(|_| "#fff"))
            .next()
        {
            sample += &format!(r#"<path d="M12 0{marker}" stroke="{colour}" fill="{fill}"/>"#);
        }
        Self {
            sample,
            name: &series.name,
        }
    }

    fn of_mark(mark: &'a AxisMark) -> Self {
        let band = mark
            .error
            .map(|_| format!(r#"<path d="M0 -5h24v10H0z" fill="{BAND}"/>"#));
        let line = mark_line(mark, "M0 0h24");
        Self {
            sample: band.unwrap_or_default() + &line,
            name: &mark.name,
        }
    }

    fn indent(&self) -> f64 {
        if self.sample.is_empty() {
            0.0
        } else {
            SAMPLE_ROOM
        }
    }

    fn width(&self) -> f64 {
        self.indent() + typeset::width(self.name) + GAP
    }

    fn at(&self, x: f64, y: f64) -> String {
        let (sample, indent, name) = (&self.sample, self.indent(), typeset(self.name));
        format!(
            r#"<g transform="translate({x:.1} {y:.1})">{sample}<text x="{indent}" y="4">{name}</text></g>"#
        )
    }
}

/// The legend from `top` down, and where it ends. The series stand in columns of one width, and
/// the marks and notes follow in rows of their own.
pub fn draw(area: &PlotArea, top: f64) -> (String, f64) {
    let plot = area.plot;
    let named = plot
        .series
        .iter()
        .filter(|series| !series.name.is_empty() && !plot.hides(series));
    let named = named.collect_vec();
    let stride = named.len().div_ceil(MOST_SERIES).max(1);
    let mut series = named
        .into_iter()
        .step_by(stride)
        .map(|series| LegendEntry::of_series(plot, series))
        .collect_vec();
    let marks = area.shown_marks().into_iter().flatten();
    let notes = plot.notes.iter().map(|name| LegendEntry {
        sample: String::new(),
        name,
    });
    let others = marks.map(LegendEntry::of_mark).chain(notes).collect_vec();

    let room = area.medium.width() - GAP;
    let (mut svg, mut bottom) = (String::new(), top);
    let mut add_row = |row: &[LegendEntry], widths: &[f64]| {
        let whole: f64 = widths.iter().sum();
        let centred = area.centre()[0] - whole / 2.0;
        let mut x = centred.min(room + GAP - whole).max(GAP);
        for (entry, width) in row.iter().zip(widths) {
            svg += &entry.at(x, bottom + ROW_HEIGHT / 2.0);
            x += width;
        }
        bottom += ROW_HEIGHT;
    };
    let column = series.iter().map(LegendEntry::width).fold(1.0, f64::max);
    let rows = series.len().div_ceil(((room / column) as usize).max(1));
    let columns = series.len().div_ceil(rows.max(1)).max(1);
    // Names too long for columns, or too few, flow as the marks do.
    if columns > 2 {
        for row in series.chunks(columns) {
            add_row(row, &vec![column; columns]);
        }
        series.clear();
    }
    for mut rest in [&series[..], &others[..]] {
        while !rest.is_empty() {
            let mut widths = vec![rest[0].width()];
            while let Some(next) = rest.get(widths.len())
                && widths.iter().sum::<f64>() + next.width() <= room
            {
                widths.push(next.width());
            }
            add_row(rest, &widths);
            rest = &rest[widths.len()..];
        }
    }
    (svg, bottom + 4.0)
}
