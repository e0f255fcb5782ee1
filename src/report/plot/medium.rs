//! Where an image is shown, which decides its size and what it carries.

use super::typeset::{plain, typeset_upright};
use crate::report::markup::escape;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    /// The report: wide, with a title and a grid.
    Page,
    /// A journal's column of 86 mm, in which the lettering has 8.6 points or more. The title is left
    /// to the caption.
    Print,
}

const COLUMN_MILLIMETRES: f64 = 86.0;

impl Medium {
    /// The width of an image, in the units of its coordinates.
    pub fn width(self) -> f64 {
        match self {
            Self::Page => 520.0,
            Self::Print => 340.0,
        }
    }

    /// The room above the drawing.
    pub fn top(self) -> f64 {
        match self {
            Self::Page => 38.0,
            Self::Print => 8.0,
        }
    }

    /// The height of a plot's frame.
    pub(super) fn frame_height(self) -> f64 {
        match self {
            Self::Page => 278.0,
            Self::Print => 200.0,
        }
    }

    /// Wraps `body` as a whole image.
    pub fn document(self, title: &str, height: f64, body: &str) -> String {
        let (width, height) = (self.width(), height.ceil());
        let (attributes, heading) = match self {
            Self::Page => (
                r##"font-family="system-ui, 'Segoe UI', Helvetica, Arial, sans-serif" fill="#1f2933""##.into(),
                format!(
                    r#"<title>{}</title><text x="{}" y="23" text-anchor="middle" font-size="14" font-weight="600">{}</text>"#,
                    escape(plain(title)),
                    width / 2.0,
                    typeset_upright(title)
                ),
            ),
            Self::Print => (
                format!(
                    r#"width="{COLUMN_MILLIMETRES}mm" height="{:.2}mm" font-family="Helvetica, Arial, 'Liberation Sans', sans-serif""#,
                    COLUMN_MILLIMETRES * height / width
                ),
                String::new(),
            ),
        };
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img" {attributes} font-size="12" xml:space="preserve">
<rect width="{width}" height="{height}" fill="#fff"/>{heading}
{body}</svg>
"##
        )
    }
}
