//! Refuses what a caller asks for, and says what there is instead.

use std::{fmt::Display, ops::RangeInclusive};

use itertools::Itertools;

use crate::{Error, Result};

pub fn check_range(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    let (low, high) = range.into_inner();
    Err(Error::Input(format!(
        "`{name}`: expected a number from {low} to {high}, found {value}"
    )))
}

pub fn absent(wanted: String, present: impl Iterator<Item: Display>) -> Error {
    Error::Input(format!(
        "the runs have no data for {wanted}; they have {}",
        listed(present)
    ))
}

pub fn listed(items: impl Iterator<Item: Display>) -> String {
    let list = items.map(|item| item.to_string()).unique().join(", ");
    if list.is_empty() { "none".into() } else { list }
}
