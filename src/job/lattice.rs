//! Reads the key `lattice`, and the sizes that it allows.

use super::{limits, value::Value, wording::choose};
use crate::{
    Error, Result,
    lattice::{Corner, Lattice},
};

/// The lattice of this name, in any spelling that a job file accepts.
pub fn parse_lattice(name: &str) -> Result<Lattice> {
    choose(name, &Lattice::NAMED.map(|known| (known.name(), known))).map_err(Error::Input)
}

/// A name, a table with `vertices`, or that list itself.
pub fn lattice(entry: &Value, job_keys: &[&'static str]) -> Result<Lattice> {
    if let Some(name) = entry.as_str() {
        return parse_lattice(name).or_else(|error| entry.refuse(error));
    }
    if entry.is_list() {
        return cell(entry);
    }
    let known = [&["vertices"], job_keys].concat();
    let Some(table) = entry.as_table(&known).transpose()? else {
        return entry.expected("a name in quotes, or a table with `vertices`");
    };
    if let Some(stray) = job_keys.iter().find_map(|key| table.get(key)) {
        return stray
            .refuse("all keys below `[lattice]` belong to it; move `[lattice]` and its `vertices` to the end of the file");
    }
    match table.get("vertices") {
        Some(list) => cell(list),
        None => entry.refuse("`vertices` is missing"),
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
    let vertex = |(index, item): (usize, &Value)| match item
        .triple()
        .map(|faces| faces.each_ref().map(corner))
    {
        Some([Some(a), Some(b), Some(c)]) => Ok([a, b, c]),
        _ => item.expected(format!(
            "vertex {} as three faces, each [number, dx, dy] in whole numbers",
            index + 1
        )),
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
