//! The page's first section: what the runs were made for, and then every fit.

use itertools::Itertools;

use super::{
    markup::{element, escape, folded, list, table},
    section::{Section, Subsection},
    tables::{one_point, reweighted},
};
use crate::{
    analysis::{Analysis, Critical, Cut, Estimate, Transition, grouped},
    fit::{RULE, Variant},
    text::SCALING_COLUMNS,
};

/// Up to this many points, the averages are short enough to stand among the results.
const FEW_POINTS: usize = 3;

pub fn section(analysis: &Analysis) -> Section {
    let is_sought = |found: &&Transition| analysis.seeks(found.cut);
    let (sought, given): (Vec<_>, Vec<_>) = analysis.transitions.iter().partition(is_sought);
    let mut html = cards(analysis, &sought) + &critical_points(analysis, &sought);
    if analysis.points.len() <= FEW_POINTS {
        html.extend(analysis.points.iter().map(one_point));
    }
    for (study, fits) in grouped(analysis.scaling.fits.iter().map(|fit| (fit.study, fit))) {
        html += &element("h3", format!("Fits {}, {study}", fits[0].place()));
        html += &table(&SCALING_COLUMNS, fits.iter().map(|fit| fit.row()));
        html += &list(fits.iter().filter_map(|fit| fit.remark()));
    }
    html += &folded(
        "J_c, as a check of the one that was given",
        &critical_points(analysis, &given),
    );
    if analysis.transitions.is_empty() && analysis.scaling.fits.is_empty() {
        html += &(element("p", "These data allow no fit.") + &list(analysis.refusals()));
    } else {
        html += &folded(
            "How a result is made from the variants of a fit",
            &element("p", RULE),
        );
        html += &folded("What was not fitted, and why", &list(analysis.refusals()));
    }
    html += &reweighted(&analysis.reweighted);
    let introduction = "Digits in brackets are one standard error in the last places.";
    Section::new("Results", introduction, [Subsection::of_markup(html)])
}

/// The recommended estimate of each transition that was sought, and elsewhere the exponents.
fn cards(analysis: &Analysis, sought: &[&Transition]) -> String {
    let mut cards = String::new();
    for fit in sought.iter().filter(|fit| fit.recommended) {
        let name = format!(
            "Recommended {}<sub>c</sub>, {}",
            fit.cut.along.name(),
            escape(fit.cut)
        );
        let mut remark = format!("From {}. It assumes {}.", fit.method, fit.assumes);
        remark.extend(analysis.cross_check(fit).map(|check| format!(" {check}")));
        remark.extend(fit.value.remark(" It"));
        cards += &card(&name, compared_coupling(fit), &remark);
    }
    for exponent in analysis.sought_exponents() {
        let (letter, index) = exponent.name.split_once('_').unwrap_or((exponent.name, ""));
        let name = format!(
            "{letter}<sub>{}</sub>, {}",
            index.replace('_', ","),
            escape(exponent.study)
        );
        let mut remark = format!("From {}.", exponent.origin());
        remark.extend(exponent.verdict.remark(" It"));
        let transfer = exponent.transfer();
        remark.extend(transfer.map(|limit| format!(" The transfer matrix gives {limit}.")));
        cards += &card(
            &name,
            compared(Some(exponent.estimate), exponent.exact, 5),
            &remark,
        );
    }
    match cards.is_empty() {
        true => cards,
        false => format!("<div class=\"cards\">\n{cards}</div>\n"),
    }
}

/// `name` is markup, and the rest is text.
fn card(name: &str, comparison: [String; 3], remark: &str) -> String {
    let [found, exact, pull] = comparison.map(escape);
    let check = if pull.is_empty() {
        pull
    } else {
        format!("{pull} from the exact {exact}")
    };
    format!(
        "<div class=\"card\">{name}<b>{found}</b>{check}{}</div>\n",
        element("p", remark)
    )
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

fn compared_coupling(found: &Transition) -> [String; 3] {
    compared(Some(*found.value), found.cut.exact_transition(), 8)
}

/// The table of these estimates, and the variants of those along J.
fn critical_points(analysis: &Analysis, estimates: &[&Transition]) -> String {
    let row = |found: &&Transition| {
        let mut row = vec![
            found.cut.to_string(),
            found.method.into(),
            found.cut.critical_name(),
        ];
        row.extend(compared_coupling(found));
        row.extend(compared(
            found.y_t.as_deref().copied(),
            found.exact_y_t(),
            5,
        ));
        row
    };
    let head = [
        "", "method", "", "estimate", "exact", "off by", "y_t", "exact", "off by",
    ];
    let is_shown = |fit: &&Critical| {
        let cut = Cut::of_study(fit.study());
        estimates.iter().any(|found| found.cut == cut)
    };
    table(&head, estimates.iter().map(row))
        + &list(estimates.iter().flat_map(|found| found.remarks()))
        + &folded(
            "What each fit assumes, and how it moves with the smallest size and the corrections",
            &analysis
                .critical
                .iter()
                .filter(is_shown)
                .map(critical_variants)
                .join(""),
        )
}

fn critical_variants(fit: &Critical) -> String {
    let mut html = element(
        "h4",
        format!("{}, {}N = {}", fit.method, fit.lattice.prefix(), fit.n),
    );
    html += &element("p", &fit.assumes);
    html.extend(
        fit.value
            .map(|limit| element("p", format!("At J_c it tends to {limit}."))),
    );
    for (name, variants) in [("J_c", &fit.variants), ("y_t", &fit.y_t_variants)] {
        html += &table(
            &Variant::columns(name),
            variants.iter().map(|variant| variant.row()),
        );
    }
    html
}
