//! The tables as sheets of an Office Open XML workbook.
//!
//! A CSV file has no types, so a spreadsheet guesses them, and takes the lattice `4-6-12` for a date.
//! Here each cell says whether it is text.

use std::{fs, io, iter, ops::Range, path::Path};

use itertools::Itertools;

use super::{DataTable, archive::zipped, columns::Cell};
use crate::report::escape;

/// A sheet has at most 2²⁰ rows, the heading included. A longer table goes on in further sheets.
const MOST_ROWS: usize = (1 << 20) - 1;
const SCHEMAS: &str = "http://schemas.openxmlformats.org";

pub fn write(tables: &[DataTable], path: &Path) -> io::Result<()> {
    let (mut names, mut files) = (Vec::new(), Vec::new());
    for table in tables {
        for (part, first) in (1..).zip((0..table.rows().max(1)).step_by(MOST_ROWS)) {
            names.push(match part {
                1 => table.name.to_string(),
                _ => format!("{} {part}", table.name),
            });
            let rows = first..table.rows().min(first + MOST_ROWS);
            files.push((format!("xl/sheet{}.xml", names.len()), sheet(table, rows)));
        }
    }
    files.splice(
        ..0,
        table_of_contents(&names).map(|(name, text)| (name.into(), text)),
    );
    fs::write(path, zipped(&files)?)
}

fn sheet(table: &DataTable, rows: Range<usize>) -> String {
    let mut heading = table
        .columns
        .iter()
        .map(|column| cell(Cell::Text(&column.name)));
    let rows = rows.map(|row| table.row(row).map(cell).join(""));
    let rows = iter::once(heading.join("")).chain(rows).join("</row><row>");
    format!(
        r#"<worksheet xmlns="{SCHEMAS}/spreadsheetml/2006/main"><sheetData><row>{rows}</row></sheetData></worksheet>"#
    )
}

fn cell(value: Cell) -> String {
    let text = |text: &str| format!(r#"<c t="inlineStr"><is><t>{}</t></is></c>"#, escape(text));
    match value {
        Cell::Real(None) | Cell::Flag(None) | Cell::Text("") => "<c/>".into(),
        Cell::Whole(number) => format!("<c><v>{number}</v></c>"),
        Cell::Real(Some(number)) if number.is_finite() => format!("<c><v>{number:?}</v></c>"),
        Cell::Real(Some(other)) => text(&other.to_string()),
        Cell::Flag(Some(flag)) => format!(r#"<c t="b"><v>{}</v></c>"#, u8::from(flag)),
        Cell::Text(words) => text(words),
    }
}

/// The files that lead a reader to the sheets of these names, each after its path.
fn table_of_contents(names: &[String]) -> [(&'static str, String); 4] {
    const KIND: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml";
    let relations = format!("{SCHEMAS}/officeDocument/2006/relationships");
    let link = |id: &str, kind: &str, file: &str| {
        format!(r#"<Relationship Id="{id}" Type="{relations}/{kind}" Target="{file}"/>"#)
    };
    let links = |all: String| {
        format!(
            r#"<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{all}</Relationships>"#
        )
    };
    let (mut sheets, mut to_sheets, mut types) = (String::new(), String::new(), String::new());
    for (number, name) in (1..).zip(names) {
        let id = format!("sheet{number}");
        sheets += &format!(r#"<sheet name="{name}" sheetId="{number}" r:id="{id}"/>"#);
        to_sheets += &link(&id, "worksheet", &format!("{id}.xml"));
        types +=
            &format!(r#"<Override PartName="/xl/{id}.xml" ContentType="{KIND}.worksheet+xml"/>"#);
    }
    let types = format!(
        r#"<Types xmlns="{SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Override PartName="/xl/workbook.xml" ContentType="{KIND}.sheet.main+xml"/>{types}</Types>"#
    );
    let workbook = format!(
        r#"<workbook xmlns="{SCHEMAS}/spreadsheetml/2006/main" xmlns:r="{relations}"><sheets>{sheets}</sheets></workbook>"#
    );
    let to_workbook = link("workbook", "officeDocument", "xl/workbook.xml");
    [
        ("[Content_Types].xml", types),
        ("_rels/.rels", links(to_workbook)),
        ("xl/workbook.xml", workbook),
        ("xl/_rels/workbook.xml.rels", links(to_sheets)),
    ]
}
