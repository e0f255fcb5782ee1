//! Colours and markers that readers with any kind of colour blindness can tell apart.

/// Okabe and Ito's palette, without its yellow, which is faint on white.
const KINDS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];

/// Stops of the plasma ramp, whose lightness rises steadily, short of its yellow end.
const RAMP: [[f64; 3]; 5] = [
    [13.0, 8.0, 135.0],
    [106.0, 0.0, 168.0],
    [177.0, 42.0, 144.0],
    [225.0, 100.0, 98.0],
    [252.0, 166.0, 54.0],
];

/// Circle, square, triangle, diamond and inverted triangle, as paths from their centres.
const MARKERS: [&str; 5] = [
    "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0z",
    "m-2.9-2.9h5.8v5.8h-5.8z",
    "m0-4.2l3.8 6.6h-7.6z",
    "m0-4.1l3.7 4.1-3.7 4.1-3.7-4.1z",
    "m0 4.2l3.8-6.6h-7.6z",
];

/// How one series is drawn. The marker repeats what the colour says.
#[derive(Clone, Debug)]
pub struct Style {
    pub(super) colour: String,
    pub(super) marker: &'static str,
}

impl Style {
    /// For one of several things that have no order.
    pub fn kind(index: usize) -> Self {
        Self {
            colour: KINDS[index % KINDS.len()].into(),
            marker: MARKERS[index % MARKERS.len()],
        }
    }

    /// For one of `count` things in order, such as sizes; the later, the darker.
    pub fn ordered(index: usize, count: usize) -> Self {
        let from_last = count.saturating_sub(index + 1) as f64 / (count.max(2) - 1) as f64;
        let position = from_last * (RAMP.len() - 1) as f64;
        let stop = (position as usize).min(RAMP.len() - 2);
        let [red, green, blue] = [0, 1, 2].map(|k| {
            let (a, b) = (RAMP[stop][k], RAMP[stop + 1][k]);
            (a + (b - a) * (position - stop as f64)).round() as u8
        });
        Self {
            colour: format!("#{red:02x}{green:02x}{blue:02x}"),
            marker: MARKERS[index % MARKERS.len()],
        }
    }
}
