//! The tables of critical points. Only here do the estimates meet the exact J_c.

use itertools::Itertools;

use super::{
    columns::{Columns, or_dash, percent},
    paragraph,
};
use crate::{
    analysis::{Analysis, Critical},
    fit::{Estimate, Variant},
    model::{Coupling, Model},
};

fn method(critical: &Critical) -> String {
    match critical.model == Model::with(critical.extra) {
        true => critical.method.into(),
        false => format!("{} ({})", critical.method, critical.model.name()),
    }
}

/// The estimates to quote, then each beside its exact value, and what could not be fitted. It takes
/// either the loop weights at which J_c was sought, or those at which it was given.
pub fn estimates(analysis: &Analysis, were_sought: bool) -> String {
    let is_shown = |lattice, n| analysis.seeks_transition(lattice, n) == were_sought;
    let found = analysis
        .critical
        .iter()
        .filter(|entry| is_shown(entry.lattice, entry.n))
        .collect_vec();
    let missing = analysis
        .not_fitted
        .iter()
        .filter(|entry| is_shown(entry.lattice, entry.n))
        .collect_vec();
    let mut table = Columns::new(["N", "method", "", "estimate", "exact", "distance"]);
    for critical in &found {
        let mut row = |name: &str, found: Estimate, exact: Option<f64>, decimals: usize| {
            let distance = exact.and_then(|exact| found.pull(exact));
            table.row([
                format!(
                    "{}{:#.7}",
                    critical.lattice.prefix(),
                    critical.study().fixed()
                ),
                method(critical),
                name.into(),
                found.to_string(),
                or_dash(exact.map(|exact| format!("{exact:.decimals$}"))),
                or_dash(distance.map(|distance| format!("{distance:+.1} σ"))),
            ]);
        };
        row(
            "J_c",
            *critical.j_c,
            critical.study().critical_coupling(),
            7,
        );
        if let Some(y_t) = &critical.y_t {
            row("y_t", **y_t, critical.study().y_t(), 4);
        }
    }
    let mut text = String::new();
    for best in found.iter().filter(|critical| critical.recommended) {
        let (place, fixed) = (best.lattice.prefix(), best.study().fixed());
        text += &format!(
            "  {place}{fixed:.7}: J_c = {}, recommended, from {}.\n",
            best.j_c,
            method(best)
        );
        text.extend(
            analysis
                .cross_check(best)
                .map(|check| format!("  {check}\n")),
        );
        text += &format!("{}\n", paragraph(&format!("It assumes {}.", best.assumes)));
    }
    if !found.is_empty() {
        text += &table.to_string();
        text.extend(
            found
                .iter()
                .flat_map(|critical| critical.remarks())
                .map(|remark| paragraph(&remark)),
        );
    }
    for same in missing.chunk_by(|a, b| {
        (a.lattice, a.n, a.extra, &a.reason) == (b.lattice, b.n, b.extra, &b.reason)
    }) {
        let methods = same.iter().filter_map(|refusal| refusal.method);
        let fixed = same[0].extra.with(Coupling::N, same[0].n);
        let place = format!("{}{fixed:.7}", same[0].lattice.prefix());
        let place = [place.as_str()].into_iter().chain(methods).join(", ");
        text += &format!("  {place}: {}.\n", same[0].reason);
    }
    text
}

/// How one result moves with the smallest size and the correction terms.
pub fn details(critical: &Critical) -> String {
    let mut text = format!(
        "{}{:.7}, {}, from L = {}\n  Uses {}.\n",
        critical.lattice.prefix(),
        critical.study().fixed(),
        method(critical),
        critical.sizes.iter().join(", "),
        critical.assumes
    );
    if let Some(value) = critical.value {
        text += &format!("  {} at J_c tends to {value}.\n", critical.method);
    }
    text += &variants("J_c", &critical.variants).to_string();
    if !critical.y_t_variants.is_empty() {
        text += &variants("y_t", &critical.y_t_variants).to_string();
    }
    text
}

fn variants(name: &str, variants: &[Variant<Estimate>]) -> Columns {
    let mut table = Columns::new(Variant::<Estimate>::columns(name));
    variants.iter().for_each(|variant| table.row(variant.row()));
    table
}

impl Variant<Estimate> {
    /// The heads of [`Self::row`], for a fit of the quantity of that name.
    pub fn columns(name: &str) -> [&str; 5] {
        ["L ≥", "free terms", name, "χ²/dof", "weight"]
    }

    pub fn row(&self) -> Vec<String> {
        let mut powers = self.free_corrections.iter().map(|y| format!("L^{y:.2}"));
        vec![
            self.smallest_size.to_string(),
            or_dash(Some(powers.join(" ")).filter(|powers| !powers.is_empty())),
            self.result.to_string(),
            self.quality.to_string(),
            percent(self.weight),
        ]
    }
}
