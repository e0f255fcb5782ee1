//! The frame of a plot, and where the data lie in it.

use super::{
    data::{AxisMark, Datum, Plot, PlotSeries, ShownValue},
    map::Map,
    medium::Medium,
    scale::{Scale, Spacing},
    typeset::{self, plain},
};

/// The room for the label of the vertical axis, left of its ticks' labels.
const LABEL_ROOM: f64 = 34.0;

pub struct PlotArea<'a> {
    pub plot: &'a Plot,
    pub medium: Medium,
    pub x: Scale,
    pub y: Scale,
    /// Left, right, top and bottom.
    pub edges: [f64; 4],
}

impl<'a> PlotArea<'a> {
    pub fn new(plot: &'a Plot, medium: Medium) -> Self {
        let all = || plot.series.iter().flat_map(PlotSeries::data);
        let data = || all().filter(|datum| plot.shows(datum));
        let cells = |axis| plot.map.iter().flat_map(move |map| map.edges(axis));
        let xs = data().map(|datum| datum.x).chain(plot.x.included.clone());
        // On a logarithmic axis, a bar that nearly reaches zero would squeeze the data.
        let reach = |&Datum { y, error, .. }: &Datum| match plot.y.spacing {
            Spacing::Linear => [y, y - error, y + error],
            _ => [y, (y - error).max(y / 2.0), y + error],
        };
        let ys = data().flat_map(reach).chain(plot.y.included.clone());
        let (top, bottom) = (medium.top(), medium.top() + medium.frame_height());
        let y = Scale::new(plot.y.spacing, ys.chain(cells(1)), (bottom, top));
        let labels = y
            .ticks()
            .into_iter()
            .map(|tick| typeset::width(&tick.label));
        let left = (LABEL_ROOM + labels.fold(0.0, f64::max)).ceil();
        let right = medium.width() - 14.0;
        let x = Scale::new(plot.x.spacing, xs.chain(cells(0)), (left, right));
        Self {
            plot,
            medium,
            x,
            y,
            edges: [left, right, top, bottom],
        }
    }

    /// The marks of the horizontal and of the vertical axis that fall within it.
    pub fn shown_marks(&self) -> [impl Iterator<Item = &AxisMark>; 2] {
        [(&self.plot.x, &self.x), (&self.plot.y, &self.y)]
            .map(|(axis, scale)| axis.marks.iter().filter(|mark| scale.contains(mark.value)))
    }
}

impl Plot {
    /// Every number that is drawn, and no other.
    pub fn shown_values(&self) -> Vec<ShownValue> {
        let mut values = Vec::from_iter(self.map.iter().flat_map(Map::shown_values));
        for series in &self.series {
            let row = |kind, piece, datum: &Datum| ShownValue {
                series: plain(&series.name),
                kind,
                piece,
                x: Some(datum.x),
                y: Some(datum.y),
                y_error: Some(datum.error).filter(|&error| error > 0.0),
                ..ShownValue::default()
            };
            for (kind, data) in [("marker", &series.points), ("open marker", &series.unused)] {
                values.extend(self.shown(data).map(|datum| row(kind, 0, datum)));
            }
            for (number, piece) in self.pieces(&series.curve).enumerate() {
                values.extend(piece.iter().map(|datum| row("curve", number, datum)));
            }
        }
        let area = PlotArea::new(self, Medium::Print);
        let [x_marks, y_marks] = area.shown_marks();
        values.extend(x_marks.map(|mark| ShownValue {
            series: plain(&mark.name),
            kind: "vertical line",
            x: Some(mark.value),
            x_error: mark.error,
            ..ShownValue::default()
        }));
        values.extend(y_marks.map(|mark| ShownValue {
            series: plain(&mark.name),
            kind: "horizontal line",
            y: Some(mark.value),
            y_error: mark.error,
            ..ShownValue::default()
        }));
        values
    }
}
