//! `J = "critical"` where no exact line is known: the transfer matrix gives J_c, and the run keeps
//! it under the key `J_c`, so that it never changes and is not computed again.

use itertools::Itertools;

use super::{
    Job, ValuesOfJ, limits,
    line_values::{computed, coupling},
    value::Value,
};
use crate::{Result, lattice::Branch, model::Point, transfer::LineUse};

/// Reads the key `J_c`.
pub(super) fn read(entry: &Value) -> Result<Vec<f64>> {
    let items = entry.items(limits::POINTS as usize)?;
    items.iter().map(|item| item.number(&limits::J)).collect()
}

impl Job {
    /// Whether the job asks for the critical line where that is not known exactly.
    pub fn has_computed_line(&self) -> bool {
        let is_unknown = |&n: &f64| self.lattice.critical_coupling(n).is_none();
        self.j == ValuesOfJ::Exact(Branch::Critical)
            && self.lattice.is_trivalent()
            && self.n.values().iter().any(is_unknown)
    }

    /// The J of a branch at each of the job's values of N.
    pub(super) fn couplings_on(&self, branch: Branch) -> Vec<f64> {
        let at = |(index, n): (usize, f64)| match self.j_c.get(index) {
            Some(&kept) => self.lattice.coupling(branch, n).or(Some(kept)),
            None => coupling(self.lattice, branch, n, LineUse::Simulation),
        };
        self.n
            .values()
            .into_iter()
            .enumerate()
            .filter_map(at)
            .collect()
    }

    /// Moves the points that [`super::Along::between`] placed with a rough J_c onto the line.
    pub fn refined(&self, mut points: Vec<Point>) -> Result<Vec<Point>> {
        if !self.has_computed_line() {
            return Ok(points);
        }
        let ends = self
            .n
            .values()
            .into_iter()
            .zip(self.couplings_on(Branch::Critical))
            .collect_vec();
        for point in &mut points {
            let known = ends.iter().find(|(n, _)| *n == point.n).map(|&(_, j)| j);
            point.j = match known.or(self.lattice.critical_coupling(point.n)) {
                Some(j) => j,
                None => computed(self.lattice, point.n, LineUse::Simulation)?,
            };
        }
        Ok(points)
    }

    /// Takes the J_c of the run that it continues, unless it has its own.
    pub fn keep_line_of(&mut self, stored: &Self) {
        let is_same_line = (self.lattice, self.n.values()) == (stored.lattice, stored.n.values());
        if self.j_c.is_empty() && self.has_computed_line() && is_same_line {
            self.j_c.clone_from(&stored.j_c);
        }
    }

    /// Refuses a `J_c` that does not go with the job's N and J.
    pub(super) fn check_kept_line(&self, entry: &Value) -> Result<()> {
        let weights = self.n.values().len();
        if !self.has_computed_line() {
            entry.refuse("it has a use only with J = \"critical\", where no exact line is known")
        } else if self.j_c.len() != weights {
            entry.refuse(format!(
                "it needs one value for each N, so {weights} in all"
            ))
        } else {
            Ok(())
        }
    }

    /// Refuses a job whose J_c the transfer matrix cannot give. All its N are at most 2.
    pub(super) fn check_computed_line(&self, entry: &Value) -> Result<()> {
        let unknown = |&n: &f64| self.j_c.is_empty() && self.lattice.critical_coupling(n).is_none();
        for n in self.n.values().into_iter().filter(unknown) {
            computed(self.lattice, n, LineUse::Simulation).or_else(|cause| entry.refuse(cause))?;
        }
        Ok(())
    }
}
