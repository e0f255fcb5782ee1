//! All that an analysis has found.

use std::{fmt, path::PathBuf};

use super::Selection;
use crate::{Estimate, Result, analysis::Analysis, export, record::RecordedRun, report, text};

/// What [`analyze`](super::analyze) has found. Read its [`warnings`](Self::warnings) before quoting
/// a number. It displays as `honeyloop analyze` prints it.
#[derive(Clone, Debug)]
pub struct Results {
    pub(super) folders: Vec<PathBuf>,
    pub(super) runs: Vec<RecordedRun>,
    pub(super) analysis: Analysis,
}

impl Results {
    /// The data at the simulated loop weight `n`. The lattice needs naming only where several have it.
    pub fn select(&self, lattice: Option<&str>, n: f64) -> Result<Selection<'_>> {
        Selection::new(self, lattice, n)
    }

    /// Short for [`Selection::critical_coupling`], with no lattice named and `None` for any error.
    pub fn critical_coupling(&self, n: f64) -> Option<Estimate> {
        self.select(None, n).ok()?.critical_coupling().ok()
    }

    /// Short for [`Selection::observable`], with no lattice named and `None` for any error.
    pub fn observable(&self, name: &str, size: u32, n: f64, j: f64) -> Option<Estimate> {
        let found = self.select(None, n).ok()?.observable(name, size, j);
        Some(found.ok()?.estimate)
    }

    /// What may make a value or its error untrustworthy.
    pub fn warnings(&self) -> &[String] {
        &self.analysis.warnings
    }

    /// The table that `honeyloop run` ends with.
    pub fn summary(&self) -> String {
        text::summary(&self.analysis)
    }

    /// All results, as `honeyloop analyze --json` prints them.
    pub fn to_json(&self) -> String {
        text::json(&self.analysis)
    }

    /// The name and text of each table of results that `honeyloop export` writes.
    pub fn to_csv(&self) -> Vec<(&'static str, String)> {
        let tables = self.tables().into_iter();
        tables.map(|table| (table.name, table.to_csv())).collect()
    }

    /// The same tables, column by column.
    #[doc(hidden)]
    pub fn tables(&self) -> Vec<export::DataTable> {
        export::tables(&self.analysis)
    }

    /// The page that `honeyloop report` writes.
    pub fn to_html(&self) -> Result<String> {
        report::html(&self.folders, &self.runs, &self.analysis)
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text::full(&self.analysis))
    }
}
