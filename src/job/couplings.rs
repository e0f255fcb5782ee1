//! Reads the values of the keys N and J.

use std::ops::RangeInclusive;

use itertools::Itertools;

use super::{
    Axis, Couplings, Narrowing, limits,
    value::{Table, Value},
};
use crate::Result;

pub fn weights(entry: &Value) -> Result<Axis> {
    match entry.as_table(&["from", "to", "points"]) {
        Some(table) => range(entry, &table?, &limits::N),
        None => list(entry, &limits::N),
    }
}

pub fn couplings(entry: &Value) -> Result<Couplings> {
    let is_word = |text: &str| !text.contains(|c: char| c.is_ascii_digit());
    if entry.as_str().is_some_and(is_word) {
        return entry
            .choice(&[("critical", ())])
            .map(|()| Couplings::Critical);
    }
    let known = ["from", "to", "points", "narrow_from", "y_t"];
    let Some(table) = entry.as_table(&known).transpose()? else {
        return Ok(Couplings::Given(list(entry, &limits::J)?, None));
    };
    let axis = range(entry, &table, &limits::J)?;
    let y_t = table.read("y_t", |e| e.number(&limits::Y_T))?;
    let narrowing = match table.read("narrow_from", Value::size)? {
        None if y_t.is_some() => return entry.refuse("`y_t` has no use without `narrow_from`"),
        Some(from_size) if axis.varies() => Some(Narrowing { from_size, y_t }),
        _ => None,
    };
    Ok(Couplings::Given(axis, narrowing))
}

fn list(entry: &Value, limits: &RangeInclusive<f64>) -> Result<Axis> {
    let items = entry.items(limits::POINTS as usize)?;
    if let Some((whole, decimals)) = split_by_decimal_comma(&items) {
        let (a, b) = (whole.raw(), decimals.raw());
        return whole.refuse(format!(
            "{a},{b} looks like a decimal comma; write {a}.{b} for one value, or {a}, {b} for two"
        ));
    }
    let read = |item| Ok((Value::number(item, limits)?, item));
    let mut values = items.iter().map(read).collect::<Result<Vec<_>>>()?;
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    for ((low, _), (high, item)) in values.iter().tuple_windows() {
        if high - low < limits::RESOLUTION {
            return item.refuse(format!("{high} is repeated; for repeats, set `copies`"));
        }
    }
    Ok(Axis::Values(values.iter().map(|(x, _)| *x).collect()))
}

/// Finds two whole numbers with a bare comma between them: TOML reads `[1,5]` as 1 and 5.
fn split_by_decimal_comma<'e, 'a>(
    items: &'e [Value<'a>],
) -> Option<(&'e Value<'a>, &'e Value<'a>)> {
    let pairs = || items.iter().tuple_windows::<(_, _)>();
    let whole = |entry: &Value| entry.raw().parse::<u32>().ok().filter(|&n| n > 0);
    // Nobody means decimals by [1,2] or [1,2,3].
    let counts_up = |a, b| whole(a).is_some_and(|a| whole(b).is_some_and(|b| b - 1 == a));
    if pairs().all(|(a, b)| a.touches(b) && counts_up(a, b)) {
        return None;
    }
    pairs().find(|(a, b)| a.is_integer() && b.is_integer() && a.touches(b))
}

fn range(entry: &Value, table: &Table, limits: &RangeInclusive<f64>) -> Result<Axis> {
    let required = |key| match table.get(key) {
        Some(found) => Ok(found),
        None => entry.refuse(format!(
            "`{key}` is missing; a range has `from`, `to` and `points`"
        )),
    };
    let (a, b) = (required("from")?, required("to")?);
    let (a, b) = (a.number(limits)?, b.number(limits)?);
    let (from, to) = (a.min(b), a.max(b));
    let count = required("points")?;
    let points = match count.as_str() {
        Some(_) => count.choice(&[("auto", None)])?,
        None => Some(count.count(1..=limits::POINTS)? as u32),
    };
    match (points, from == to) {
        (Some(1), true) => Ok(Axis::Values(vec![from])),
        (Some(1), false) => count.refuse("one point cannot span a range; give more, or one number"),
        (_, true) => entry.refuse(format!(
            "both ends are {from}, so the point is repeated; give one number, or different ends"
        )),
        (_, false) => Ok(Axis::Range { from, to, points }),
    }
}
