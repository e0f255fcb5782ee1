//! Results and raw data as files for other programs. `docs/export.md` describes them.

mod arrays;
mod columns;
mod figures;
mod series;
mod tables;

use std::{fs, path::Path};

pub use columns::{CellValues, DataTable, TableColumn};
pub use series::SeriesTable;
pub use tables::tables;

use crate::{Error, Result, analysis::Analysis, record::RecordedRun, report, watch::Watch};

/// Writes tables, arrays and plots into `folder`, which is created if need be.
pub fn write(runs: &[RecordedRun], analysis: &Analysis, folder: &Path, watch: Watch) -> Result<()> {
    fs::create_dir_all(folder).map_err(Error::at(folder))?;
    for table in tables(analysis) {
        table.write_into(folder)?;
    }
    arrays::write(runs, folder, watch)?;
    figures::write(&report::figures(runs, analysis)?, folder)
}
