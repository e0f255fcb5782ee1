//! Refuses a caller's numbers in the words that a job file's would be refused in.

use std::ops::RangeInclusive;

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
