//! Plots as SVG, for the page or for a journal's column, and as the numbers that they show.

mod area;
mod data;
mod draw;
mod legend;
mod map;
mod medium;
mod scale;
mod style;
mod typeset;

pub use data::{Axis, Datum, Plot, PlotSeries, ShownValue};
pub use map::Map;
pub use medium::Medium;
pub use scale::Spacing;
pub use style::Style;
pub use typeset::plain;
