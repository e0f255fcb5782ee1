//! The sections that are mostly numbers: results, averages and warnings.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{
    labels::short,
    markup::{element, escape, folded, table},
    section::{Group, Section},
};
use crate::{
    analysis::{Analysis, Critical, Estimate, PointResult, Reweighted, grouped},
    fit::{RULE, Variant},
    lattice::Universal,
    model::Observable,
    text::SCALING_COLUMNS,
};

/// Up to this many points, the averages are short enough to stand among the results.
const FEW_POINTS: usize = 3;

pub fn results(analysis: &Analysis) -> Section {
    let mut groups = vec![Group::of_markup(critical_points(analysis))];
    let fits = analysis.scaling.fits.iter().map(|fit| (fit.study, fit));
    let mut at_critical = String::new();
    for (source, fits) in grouped(fits) {
        at_critical += &element("h3", format!("Fits {}, {source}", fits[0].place()));
        at_critical += &table(&SCALING_COLUMNS, fits.iter().map(|fit| fit.row()));
    }
    let skipped = analysis
        .not_fitted
        .iter()
        .map(|skipped| match skipped.method {
            Some(method) => format!(
                "{}N = {}: J_c from {method}: {}",
                skipped.lattice.prefix(),
                skipped.n,
                skipped.reason
            ),
            None => format!(
                "{}N = {}: J_c: {}",
                skipped.lattice.prefix(),
                skipped.n,
                skipped.reason
            ),
        });
    let skipped = list(skipped.chain(analysis.scaling.not_fitted.iter().cloned()));
    let has_fits = !analysis.critical.is_empty() || !at_critical.is_empty();
    if has_fits {
        at_critical += &folded(
            "How a result is made from the variants of a fit",
            &element("p", RULE),
        );
        at_critical += &folded("What was not fitted, and why", &skipped);
    } else {
        at_critical += &(element("p", "These data allow no fit.") + &skipped);
    }
    if analysis.points.len() <= FEW_POINTS {
        groups.push(Group::of_markup(
            analysis.points.iter().map(one_point).collect(),
        ));
    }
    groups.push(Group::of_markup(at_critical));
    groups.push(Group::of_markup(reweighted(&analysis.reweighted)));
    let introduction = "Digits in brackets are one standard error in the last places.";
    Section::new("Results", introduction, groups)
}

/// An estimate, the exact value and their distance.
fn compared(estimate: Option<Estimate>, exact: Option<f64>, decimals: usize) -> [String; 3] {
    let pull = estimate
        .zip(exact)
        .and_then(|(found, exact)| found.pull(exact));
    [
        estimate.map(|estimate| estimate.to_string()),
        estimate
            .and(exact)
            .map(|exact| format!("{exact:.decimals$}")),
        pull.map(|pull| format!("{pull:+.1}σ")),
    ]
    .map(Option::unwrap_or_default)
}

fn critical_points(analysis: &Analysis) -> String {
    let source = Critical::study;
    let coupling =
        |fit: &Critical| compared(Some(fit.j_c), fit.lattice.critical_coupling(fit.n), 8);
    let card = |fit: &Critical| {
        let [found, exact, pull] = coupling(fit).map(escape);
        let (source, method) = (source(fit), fit.method);
        let check = if pull.is_empty() {
            pull
        } else {
            format!("{pull} from the exact {exact}")
        };
        format!(
            "<div class=\"card\">Recommended J<sub>c</sub>, {source}<b>{found}</b>{check}<p>From {method}. It assumes {}.</p></div>\n",
            escape(&fit.assumes)
        )
    };
    let row = |fit: &Critical| {
        let mut row = vec![source(fit).to_string(), fit.method.to_string()];
        row.extend(coupling(fit));
        row.extend(compared(
            fit.y_t,
            fit.lattice.transition(fit.n).map(Universal::y_t),
            5,
        ));
        row.push(fit.value.map_or(String::new(), |value| value.to_string()));
        row
    };
    if analysis.critical.is_empty() {
        return String::new();
    }
    let head = [
        "",
        "method",
        "J_c",
        "exact",
        "off by",
        "y_t",
        "exact",
        "off by",
        "value at J_c",
    ];
    format!(
        "<div class=\"cards\">\n{}</div>\n{}{}",
        analysis
            .critical
            .iter()
            .filter(|fit| fit.recommended)
            .map(card)
            .join(""),
        table(&head, analysis.critical.iter().map(row)),
        folded(
            "What each fit assumes, and how it moves with the smallest size and the corrections",
            &analysis.critical.iter().map(critical_variants).join("")
        )
    )
}

fn critical_variants(fit: &Critical) -> String {
    let mut html = element(
        "h4",
        format!("{}, {}N = {}", fit.method, fit.lattice.prefix(), fit.n),
    );
    html += &element("p", &fit.assumes);
    for (name, variants) in [("J_c", &fit.variants), ("y_t", &fit.y_t_variants)] {
        html += &table(
            &Variant::columns(name),
            variants.iter().map(|own| own.row()),
        );
    }
    html
}

fn one_point(result: &PointResult) -> String {
    let rows = result.observables.iter().map(|(name, measured)| {
        let dynamics = measured.dynamics.as_ref();
        let times = [
            dynamics.map(|d| d.tau_int),
            dynamics.and_then(|d| d.tau_exp),
        ];
        let times = times.map(|tau| tau.map_or(String::new(), |tau| tau.to_string()));
        [[name.to_string(), measured.estimate.to_string()], times].concat()
    });
    element("h3", format!("{}, {}", result.point, result.sampler))
        + &table(&["observable", "average", "τ_int", "τ_exp"], rows)
}

type Averages = Vec<(Observable, Estimate)>;

/// A table with some leading columns, and one for each observable that any row has.
fn by_observable(head: &[&str], rows: Vec<(Vec<String>, Averages)>) -> String {
    let present: BTreeSet<_> = rows
        .iter()
        .flat_map(|row| &row.1)
        .map(|cell| cell.0)
        .collect();
    let names = head.iter().copied().chain(present.iter().map(|o| o.name()));
    let rows = rows.into_iter().map(|(mut cells, values)| {
        let find = |observable| values.iter().find(|(other, _)| other == observable);
        cells.extend(
            present
                .iter()
                .map(|o| find(o).map_or(String::new(), |v| v.1.to_string())),
        );
        cells
    });
    table(&names.collect_vec(), rows)
}

fn reweighted(targets: &[Reweighted]) -> String {
    if targets.is_empty() {
        return String::new();
    }
    let row = |at: &Reweighted| {
        let verdict = at
            .reason
            .as_ref()
            .map_or("yes".into(), |reason| format!("no: {reason}"));
        let values = at.observables.iter().map(|(&name, &value)| (name, value));
        (
            vec![format!("{}{}", at.point, at.model.suffix()), verdict],
            values.collect(),
        )
    };
    element("h3", "Reweighted values")
        + &by_observable(&["point", "reliable"], targets.iter().map(row).collect())
}

pub fn averages(analysis: &Analysis) -> Section {
    let row = |p: &PointResult| {
        let sampler = match p.acceptance {
            Some(share) => format!("{}, accepts {share:.2}", p.sampler),
            None => p.sampler.to_string(),
        };
        let [n, j] = [p.point.n, p.point.j].map(|x| short(x).to_string());
        let values = p.observables.iter().map(|(&name, m)| (name, m.estimate));
        (
            vec![n, j, sampler, grouped_digits(p.sweeps)],
            values.collect(),
        )
    };
    let tori = analysis
        .points
        .iter()
        .into_group_map_by(|p| p.point.torus());
    let groups = tori
        .into_iter()
        .sorted_by_key(|(torus, _)| *torus)
        .map(|(torus, points)| Group {
            markup: by_observable(
                &["N", "J", "sampler", "sweeps"],
                points.into_iter().map(row).collect(),
            ),
            ..Group::headed(format!("{}L = {}", torus.lattice.prefix(), torus.size))
        });
    Section::new(
        "Averages",
        "Each point on its own, over all copies and runs.",
        groups,
    )
}

pub fn warnings(analysis: &Analysis) -> Section {
    let markup = match list(analysis.warnings.iter().cloned()) {
        empty if empty.is_empty() => element("p", "None."),
        items => items,
    };
    Section::new(
        "Warnings",
        "What may make a value or its error untrustworthy.",
        [Group::of_markup(markup)],
    )
}

fn list(items: impl Iterator<Item = String>) -> String {
    match items.map(|item| element("li", item)).collect::<String>() {
        empty if empty.is_empty() => empty,
        items => format!("<ul>\n{items}</ul>\n"),
    }
}

/// Writes 1200000 as 1,200,000.
pub fn grouped_digits(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped_digits(count / 1000), count % 1000),
    }
}
