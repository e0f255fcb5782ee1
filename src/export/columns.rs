//! A table of named, typed columns. It becomes a CSV file, a sheet, or NumPy arrays in Python.

use std::fmt::Display;

use crate::{
    analysis::Estimate,
    model::{Coupling, Couplings, Point},
};

/// A table whose columns all have one length.
#[derive(Clone, Debug, PartialEq)]
pub struct DataTable {
    /// The name of its file, without `.csv`.
    pub name: &'static str,
    pub columns: Vec<TableColumn>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TableColumn {
    pub name: String,
    pub cells: CellValues,
}

/// The cells of a column. `None` and empty text are values that the data cannot give.
#[derive(Clone, Debug, PartialEq)]
pub enum CellValues {
    Whole(Vec<i64>),
    Real(Vec<Option<f64>>),
    Flag(Vec<Option<bool>>),
    Text(Vec<String>),
}

/// Makes a table from its rows, one column at a time, so that each name stands beside its value.
pub struct TableBuilder<Row> {
    rows: Vec<Row>,
    table: DataTable,
    /// The columns that go after all others.
    last: Vec<TableColumn>,
}

impl DataTable {
    /// Begins a table with one row for each of `rows`.
    pub fn of<Row>(name: &'static str, rows: impl IntoIterator<Item = Row>) -> TableBuilder<Row> {
        TableBuilder {
            rows: rows.into_iter().collect(),
            table: Self {
                name,
                columns: Vec::new(),
            },
            last: Vec::new(),
        }
    }

    /// The text of its file, with every digit of each number.
    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write_all = || {
            writer.write_record(self.columns.iter().map(|column| &column.name))?;
            (0..self.rows()).try_for_each(|row| writer.serialize(self.row(row).collect::<Vec<_>>()))
        };
        write_all().expect("rows of one length fit in memory");
        let bytes = writer.into_inner().expect("memory needs no flushing");
        String::from_utf8_lossy(&bytes).into()
    }

    pub(super) fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = Cell<'_>> {
        self.columns.iter().map(move |column| column.cells.at(row))
    }
}

/// One cell, as the writers of files take it.
#[derive(serde::Serialize)]
#[serde(untagged)]
pub(super) enum Cell<'a> {
    Whole(i64),
    Real(Option<f64>),
    Flag(Option<bool>),
    Text(&'a str),
}

impl CellValues {
    fn len(&self) -> usize {
        match self {
            Self::Whole(cells) => cells.len(),
            Self::Real(cells) => cells.len(),
            Self::Flag(cells) => cells.len(),
            Self::Text(cells) => cells.len(),
        }
    }

    fn at(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Whole(cells) => Cell::Whole(cells[row]),
            Self::Real(cells) => Cell::Real(cells[row]),
            Self::Flag(cells) => Cell::Flag(cells[row]),
            Self::Text(cells) => Cell::Text(&cells[row]),
        }
    }
}

impl<Row> TableBuilder<Row> {
    /// A count too large for 63 bits becomes the largest that fits.
    pub fn whole<T: TryInto<i64>>(self, name: &str, value: impl Fn(&Row) -> T) -> Self {
        self.column(name, CellValues::Whole, |row| {
            value(row).try_into().unwrap_or(i64::MAX)
        })
    }

    pub fn real<T: Into<Option<f64>>>(self, name: &str, value: impl Fn(&Row) -> T) -> Self {
        self.column(name, CellValues::Real, |row| value(row).into())
    }

    pub fn flag<T: Into<Option<bool>>>(self, name: &str, value: impl Fn(&Row) -> T) -> Self {
        self.column(name, CellValues::Flag, |row| value(row).into())
    }

    pub fn text<T: Display>(self, name: &str, value: impl Fn(&Row) -> T) -> Self {
        self.column(name, CellValues::Text, |row| value(row).to_string())
    }

    /// Two columns. The error of `value` is called `error`, and that of any other `x` is `x_error`.
    pub fn estimate<T: Into<Option<Estimate>>>(
        self,
        name: &str,
        value: impl Fn(&Row) -> T,
    ) -> Self {
        let error_name = match name {
            "value" => "error".into(),
            other => format!("{other}_error"),
        };
        self.real(name, |row| Some(value(row).into()?.value))
            .real(&error_name, |row| value(row).into()?.error)
    }

    /// The columns L, N and J.
    pub fn point(self, point: impl Fn(&Row) -> Point) -> Self {
        self.whole("L", |row| point(row).size)
            .real("N", |row| point(row).n)
            .real("J", |row| point(row).j)
    }

    /// A column for each extra coupling, whose name follows `prefix`. All but the first go to the end
    /// of the table, so that a new coupling moves no column that users rely on.
    pub fn extra(mut self, prefix: &str, extra: impl Fn(&Row) -> Couplings) -> Self {
        let second = self.table.columns.len() + 1;
        for &coupling in Coupling::EXTRA {
            let name = format!("{prefix}{}", coupling.name());
            self = self.real(&name, |row| extra(row).get(coupling));
        }
        self.last.extend(self.table.columns.drain(second..));
        self
    }

    pub fn finish(mut self) -> DataTable {
        self.table.columns.append(&mut self.last);
        self.table
    }

    fn column<T>(
        mut self,
        name: &str,
        kind: fn(Vec<T>) -> CellValues,
        value: impl Fn(&Row) -> T,
    ) -> Self {
        let cells = kind(self.rows.iter().map(value).collect());
        self.table.columns.push(TableColumn {
            name: name.into(),
            cells,
        });
        self
    }
}
