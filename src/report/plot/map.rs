//! A quantity over both axes of a plot, as coloured cells.

use itertools::Itertools;

use super::{
    area::PlotArea,
    data::ShownValue,
    style::blend,
    typeset::{self, plain, typeset},
};
use crate::{analysis::Estimate, report::labels::signed};

/// Stops of the viridis ramp, whose lightness rises steadily.
const RAMP: [[f64; 3]; 5] = [
    [68.0, 1.0, 84.0],
    [59.0, 82.0, 139.0],
    [33.0, 145.0, 140.0],
    [94.0, 201.0, 98.0],
    [253.0, 231.0, 37.0],
];
/// The attributes of the slash through a cell that has no value.
const SLASH: &str = r##"stroke="#b4bcc6" stroke-width=".7" fill="none""##;
const UNRELIABLE: &str = "not reliable";
/// The swatches of the colour bar, and the width of each.
const SWATCHES: u32 = 20;
const SWATCH_WIDTH: f64 = 5.0;
const KEY_HEIGHT: f64 = 20.0;

#[derive(Clone, Debug)]
pub struct Map {
    /// The quantity's symbol.
    pub name: String,
    /// The width and the height of a cell.
    pub steps: [f64; 2],
    /// The centre of each cell, and the value there if that is reliable.
    pub cells: Vec<([f64; 2], Option<Estimate>)>,
}

impl Map {
    /// The least and the greatest value, if it has any.
    pub(super) fn range(&self) -> Option<(f64, f64)> {
        let values = self.cells.iter().filter_map(|(_, found)| *found);
        values.map(|found| found.value).minmax().into_option()
    }

    /// The edges of the cells along an axis.
    pub(super) fn edges(&self, axis: usize) -> impl Iterator<Item = f64> {
        let centres = self.cells.iter().map(move |(centre, _)| centre[axis]);
        centres.flat_map(move |centre| [-0.5, 0.5].map(|side| centre + side * self.steps[axis]))
    }

    pub(super) fn draw(&self, area: &PlotArea) -> String {
        let (low, high) = self.range().unwrap_or_default();
        let (mut coloured, mut slashes) = (String::new(), String::new());
        for &([x, y], found) in &self.cells {
            let [left, right] = [-0.5, 0.5].map(|side| area.x.pixel(x + side * self.steps[0]));
            let [bottom, top] = [-0.5, 0.5].map(|side| area.y.pixel(y + side * self.steps[1]));
            let Some(Estimate { value, .. }) = found else {
                slashes += &format!("M{left:.1} {bottom:.1}L{right:.1} {top:.1}");
                continue;
            };
            let colour = blend(&RAMP, (value - low) / (high - low).max(f64::MIN_POSITIVE));
            coloured += &format!(
                r#"<path d="M{left:.1} {top:.1}H{right:.1}V{bottom:.1}H{left:.1}z" fill="{colour}"/>"#
            );
        }
        format!(r#"<path d="{slashes}" {SLASH}/><g shape-rendering="crispEdges">{coloured}</g>"#)
    }

    /// The colour bar and the sign of a cell without a value, from `top` down, and where they end.
    pub(super) fn key(&self, area: &PlotArea, top: f64) -> (String, f64) {
        let (low, high) = self.range().unwrap_or_default();
        let decimals = (2.0 - (high - low).log10().ceil()).clamp(0.0, 6.0) as usize;
        let [low, high] = [low, high].map(|value| signed(format!("{value:.decimals$}")));
        let before = format!("{} = {low}", self.name);
        let bar = typeset::width(&before) + 5.0;
        let after = bar + f64::from(SWATCHES) * SWATCH_WIDTH + 5.0;
        let sign = after + typeset::width(&high) + 14.0;
        let width = sign + 17.0 + typeset::width(UNRELIABLE);
        let swatch = |k: u32| {
            let colour = blend(&RAMP, f64::from(k) / f64::from(SWATCHES - 1));
            let x = bar + f64::from(k) * SWATCH_WIDTH;
            format!(r#"<path d="M{x:.1} -6h{SWATCH_WIDTH}v12H{x:.1}z" fill="{colour}"/>"#)
        };
        let svg = format!(
            r#"<g transform="translate({:.1} {:.1})"><text x="{:.1}" y="4" text-anchor="end">{}</text><g shape-rendering="crispEdges">{}</g><text x="{after:.1}" y="4">{high}</text><path d="M{sign:.1} 6l12-12h-12v12h12v-12" {SLASH}/><text x="{:.1}" y="4">{UNRELIABLE}</text></g>"#,
            (area.medium.width() - width) / 2.0,
            top + KEY_HEIGHT / 2.0,
            bar - 5.0,
            typeset(&before),
            (0..SWATCHES).map(swatch).join(""),
            sign + 17.0,
        );
        (svg, top + KEY_HEIGHT)
    }

    pub(super) fn shown_values(&self) -> impl Iterator<Item = ShownValue> {
        self.cells.iter().map(|&([x, y], found)| ShownValue {
            series: found.map_or(UNRELIABLE.into(), |_| plain(&self.name)),
            kind: "cell",
            x: Some(x),
            y: Some(y),
            z: found,
            ..ShownValue::default()
        })
    }
}
