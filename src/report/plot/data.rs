//! What a plot shows, apart from how it is drawn.

use itertools::Itertools;

use super::{map::Map, scale::Spacing, style::Style};
use crate::analysis::Estimate;

/// A value y ± error at x. An error of zero is not drawn.
#[derive(Clone, Copy, Debug)]
pub struct Datum {
    pub x: f64,
    pub y: f64,
    pub error: f64,
}

impl Datum {
    pub fn exact(x: f64, y: f64) -> Self {
        Self { x, y, error: 0.0 }
    }

    /// An estimate without an error gets no bar.
    pub fn of(x: f64, estimate: Estimate) -> Self {
        let (y, error) = (estimate.value, estimate.error.unwrap_or(0.0));
        Self { x, y, error }
    }

    /// Without an estimate it is not drawn, and breaks a curve.
    pub fn or_gap(x: f64, estimate: Option<Estimate>) -> Self {
        estimate.map_or(Self::exact(x, f64::NAN), |estimate| Self::of(x, estimate))
    }
}

/// What one entry of the legend stands for.
#[derive(Clone, Debug)]
pub struct PlotSeries {
    /// Empty for no entry.
    pub name: String,
    pub style: Style,
    /// Markers with error bars.
    pub points: Vec<Datum>,
    /// Open markers, for data that a fit left out.
    pub unused: Vec<Datum>,
    /// A line with an error band. A value that is not finite breaks it.
    pub curve: Vec<Datum>,
    /// The pixels by which its markers stand to the right, so as not to hide others at the same x.
    pub side_step: f64,
}

impl PlotSeries {
    pub fn new(name: impl ToString, style: Style) -> Self {
        Self {
            name: name.to_string(),
            style,
            points: Vec::new(),
            unused: Vec::new(),
            curve: Vec::new(),
            side_step: 0.0,
        }
    }

    pub fn with_points(self, points: impl IntoIterator<Item = Datum>) -> Self {
        let points = points.into_iter().collect();
        Self { points, ..self }
    }

    pub fn with_curve(self, curve: impl IntoIterator<Item = Datum>) -> Self {
        let curve = curve.into_iter().collect();
        Self { curve, ..self }
    }

    /// Markers joined by a line.
    pub fn joined(self, points: Vec<Datum>) -> Self {
        let line = points.iter().map(|datum| Datum::exact(datum.x, datum.y));
        self.with_curve(line).with_points(points)
    }

    pub(super) fn data(&self) -> impl Iterator<Item = &Datum> {
        self.points.iter().chain(&self.unused).chain(&self.curve)
    }
}

/// A line across the plot at one value of an axis. An exact value is dashed, and an estimate is
/// solid, with a band of one standard error.
#[derive(Clone, Debug)]
pub struct AxisMark {
    pub name: String,
    pub value: f64,
    /// `None` for an exact value.
    pub error: Option<f64>,
}

/// One axis of a plot.
#[derive(Clone, Debug)]
pub struct Axis {
    pub label: String,
    pub(super) spacing: Spacing,
    /// They are drawn if they fall within the axis.
    pub(super) marks: Vec<AxisMark>,
    /// Values that the axis shows whatever the data.
    pub(super) included: Vec<f64>,
}

impl Axis {
    /// In `label`, `_{…}` is a subscript and `^{…}` a superscript.
    pub fn new(label: impl ToString, spacing: Spacing) -> Self {
        Self {
            label: label.to_string(),
            spacing,
            marks: Vec::new(),
            included: Vec::new(),
        }
    }

    pub fn linear(label: impl ToString) -> Self {
        Self::new(label, Spacing::Linear)
    }

    pub fn sizes() -> Self {
        Self::sizes_called("L")
    }

    pub fn sizes_called(label: &str) -> Self {
        Self::new(label, Spacing::Octaves)
    }

    /// Marks an exact value, if there is one and the axis reaches it.
    pub fn exact(mut self, name: impl ToString, value: Option<f64>) -> Self {
        let name = name.to_string();
        self.marks.extend(value.map(|value| AxisMark {
            name,
            value,
            error: None,
        }));
        self
    }

    /// Marks an estimate of the quantity `symbol`, and stretches the axis to its whole band.
    pub fn estimate(mut self, symbol: &str, estimate: Option<Estimate>) -> Self {
        let Some(estimate) = estimate else {
            return self;
        };
        let (value, error) = (estimate.value, estimate.error.unwrap_or(0.0));
        let name = format!("{symbol} = {estimate}").replace("= -", "= −");
        self.marks.push(AxisMark {
            name,
            value,
            error: Some(error),
        });
        self.including([value - error, value + error])
    }

    pub fn including(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        self.included.extend(values);
        self
    }
}

/// Series on a pair of axes.
#[derive(Clone, Debug)]
pub struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<PlotSeries>,
    /// Entries of the legend that stand for nothing drawn, such as the value of an axis's exponent.
    pub notes: Vec<String>,
    /// It lies under the series.
    pub map: Option<Map>,
}

/// One row of the table that comes with an exported figure, in the units of its axes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShownValue {
    /// Its entry in the legend.
    pub series: String,
    /// How it is drawn, such as "marker" or "curve".
    pub kind: &'static str,
    /// Counts the unbroken lines or polygons of its series from 0.
    pub piece: usize,
    pub x: Option<f64>,
    pub x_error: Option<f64>,
    pub y: Option<f64>,
    pub y_error: Option<f64>,
    /// The value in a cell of a map.
    pub z: Option<Estimate>,
}

impl Plot {
    pub fn new(title: impl ToString, x: Axis, y: Axis, series: Vec<PlotSeries>) -> Self {
        let (title, notes) = (title.to_string(), Vec::new());
        Self {
            title,
            x,
            y,
            series,
            notes,
            map: None,
        }
    }

    /// Whether there is nothing to draw.
    pub fn is_empty(&self) -> bool {
        match &self.map {
            Some(map) => map.range().is_none(),
            None => self.series.iter().all(|series| self.hides(series)),
        }
    }

    /// The least and the greatest x that it draws.
    pub fn x_range(&self) -> Option<(f64, f64)> {
        let data = self.series.iter().flat_map(PlotSeries::data);
        let shown = data.filter(|datum| self.shows(datum));
        shown.map(|datum| datum.x).minmax().into_option()
    }

    pub(super) fn hides(&self, series: &PlotSeries) -> bool {
        let mut markers = series.points.iter().chain(&series.unused);
        !markers.any(|datum| self.shows(datum)) && self.pieces(&series.curve).next().is_none()
    }

    /// Whether the axes have a place for it. A logarithmic one has none for zero.
    pub(super) fn shows(&self, datum: &Datum) -> bool {
        let (x, y) = (self.x.spacing, self.y.spacing);
        x.straighten(datum.x).is_finite() && y.straighten(datum.y).is_finite()
    }

    /// The markers that are drawn.
    pub(super) fn shown<'a>(&'a self, data: &'a [Datum]) -> impl Iterator<Item = &'a Datum> {
        data.iter().filter(|datum| self.shows(datum))
    }

    /// The unbroken lines of a curve.
    pub(super) fn pieces<'a>(&'a self, curve: &'a [Datum]) -> impl Iterator<Item = &'a [Datum]> {
        let pieces = curve.split(|datum| !self.shows(datum));
        pieces.filter(|piece| piece.len() > 1)
    }
}
