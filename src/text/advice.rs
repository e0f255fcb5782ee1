//! What a smaller error would cost, for the results that the runs were made for.

use itertools::Itertools;

use super::columns::Columns;
use crate::analysis::{Advice, Analysis, Extension};
use crate::units::CoreTime;

/// A table with one result in a block of rows, and a row for each way to its wanted error.
pub fn table(analysis: &Analysis) -> String {
    let is_sought = |lattice, n| analysis.seeks_transition(lattice, n);
    let couplings = analysis
        .critical
        .iter()
        .filter(|critical| critical.recommended && is_sought(critical.lattice, critical.n));
    let couplings = couplings.map(|critical| (critical.study(), "J_c", critical.advice.as_ref()));
    let exponents = analysis
        .sought_exponents()
        .into_iter()
        .map(|exponent| (exponent.study, exponent.name, exponent.advice));
    let priced = couplings
        .chain(exponents)
        .filter_map(|(study, name, advice)| Some((study, name, advice?)));
    let priced = priced.collect_vec();
    if priced.is_empty() {
        return String::new();
    }
    let mut table = Columns::new(["", "an error of", "by", "takes", "sweeps"]);
    for (study, name, advice) in priced {
        let mut head = [
            study.to_string(),
            format!("{:.1e} in {name}", advice.wanted_error),
        ];
        let ways = match analysis.has_goal {
            true => vec![way_of_goal(advice)],
            false => ways(advice),
        };
        for (way, time, sweeps) in ways {
            table.row(
                std::mem::take(&mut head)
                    .into_iter()
                    .chain([way.into(), time, sweeps]),
            );
        }
    }
    table.to_string()
}

/// A job with `error` takes the cheapest way by itself.
fn way_of_goal(advice: &Advice) -> (&'static str, String, String) {
    let with_larger = advice.with_larger.as_ref().map(|plan| plan.core_seconds);
    let seconds = advice
        .core_seconds
        .into_iter()
        .chain(with_larger)
        .reduce(f64::min);
    let time = seconds.map_or("not known".into(), processor_time);
    ("a lower `error`", time, "as the program chooses".into())
}

/// Each way in words, with its time and what it does to the sweeps.
fn ways(advice: &Advice) -> Vec<(&'static str, String, String)> {
    let time = advice
        .core_seconds
        .map_or("for ever".into(), processor_time);
    let mut ways = vec![("more sweeps", time, raised(&advice.factors).join(", "))];
    for (way, extension) in [
        ("smaller sizes", &advice.with_smaller),
        ("larger sizes", &advice.with_larger),
    ] {
        if let Some(Extension {
            core_seconds,
            factors,
            new_sizes,
        }) = extension
        {
            let added = new_sizes
                .iter()
                .map(|&(size, sweeps)| format!("{:.1e} at a new L = {size}", sweeps as f64));
            ways.push((
                way,
                processor_time(*core_seconds),
                added.chain(raised(factors)).join(", "),
            ));
        }
    }
    ways
}

fn raised(factors: &[(u32, f64)]) -> impl Iterator<Item = String> {
    factors
        .iter()
        .map(|(size, by)| format!("{by:.1}× at L = {size}"))
}

fn processor_time(seconds: f64) -> String {
    match seconds {
        0.0 => "no more".into(),
        _ => CoreTime(seconds).to_string(),
    }
}
