//! The coupling on a line at one N: exact where that is known, and else from the transfer matrix.

use crate::{
    Result,
    lattice::{Branch, Lattice},
    transfer::{self, LineUse},
};

/// The J of a branch at one N. It is rounded to twelve decimals unless it is exact.
pub fn coupling(lattice: Lattice, branch: Branch, n: f64, line_use: LineUse) -> Option<f64> {
    let is_in_reach = branch == Branch::Critical && n <= 2.0;
    let computed = || computed(lattice, n, line_use).ok();
    (lattice.coupling(branch, n)).or_else(|| is_in_reach.then(computed)?)
}

pub fn computed(lattice: Lattice, n: f64, line_use: LineUse) -> Result<f64> {
    let j_c = transfer::critical_coupling(lattice, n, line_use)?;
    Ok(tidy(j_c.value))
}

/// Rounds to twelve decimals. Random streams are keyed by the bits of N and J, so a computed value
/// must equal the one that a user would type, on any machine. Adding zero removes −0.
pub fn tidy(x: f64) -> f64 {
    (x * 1e12).round() / 1e12 + 0.0
}
