//! The exact results at one N, as a table or as JSON.

use std::fmt;

use itertools::Itertools;

use crate::{
    Error, Result,
    lattice::{Lattice, Tricritical, Universal},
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
        let j_c = lattice.critical_coupling(n);
        let w_c = j_c.map(|j_c| (-2.0 * j_c).exp());
        let mut exact = Self {
            lattice,
            rows: Vec::new(),
        };
        exact.add("N", n, "loop weight");
        exact.add("J_c", j_c, "critical coupling");
        exact.add("w_c", w_c, "critical weight of a segment");
        let critical = lattice.universal(n);
        if let Some(critical) = critical {
            exact.add_exponents(critical);
        }
        exact.add("J_dense", lattice.dense_coupling(n), "on the dense line");
        if let Some(line) = critical {
            exact.add("d_loop", line.d_loop(), "fractal dimension of a loop");
            exact.add("d_domain", line.d_domain(), "that of a domain");
            exact.add("d_backbone", line.d_backbone(), "that of its backbone");
            exact.add("d_min", line.d_min(), "that of a shortest path");
            exact.add("a_depth", line.nesting(), "depth grows as a ln L");
        }
        if let Some(line) = lattice.dense(n) {
            exact.add("d_loop_dense", line.d_loop(), "in the dense phase");
            exact.add("d_domain_dense", line.d_domain(), "in the dense phase");
            exact.add("d_backbone_dense", line.d_backbone(), "in the dense phase");
            exact.add("a_depth_dense", line.nesting(), "in the dense phase");
            exact.add("y_h_dense", line.y_h(), "in the dense phase");
        }
        let tricritical = Tricritical::at(n).filter(|_| lattice.is_trivalent());
        exact
            .rows
            .extend(tricritical.into_iter().flat_map(tricritical_rows));
        Ok(exact)
    }

    fn add_exponents(&mut self, line: Universal) {
        self.add("g", line.g, "Coulomb-gas coupling");
        self.add("y_t", line.y_t2(), "thermal exponent of the loop model");
        self.add("y_t1", line.y_t1(), "chi grows as L^(2 y_t1 - 2)");
        self.add("y_t2", line.y_t2(), "the same as y_t");
        self.add("y_t3", line.y_t3(), "leading irrelevant exponent");
        self.add(
            "y_touching",
            line.y_touching(),
            "the correction of loops that touch",
        );
        self.add("y_h1", line.y_h1(), "leading magnetic exponent");
        self.add("y_h2", line.y_h2(), "second magnetic exponent");
        self.add("y_h", line.y_h(), "chi_path grows as L^(2 y_h - 2)");
        self.add("P_wrap", line.p_wrap(), "wrapping probability for large L");
        self.add(
            "P_odd",
            line.p_odd(),
            "that of an odd number of winding loops, over all windings",
        );
        self.add(
            "P_any",
            line.p_any(),
            "that of any winding loop, over all windings",
        );
        self.add(
            "y_chi_a",
            line.y_clusters(),
            "of chi_a and W_2 (conjecture)",
        );
        self.add("y_S_2a", line.y_domains(), "of S_2a (conjecture)");
        self.add("y_C_a", line.y_active_length(), "of C_a (conjecture)");
    }

    /// Adds a row, if the value is known.
    fn add(&mut self, name: &'static str, value: impl Into<Option<f64>>, meaning: &'static str) {
        let row = value.into().map(|value| (name, value, meaning));
        self.rows.extend(row);
    }

    /// One object, in the order of the table and with every digit.
    pub fn to_json(&self) -> String {
        let rows = self.rows.iter();
        let mut members = rows.map(|(name, value, _)| format!("  \"{name}\": {value:?}"));
        let (lattice, members) = (self.lattice, members.join(",\n"));
        format!("{{\n  \"format\": 1,\n  \"lattice\": \"{lattice}\",\n{members}\n}}\n")
    }
}

#[rustfmt::skip]
fn tricritical_rows(exact: Tricritical) -> [(&'static str, f64, &'static str); 7] {
    [
        ("c_tricritical", exact.c(), "central charge at the tricritical point of the model with vacancies"),
        ("y_t_tricritical", exact.y_t(), "its thermal exponent"),
        ("y_t2_tricritical", exact.y_t2(), "its second one, along the critical line"),
        ("y_h_tricritical", 2.0 - exact.of_lines(1), "chi_path grows as L^(2 y_h - 2)"),
        ("y_chi_tricritical", exact.y_spin(), "chi grows as L^(2 y_chi - 2)"),
        ("d_loop_tricritical", 2.0 - exact.of_lines(2), "fractal dimension of a loop"),
        ("d_domain_tricritical", exact.d_domain(), "that of a domain"),
    ]
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, value, meaning) in &self.rows {
            writeln!(f, "{name:<20}{value:>13.10}  {meaning}")?;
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
