//! The exact results at one N, as a table or as JSON.

use std::fmt;

use itertools::Itertools;

use crate::{Error, Result, lattice::Lattice};

/// The name, value and meaning of everything that is known exactly at one N.
pub struct Exact(Vec<(&'static str, f64, &'static str)>);

impl Exact {
    /// Refuses an N that has no exactly known critical point.
    pub fn at(lattice: Lattice, n: f64) -> Result<Self> {
        let Some((j_c, u)) = lattice.critical_coupling(n).zip(lattice.universal(n)) else {
            return Err(Error::Input(format!(
                "the exact results hold for 0 < N ≤ 2, not for N = {n}"
            )));
        };
        let mut rows = vec![
            ("N", n, "loop weight"),
            ("J_c", j_c, "critical coupling"),
            ("w_c", (-2.0 * j_c).exp(), "critical weight of a segment"),
            ("g", u.g, "Coulomb-gas coupling"),
            ("y_t", u.y_t2(), "thermal exponent of the loop model"),
            ("y_t1", u.y_t1(), "chi grows as L^(2 y_t1 - 2)"),
            ("y_t2", u.y_t2(), "the same as y_t"),
            ("y_t3", u.y_t3(), "leading irrelevant exponent"),
            ("y_h1", u.y_h1(), "leading magnetic exponent"),
            ("y_h2", u.y_h2(), "second magnetic exponent"),
        ];
        let others = [
            ("P_wrap", u.p_wrap(), "wrapping probability for large L"),
            ("y_chi_a", u.y_clusters(), "of chi_a and W_2 (conjecture)"),
            ("y_S_2a", u.y_domains(), "of S_2a (conjecture)"),
            ("y_C_a", u.y_active_length(), "of C_a (conjecture)"),
        ];
        let defined = |(name, value, meaning): (_, Option<f64>, _)| Some((name, value?, meaning));
        rows.extend(others.into_iter().filter_map(defined));
        Ok(Self(rows))
    }

    /// One object, in the order of the table and with every digit.
    pub fn to_json(&self) -> String {
        let rows = self.0.iter();
        let mut members = rows.map(|(name, value, _)| format!("  \"{name}\": {value:?}"));
        format!("{{\n  \"format\": 1,\n{}\n}}\n", members.join(",\n"))
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows = self.0.iter();
        rows.try_for_each(|(name, value, meaning)| {
            writeln!(f, "{name:<8}{value:>13.10}  {meaning}")
        })
    }
}
