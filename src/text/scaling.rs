//! The fits at J_c as rows of a table.

use std::fmt;

use itertools::Itertools;

use super::columns::{Columns, percent};
use crate::analysis::{
    Estimate,
    scaling::{Form, Parameters, Scaling, ScalingFit, Variant, grouped},
};
use crate::lattice::Branch;

/// The heads of [`ScalingFit::row`].
pub const SCALING_COLUMNS: [&str; 10] = [
    "quantity",
    "form",
    "y or z",
    "r",
    "a",
    "exact",
    "off by",
    "L ≥",
    "χ²/dof",
    "variants span",
];

fn shown(estimate: Option<Estimate>) -> String {
    estimate.map_or(String::new(), |estimate| estimate.to_string())
}

impl ScalingFit {
    /// The name of the fitted quantity.
    pub fn name(&self) -> String {
        self.outcome.form.subject(self.observable)
    }

    /// The coupling that the fit was made at.
    pub fn place(&self) -> String {
        match self.estimated_j_c {
            Some(j_c) => format!("at the estimated J_c = {j_c}, whose error is included"),
            None if self.source.line == Branch::Dense => "on the exact line".into(),
            None if self
                .source
                .lattice
                .critical_coupling(self.source.n)
                .is_some() =>
            {
                "at the exact J_c".into()
            }
            None => "at the estimated J_c".into(),
        }
    }

    /// The quoted result, under [`SCALING_COLUMNS`].
    pub fn row(&self) -> Vec<String> {
        let (outcome, quoted) = (&self.outcome, self.outcome.quoted());
        let Parameters {
            exponent,
            constant,
            amplitude,
        } = outcome.parameters;
        let (symbol, compared) = match outcome.form {
            Form::Ratio => ("r", constant),
            Form::Logarithm => ("a", amplitude),
            _ => ("y", exponent),
        };
        let exact = self.exact.filter(|_| compared.is_some());
        let pull = compared
            .zip(exact)
            .and_then(|(found, exact)| found.pull(exact));
        let held = outcome.held_exponent.map(|y| format!("{y:.3} held"));
        let verdict = if outcome.acceptable { "" } else { " poor" };
        vec![
            self.name(),
            outcome.form.formula().into(),
            held.unwrap_or(shown(exponent)),
            shown(constant),
            shown(amplitude),
            exact.map_or(String::new(), |exact| format!("{symbol} = {exact:.6}")),
            pull.map_or(String::new(), |pull| format!("{pull:+.1}σ")),
            quoted.smallest_size.to_string(),
            format!("{}{verdict}", quoted.quality),
            self.span(),
        ]
    }

    /// The range of the main parameter over the acceptable variants.
    fn span(&self) -> String {
        let form = self.outcome.form;
        let acceptable = self
            .outcome
            .variants
            .iter()
            .filter(|v| v.quality.is_acceptable());
        let values = acceptable.filter_map(|v| Some(v.parameters.main(form)?.value));
        let error = self
            .outcome
            .parameters
            .main(form)
            .and_then(|main| main.error);
        let decimals = error.map_or(4, |error| -error.log10().floor() as usize);
        match values.minmax().into_option() {
            Some((low, high)) => format!("{low:.decimals$} to {high:.decimals$}"),
            None => String::new(),
        }
    }
}

impl Variant {
    /// The heads of [`Self::row`].
    pub const COLUMNS: [&str; 7] = ["L ≥", "corrections", "y or z", "r", "a", "χ²/dof", "weight"];

    pub fn row(&self) -> Vec<String> {
        let corrections = self
            .corrections
            .iter()
            .map(|y| format!("{y:.2}"))
            .join(", ");
        vec![
            self.smallest_size.to_string(),
            if corrections.is_empty() {
                "none".into()
            } else {
                corrections
            },
            shown(self.parameters.exponent),
            shown(self.parameters.constant),
            shown(self.parameters.amplitude),
            self.quality.to_string(),
            percent(self.weight),
        ]
    }
}

/// One table for each source, then what was not fitted.
impl fmt::Display for Scaling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tables = grouped(self.fits.iter().map(|fit| (fit.source, fit)));
        let tables = tables.into_iter().map(|(source, fits)| {
            let mut table = Columns::new(SCALING_COLUMNS);
            fits.iter().for_each(|fit| table.row(fit.row()));
            format!("  {source}, {}\n{table}", fits[0].place())
        });
        write!(f, "{}", tables.format("\n"))?;
        let mut left_out = self.not_fitted.iter();
        left_out.try_for_each(|reason| writeln!(f, "  Not fitted: {reason}."))
    }
}
