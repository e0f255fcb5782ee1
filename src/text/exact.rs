//! The exact results at one N, as a table or as JSON.

use std::fmt;

use itertools::Itertools;

use crate::{
    Error, Result,
    lattice::{Lattice, Universal},
};

/// The name, value and meaning of everything that is known exactly at one N.
pub struct Exact {
    lattice: Lattice,
    rows: Vec<(&'static str, f64, &'static str)>,
}

impl Exact {
    /// Refuses an N at which nothing is known.
    pub fn at(lattice: Lattice, n: f64) -> Result<Self> {
        if !(n > 0.0 && n <= 2.0) {
            return Err(Error::Input(format!(
                "the exact results hold for 0 < N ≤ 2, not for N = {n}"
            )));
        }
        let (critical, dense) = (lattice.universal(n), lattice.dense(n));
        let j_c = lattice.critical_coupling(n);
        let w_c = j_c.map(|j_c| (-2.0 * j_c).exp());
        let rows = [
            ("N", Some(n), "loop weight"),
            ("J_c", j_c, "critical coupling"),
            ("w_c", w_c, "critical weight of a segment"),
            ("g", critical.map(|exact| exact.g), "Coulomb-gas coupling"),
            (
                "y_t",
                critical.map(Universal::y_t2),
                "thermal exponent of the loop model",
            ),
            (
                "y_t1",
                critical.map(Universal::y_t1),
                "chi grows as L^(2 y_t1 - 2)",
            ),
            ("y_t2", critical.map(Universal::y_t2), "the same as y_t"),
            (
                "y_t3",
                critical.map(Universal::y_t3),
                "leading irrelevant exponent",
            ),
            (
                "y_touching",
                critical.and_then(Universal::y_touching),
                "the correction of loops that touch",
            ),
            (
                "y_h1",
                critical.map(Universal::y_h1),
                "leading magnetic exponent",
            ),
            (
                "y_h2",
                critical.map(Universal::y_h2),
                "second magnetic exponent",
            ),
            (
                "y_h",
                critical.map(Universal::y_h),
                "chi_path grows as L^(2 y_h - 2)",
            ),
            (
                "P_wrap",
                critical.and_then(Universal::p_wrap),
                "wrapping probability for large L",
            ),
            (
                "P_odd",
                critical.and_then(Universal::p_odd),
                "that of an odd number of winding loops, over all windings",
            ),
            (
                "P_any",
                critical.and_then(Universal::p_any),
                "that of any winding loop, over all windings",
            ),
            (
                "y_chi_a",
                critical.and_then(Universal::y_clusters),
                "of chi_a and W_2 (conjecture)",
            ),
            (
                "y_S_2a",
                critical.and_then(Universal::y_domains),
                "of S_2a (conjecture)",
            ),
            (
                "y_C_a",
                critical.and_then(Universal::y_active_length),
                "of C_a (conjecture)",
            ),
            ("J_dense", lattice.dense_coupling(n), "on the dense line"),
            (
                "d_loop",
                critical.map(Universal::d_loop),
                "fractal dimension of a loop",
            ),
            (
                "d_domain",
                critical.map(Universal::d_domain),
                "that of a domain",
            ),
            (
                "d_backbone",
                critical.map(Universal::d_backbone),
                "that of its backbone",
            ),
            (
                "d_min",
                critical.and_then(Universal::d_min),
                "that of a shortest path",
            ),
            (
                "a_depth",
                critical.map(Universal::nesting),
                "depth grows as a ln L",
            ),
            (
                "d_loop_dense",
                dense.map(Universal::d_loop),
                "in the dense phase",
            ),
            (
                "d_domain_dense",
                dense.map(Universal::d_domain),
                "in the dense phase",
            ),
            (
                "d_backbone_dense",
                dense.map(Universal::d_backbone),
                "in the dense phase",
            ),
            (
                "a_depth_dense",
                dense.map(Universal::nesting),
                "in the dense phase",
            ),
            ("y_h_dense", dense.map(Universal::y_h), "in the dense phase"),
        ];
        let known = |(name, value, meaning): (_, Option<f64>, _)| Some((name, value?, meaning));
        let rows = rows.into_iter().filter_map(known).collect();
        Ok(Self { lattice, rows })
    }

    /// One object, in the order of the table and with every digit.
    pub fn to_json(&self) -> String {
        let rows = self.rows.iter();
        let mut members = rows.map(|(name, value, _)| format!("  \"{name}\": {value:?}"));
        let (lattice, members) = (self.lattice, members.join(",\n"));
        format!("{{\n  \"format\": 1,\n  \"lattice\": \"{lattice}\",\n{members}\n}}\n")
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, value, meaning) in &self.rows {
            writeln!(f, "{name:<16}{value:>13.10}  {meaning}")?;
        }
        if self.rows.iter().all(|(name, ..)| *name != "J_c") {
            let lattice = self.lattice;
            writeln!(
                f,
                "No exact J_c is known on {lattice} at this N; J = \"auto\" finds it."
            )?;
        }
        Ok(())
    }
}
