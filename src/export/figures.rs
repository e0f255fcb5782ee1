//! The report's figures as a journal takes them, each with a table of exactly what it shows.

use std::{fs, path::Path};

use super::DataTable;
use crate::{
    Error, Result,
    report::{Figure, Medium},
};

/// Writes the folder `plots`, and `plots.csv`, which lists it.
pub fn write(figures: &[Figure], folder: &Path) -> Result<()> {
    fs::create_dir_all(folder.join("plots")).map_err(Error::at(folder.join("plots")))?;
    let file = |figure: &Figure, extension| format!("plots/{}.{extension}", figure.name);
    for figure in figures {
        let files = [
            ("svg", figure.to_svg(Medium::Print)),
            ("csv", shown_values(figure).to_csv()),
        ];
        for (extension, text) in files {
            let path = folder.join(file(figure, extension));
            fs::write(&path, text).map_err(Error::at(path))?;
        }
    }
    DataTable::of("plots", figures)
        .text("figure", |figure| file(figure, "svg"))
        .text("values", |figure| file(figure, "csv"))
        .text("title", |figure| figure.title())
        .text("x", |figure| figure.axis_labels()[0].clone())
        .text("y", |figure| figure.axis_labels()[1].clone())
        .finish()
        .write_into(folder)
}

fn shown_values(figure: &Figure) -> DataTable {
    DataTable::of("values", figure.shown_values())
        .text("series", |value| value.series.clone())
        .text("kind", |value| value.kind)
        .whole("piece", |value| value.piece)
        .real("x", |value| value.x)
        .real("x_error", |value| value.x_error)
        .real("y", |value| value.y)
        .real("y_error", |value| value.y_error)
        .finish()
}
