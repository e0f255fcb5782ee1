//! Plots as SVG that stands alone or inside a page.

mod draw;
mod scale;
mod style;

pub use draw::svg_document;
pub use scale::Spacing;
pub use style::Style;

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
}

/// What one entry of the legend stands for.
#[derive(Clone, Debug)]
pub struct Series {
    /// Empty for no entry.
    pub name: String,
    pub style: Style,
    /// Markers with error bars.
    pub points: Vec<Datum>,
    /// Open markers, for data that a fit left out.
    pub unused: Vec<Datum>,
    /// A line with an error band. A value that is not finite breaks it.
    pub curve: Vec<Datum>,
}

impl Series {
    pub fn new(name: impl ToString, style: Style) -> Self {
        Self {
            name: name.to_string(),
            style,
            points: Vec::new(),
            unused: Vec::new(),
            curve: Vec::new(),
        }
    }

    /// Markers joined by a line.
    pub fn joined(mut self, points: Vec<Datum>) -> Self {
        self.curve = points.iter().map(|d| Datum::exact(d.x, d.y)).collect();
        self.points = points;
        self
    }

    fn data(&self) -> impl Iterator<Item = &Datum> {
        self.points.iter().chain(&self.unused).chain(&self.curve)
    }
}

/// One axis of a plot.
#[derive(Clone, Debug)]
pub struct Axis {
    label: String,
    spacing: Spacing,
    /// A labelled dashed line across the plot, drawn if it falls within the data.
    guide: Option<(f64, String)>,
    /// Values that the axis shows whatever the data.
    included: Vec<f64>,
}

impl Axis {
    /// In `label`, `_{…}` is a subscript and `^{…}` a superscript.
    pub fn new(label: impl ToString, spacing: Spacing) -> Self {
        Self {
            label: label.to_string(),
            spacing,
            guide: None,
            included: Vec::new(),
        }
    }

    pub fn linear(label: impl ToString) -> Self {
        Self::new(label, Spacing::Linear)
    }

    pub fn sizes() -> Self {
        Self::new("L", Spacing::Octaves)
    }

    pub fn guide(mut self, value: Option<f64>, label: &str) -> Self {
        self.guide = value.map(|value| (value, label.into()));
        self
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
    pub series: Vec<Series>,
}

impl Plot {
    /// Whether there is nothing to draw.
    pub fn is_empty(&self) -> bool {
        !self
            .series
            .iter()
            .flat_map(Series::data)
            .any(|d| self.shows(d))
    }

    fn shows(&self, datum: &Datum) -> bool {
        let (x, y) = (self.x.spacing, self.y.spacing);
        x.straighten(datum.x).is_finite() && y.straighten(datum.y).is_finite()
    }
}
