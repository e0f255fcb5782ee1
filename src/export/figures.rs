//! The report's figures as a journal takes them, each with a table of exactly what it shows.

use super::{DataTable, Destination};
use crate::{
    Result,
    report::{Figure, Medium},
};

/// Writes the folder `plots`, and `plots.csv`, which lists it.
pub fn write(figures: &[Figure], folder: &Destination) -> Result<()> {
    let file = |figure: &Figure, extension| format!("plots/{}.{extension}", figure.name);
    for figure in figures {
        folder.add_text(&file(figure, "svg"), &figure.to_svg(Medium::Print))?;
        folder.add_text(&file(figure, "csv"), &shown_values(figure).to_csv())?;
    }
    let index = DataTable::of("plots", figures)
        .text("figure", |figure| file(figure, "svg"))
        .text("values", |figure| file(figure, "csv"))
        .text("title", |figure| figure.title())
        .text("x", |figure| figure.axis_labels()[0].clone())
        .text("y", |figure| figure.axis_labels()[1].clone())
        .finish();
    folder.add_table(&index)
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
        .estimate("z", |value| value.z)
        .finish()
}
