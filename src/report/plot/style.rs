//! Colours, markers and dashes that can be told apart in grey, and with any colour blindness.

use super::data::AxisMark;

/// Okabe and Ito's palette, without its yellow, which is faint on white.
const KINDS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];

/// Stops of the plasma ramp, whose lightness rises steadily, short of its pale end.
const RAMP: [[f64; 3]; 5] = [
    [13.0, 8.0, 135.0],
    [106.0, 0.0, 168.0],
    [177.0, 42.0, 144.0],
    [225.0, 100.0, 98.0],
    [246.0, 143.0, 68.0],
];

/// Circle, square, triangle, diamond and inverted triangle, as paths from their centres.
const MARKERS: [&str; 5] = [
    "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0z",
    "m-2.9-2.9h5.8v5.8h-5.8z",
    "m0-4.2l3.8 6.6h-7.6z",
    "m0-4.1l3.7 4.1-3.7 4.1-3.7-4.1z",
    "m0 4.2l3.8-6.6h-7.6z",
];

/// The lengths of the dashes and gaps of a line. Their number differs from that of the markers, so
/// that a pair of them repeats only after 30 series.
const DASHES: [&str; 6] = [
    "none",
    "7 2.5",
    "1.5 2.2",
    "7 2 1.5 2",
    "3.5 2.5",
    "7 2 1.5 2 1.5 2",
];

/// The colour of an estimate's error band.
pub const BAND: &str = "#dcdcdc";

/// The line that marks a value on an axis, along this path.
pub fn mark_line(mark: &AxisMark, path: &str) -> String {
    let stroke = match mark.error {
        None => r##"stroke="#000" stroke-width=".9" stroke-dasharray="4 3""##,
        Some(_) => r##"stroke="#666" stroke-width=".9""##,
    };
    format!(r#"<path d="{path}" {stroke}/>"#)
}

/// The colour that lies this `share` of the way along a ramp.
pub fn blend(ramp: &[[f64; 3]], share: f64) -> String {
    let position = share * (ramp.len() - 1) as f64;
    let stop = (position as usize).min(ramp.len() - 2);
    let [red, green, blue] = [0, 1, 2].map(|k| {
        let (a, b) = (ramp[stop][k], ramp[stop + 1][k]);
        (a + (b - a) * (position - stop as f64)).round() as u8
    });
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// How one series is drawn. The marker and the dashes repeat what the colour says.
#[derive(Clone, Debug)]
pub struct Style {
    pub(super) colour: String,
    pub(super) marker: &'static str,
    dashes: &'static str,
}

impl Style {
    /// For one of several things that have no order.
    pub fn kind(index: usize) -> Self {
        Self {
            colour: KINDS[index % KINDS.len()].into(),
            marker: MARKERS[index % MARKERS.len()],
            dashes: DASHES[index % DASHES.len()],
        }
    }

    /// For a line that theory gives.
    pub fn reference() -> Self {
        Self {
            colour: "#000".into(),
            marker: MARKERS[0],
            dashes: "4 3",
        }
    }

    /// For one of `count` things in order, such as sizes; the later, the darker. The last is solid.
    pub fn ordered(index: usize, count: usize) -> Self {
        let from_last = count.saturating_sub(index + 1) as f64 / (count.max(2) - 1) as f64;
        Self {
            colour: blend(&RAMP, from_last),
            marker: MARKERS[index % MARKERS.len()],
            dashes: DASHES[count.saturating_sub(index + 1) % DASHES.len()],
        }
    }

    pub fn solid(self) -> Self {
        let dashes = DASHES[0];
        Self { dashes, ..self }
    }

    /// The SVG attributes of its line.
    pub(super) fn stroke(&self) -> String {
        let Self { colour, dashes, .. } = self;
        format!(
            r#"fill="none" stroke="{colour}" stroke-width="1.4" stroke-linejoin="round" stroke-dasharray="{dashes}""#
        )
    }
}
