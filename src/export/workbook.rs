//! The tables as sheets of an Office Open XML workbook.
//!
//! A CSV file has no types, so a spreadsheet guesses them, and takes the lattice `4-6-12` for a date.
//! Here each cell says whether it is text.

use std::{fs, io, ops::Range, path::Path};

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook, Worksheet, XlsxError};

use super::{DataTable, columns::Cell};

/// A sheet has at most 2²⁰ rows, the heading included. A longer table goes on in further sheets.
const MOST_ROWS: usize = (1 << 20) - 1;

pub fn write(tables: &[DataTable], path: &Path) -> io::Result<()> {
    fs::write(path, workbook(tables).map_err(io::Error::other)?)
}

fn workbook(tables: &[DataTable]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    // With a fixed date, equal runs give equal files.
    let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
    for table in tables {
        for (part, first) in (1..).zip((0..table.rows().max(1)).step_by(MOST_ROWS)) {
            let sheet = workbook.add_worksheet().set_name(match part {
                1 => table.name.to_string(),
                _ => format!("{} {part}", table.name),
            })?;
            fill(sheet, table, first..table.rows().min(first + MOST_ROWS))?;
        }
    }
    workbook.save_to_buffer()
}

fn fill(sheet: &mut Worksheet, table: &DataTable, rows: Range<usize>) -> Result<(), XlsxError> {
    sheet.write_row(0, 0, table.columns.iter().map(|column| &column.name))?;
    for (line, row) in (1..).zip(rows) {
        for (column, cell) in (0..).zip(table.row(row)) {
            match cell {
                Cell::Whole(number) => sheet.write(line, column, number),
                Cell::Real(number) => sheet.write(line, column, number),
                Cell::Flag(flag) => sheet.write(line, column, flag),
                Cell::Text(words) => sheet.write_string(line, column, words),
            }?;
        }
    }
    Ok(())
}
