//! One image of the page, which can also be had for print and as numbers.

use std::collections::HashSet;

use super::{
    picture::Picture,
    plot::{Medium, Plot, ShownValue, plain},
};

pub struct Figure {
    /// Unique among the figures, and safe as a file name.
    pub name: String,
    pub(super) content: FigureContent,
}

pub(super) enum FigureContent {
    Plot(Box<Plot>),
    Picture(Picture),
}

impl Figure {
    pub fn to_svg(&self, medium: Medium) -> String {
        match &self.content {
            FigureContent::Plot(plot) => plot.to_svg(medium),
            FigureContent::Picture(picture) => picture.to_svg(medium),
        }
    }

    /// Every number that it shows.
    pub fn shown_values(&self) -> Vec<ShownValue> {
        match &self.content {
            FigureContent::Plot(plot) => plot.shown_values(),
            FigureContent::Picture(picture) => picture.shown_values(),
        }
    }

    /// Its title on the page, as plain text.
    pub fn title(&self) -> String {
        plain(match &self.content {
            FigureContent::Plot(plot) => &plot.title,
            FigureContent::Picture(picture) => &picture.title,
        })
    }

    /// The labels of its horizontal and its vertical axis, as plain text. A picture has none.
    pub fn axis_labels(&self) -> [String; 2] {
        match &self.content {
            FigureContent::Plot(plot) => [&plot.x, &plot.y].map(|axis| plain(&axis.label)),
            FigureContent::Picture(_) => Default::default(),
        }
    }
}

/// Numbers the later figures of one name, so that no file replaces another.
pub(super) fn make_names_unique(figures: &mut [Figure]) {
    let mut taken = HashSet::new();
    for figure in figures {
        let (stem, mut number) = (figure.name.clone(), 1);
        while !taken.insert(figure.name.clone()) {
            number += 1;
            figure.name = format!("{stem}-{number}");
        }
    }
}
