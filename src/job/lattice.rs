//! Reads the key `lattice`, and the sizes that it allows.

use super::{
    limits,
    value::{KeyTable, Value},
    wording::choose,
};
use crate::{
    Error, Result,
    lattice::{Corner, Lattice},
};

/// The keys that describe a user's cell.
pub const CELL_KEYS: &[&str] = &["vertices", "name"];

/// The lattice of this name, in any spelling that a job file accepts.
pub fn parse_lattice(name: &str) -> Result<Lattice> {
    choose(name, &Lattice::NAMED.map(|known| (known.name(), known))).map_err(Error::Input)
}

/// A name, a table with `vertices` and perhaps a `name`, or that list itself.
pub fn lattice(entry: &Value, job_keys: &[&'static str]) -> Result<Lattice> {
    if let Some(name) = entry.as_str() {
        return parse_lattice(name).or_else(|error| entry.refuse(error));
    }
    if entry.is_list() {
        return cell(entry);
    }
    let known = [CELL_KEYS, job_keys].concat();
    let Some(table) = entry.as_table(&known).transpose()? else {
        return entry.expected("a name in quotes, or a table with `vertices`");
    };
    if let Some(stray) = job_keys.iter().find_map(|key| table.get(key)) {
        return stray
            .refuse("all keys below `[lattice]` belong to it; move `[lattice]` and its `vertices` to the end of the file");
    }
    let found = named_cell(&table)?;
    found.map_or_else(|| entry.refuse("`vertices` is missing"), Ok)
}

/// The cell of a table with [`CELL_KEYS`], if it has `vertices`.
pub fn named_cell(table: &KeyTable) -> Result<Option<Lattice>> {
    let Some(lattice) = table.read("vertices", cell)? else {
        return Ok(None);
    };
    let named = table.read("name", |entry| with_name(entry, lattice))?;
    Ok(named.or(Some(lattice)))
}

/// The name goes into tables, plots and the names of files, so it is kept plain.
fn with_name(entry: &Value, lattice: Lattice) -> Result<Lattice> {
    const LONGEST: usize = 24;
    let is_plain = |name: &&str| {
        name.len() <= LONGEST
            && name.starts_with(|first: char| first.is_ascii_alphanumeric())
            && !name.ends_with(' ')
            && name
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || " -_.".contains(letter))
    };
    let Some(name) = entry.as_str().filter(is_plain) else {
        return entry.expected(format!(
            "a name in quotes, of up to {LONGEST} ASCII letters, digits, spaces, `-`, `_` and `.`, that begins with a letter or digit"
        ));
    };
    match parse_lattice(name) {
        Ok(other) if other != lattice => entry.refuse(format!(
            "`{other}` is a built-in lattice with another cell; choose another name"
        )),
        _ => Ok(lattice.called(name)),
    }
}

/// A side of this lattice's torus.
pub fn size(entry: &Value, lattice: Lattice) -> Result<u32> {
    let (least, most) = lattice.sizes().into_inner();
    let reason = match entry.integer() {
        Some(size) if (1..lattice.smallest_size().into()).contains(&size) => {
            ", as a face may not border itself, or another face twice"
        }
        Some(size) if size > most.into() && lattice.faces() > 1 => {
            ", as a torus has at most 16384² faces"
        }
        _ => {
            let size = entry.count(least.into()..=most.into())? as u32;
            if lattice.torus(size).fits() {
                return Ok(size);
            }
            let most = (least..size)
                .rfind(|&size| lattice.torus(size).fits())
                .unwrap_or(least);
            return entry.expected(format!(
                "at most {most}, the largest torus of this lattice that can be swept"
            ));
        }
    };
    entry.expected(format!("a whole number from {least} to {most}{reason}"))
}

fn cell(list: &Value) -> Result<Lattice> {
    // The cell states its own limit, in vertices and faces.
    let items = list.items(limits::FILE_BYTES as usize)?;
    let vertex = |(index, item): (usize, &Value)| {
        let faces = item.items(limits::FILE_BYTES as usize).unwrap_or_default();
        match faces.iter().map(corner).collect::<Option<Vec<_>>>() {
            Some(corners) if corners.len() >= 3 => Ok(corners),
            _ => item.expected(format!(
                "vertex {} as three faces or more, each [number, dx, dy] in whole numbers",
                index + 1
            )),
        }
    };
    let vertices = items.iter().enumerate().map(vertex);
    Lattice::from_vertices(&vertices.collect::<Result<Vec<_>>>()?)
        .or_else(|fault| fault.vertex.map_or(list, |at| &items[at]).refuse(fault))
}

fn corner(entry: &Value) -> Option<Corner> {
    let [face, dx, dy] = entry.triple()?.map(|number| number.integer());
    let offset = |offset: Option<i128>| offset?.try_into().ok();
    Some(Corner::new(
        face?.try_into().ok()?,
        offset(dx)?,
        offset(dy)?,
    ))
}
