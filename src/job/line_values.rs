//! The J of a line at the other couplings: exact where that is known, and else from the transfer matrix.

use crate::{
    Result,
    lattice::{Branch, Lattice},
    model::{Coupling::N, Couplings},
    transfer::{self, LineUse},
};

/// The J of a branch at the `fixed` couplings. It is rounded to twelve decimals unless it is exact.
pub fn coupling(
    lattice: Lattice,
    branch: Branch,
    fixed: Couplings,
    line_use: LineUse,
) -> Option<f64> {
    let is_in_reach = branch == Branch::Critical && fixed.value(N) <= 2.0;
    let computed = || computed(lattice, fixed, line_use).ok();
    exact(lattice, branch, fixed).or_else(|| is_in_reach.then(computed)?)
}

/// The exact lines hold without extra couplings.
pub fn exact(lattice: Lattice, branch: Branch, fixed: Couplings) -> Option<f64> {
    let line = lattice.coupling(branch, fixed.value(N));
    line.filter(|_| fixed.extra().is_empty())
}

pub fn computed(lattice: Lattice, fixed: Couplings, line_use: LineUse) -> Result<f64> {
    let j_c = transfer::critical_coupling(lattice, fixed, line_use)?;
    Ok(tidy(j_c.value))
}

/// Rounds to twelve decimals. Random streams are keyed by the bits of N and J, so a computed value
/// must equal the one that a user would type, on any machine. Adding zero removes −0.
pub fn tidy(x: f64) -> f64 {
    (x * 1e12).round() / 1e12 + 0.0
}
