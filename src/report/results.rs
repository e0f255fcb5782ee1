//! The page's first section: what the runs were made for, and then every fit.

use itertools::Itertools;

use super::{
    markup::{element, escape, folded, list, table},
    section::{Section, Subsection},
    tables::{one_point, reweighted},
};
use crate::{
    analysis::{Analysis, Critical, Estimate, grouped},
    fit::{RULE, Variant},
    text::SCALING_COLUMNS,
};

/// Up to this many points, the averages are short enough to stand among the results.
const FEW_POINTS: usize = 3;

pub fn section(analysis: &Analysis) -> Section {
    let is_sought = |fit: &&Critical| analysis.seeks_transition(fit.lattice, fit.n);
    let (sought, given): (Vec<_>, Vec<_>) = analysis.critical.iter().partition(is_sought);
    let mut html = cards(analysis, &sought) + &critical_points(&sought);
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
        &critical_points(&given),
    );
    if analysis.critical.is_empty() && analysis.scaling.fits.is_empty() {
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

/// The recommended J_c where that was sought, and elsewhere the exponents.
fn cards(analysis: &Analysis, sought: &[&Critical]) -> String {
    let mut cards = String::new();
    for fit in sought.iter().filter(|fit| fit.recommended) {
        let name = format!("Recommended J<sub>c</sub>, {}", escape(fit.study()));
        let mut remark = format!("From {}. It assumes {}.", fit.method, fit.assumes);
        remark.extend(analysis.cross_check(fit).map(|check| format!(" {check}")));
        remark.extend(fit.j_c.remark(" It"));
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

fn compared_coupling(fit: &Critical) -> [String; 3] {
    compared(Some(*fit.j_c), fit.study().critical_coupling(), 8)
}

/// The table of these fits of J_c, and their variants.
fn critical_points(fits: &[&Critical]) -> String {
    let row = |fit: &&Critical| {
        let mut row = vec![fit.study().to_string(), fit.method.to_string()];
        row.extend(compared_coupling(fit));
        row.extend(compared(fit.y_t.as_deref().copied(), fit.study().y_t(), 5));
        row.push(fit.value.map_or(String::new(), |value| value.to_string()));
        row
    };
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
    table(&head, fits.iter().map(row))
        + &list(fits.iter().flat_map(|fit| fit.remarks()))
        + &folded(
            "What each fit assumes, and how it moves with the smallest size and the corrections",
            &fits.iter().map(|fit| critical_variants(fit)).join(""),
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
            variants.iter().map(|variant| variant.row()),
        );
    }
    html
}
