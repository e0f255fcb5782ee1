//! Results and raw data as files for other programs. `docs/export.md` describes them.

mod arrays;
mod columns;
mod destination;
mod figures;
mod series;
mod tables;
mod workbook;

use std::path::Path;

pub use columns::{CellValues, DataTable, TableColumn};
use destination::Destination;
pub use series::SeriesTable;
pub use tables::tables;

use crate::{Error, Result, analysis::Analysis, record::RecordedRun, report, watch::Watch};

/// Writes tables, arrays and plots into `folder`, which is created if need be.
pub fn write(runs: &[RecordedRun], analysis: &Analysis, folder: &Path, watch: Watch) -> Result<()> {
    let (tables, figures) = (tables(analysis), report::figures(runs, analysis)?);
    let folder = Destination::open(folder)?;
    tables
        .iter()
        .try_for_each(|table| folder.add_table(table))?;
    folder.add("tables.xlsx", |path| {
        workbook::write(&tables, path).map_err(Error::at(path))
    })?;
    arrays::write(runs, &folder, watch)?;
    figures::write(&figures, &folder)
}
