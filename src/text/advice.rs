//! What smaller errors would cost, and the lines that ask a job for them.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{columns::Columns, paragraph};
use crate::{
    analysis::{Advice, Analysis, Extension, Study},
    job::{Effort, Job, Wanted, limits},
    units::CoreTime,
};

/// Each copy of a new size gets at least these, or it would hardly outlast its thermalization.
const FEWEST_SWEEPS: u64 = 2000;

/// A result that the runs were made for, and the cheapest way to a smaller error.
struct Priced {
    study: Study,
    name: &'static str,
    error: f64,
    way: Extension,
}

/// A row for each result, and then the lines for all of them together.
pub fn table(analysis: &Analysis) -> String {
    let goal = analysis.jobs.first().and_then(|job| job.goal.as_ref());
    let couplings = analysis.critical.iter().filter(|critical| {
        critical.recommended && analysis.seeks_transition(critical.lattice, critical.n)
    });
    let couplings = couplings.map(|found| (found.study(), Wanted::J_C, found.advice.as_ref()));
    let exponents = analysis.sought_exponents().into_iter();
    let exponents = exponents.map(|found| (found.study, found.name, found.advice));
    let priced = couplings
        .chain(exponents)
        .filter_map(|(study, name, advice)| {
            let advice =
                advice.filter(|_| goal.is_none_or(|goal| goal.error_of(name).is_some()))?;
            Some(Priced {
                study,
                name,
                error: rounded(advice.wanted_error),
                way: cheapest(advice)?,
            })
        });
    let priced = priced.collect_vec();
    if priced.is_empty() {
        return String::new();
    }
    let mut table = Columns::new(["", "an error of", "takes about"]);
    for result in &priced {
        let time = match result.way.core_seconds {
            0.0 => "no more".into(),
            seconds => CoreTime(seconds).to_string(),
        };
        let error = format!("{:e} in {}", result.error, result.name);
        table.row([result.study.to_string(), error, time]);
    }
    let lines = match (analysis.jobs.first(), goal) {
        (None, _) => return table.to_string(),
        (_, Some(goal)) => vec![lower_errors(&goal.wanted, &priced)],
        (Some(job), None) => more_sweeps(analysis, job, &priced),
    };
    let whose = if analysis.jobs.len() > 1 {
        "the first run's"
    } else {
        "the"
    };
    let advice = format!(
        "For that, put these lines in the place of those in {whose} job, and run it again:"
    );
    let lines = lines.iter().map(|line| format!("    {line}\n")).join("");
    format!("{table}{}{lines}", paragraph(&advice))
}

fn cheapest(advice: &Advice) -> Option<Extension> {
    let more_sweeps = advice.core_seconds.map(|core_seconds| Extension {
        core_seconds,
        factors: advice.factors.clone(),
        new_sizes: Vec::new(),
    });
    let ways = [
        more_sweeps,
        advice.with_smaller.clone(),
        advice.with_larger.clone(),
    ];
    (ways.into_iter().flatten()).min_by(|a, b| a.core_seconds.total_cmp(&b.core_seconds))
}

/// A job with `error` takes the cheapest way by itself.
fn lower_errors(wanted: &[Wanted], priced: &[Priced]) -> String {
    let lowered = |&wanted: &Wanted| {
        let errors = priced.iter().filter(|result| result.name == wanted.name);
        let error = errors.map(|result| result.error).reduce(f64::max);
        Wanted {
            error: error.unwrap_or(wanted.error),
            ..wanted
        }
    };
    format!(
        "error = {}",
        Wanted::to_toml(&wanted.iter().map(lowered).collect_vec())
    )
}

/// The job's `sizes`, `sweeps` and `copies`, with the most at each size that any result needs.
fn more_sweeps(analysis: &Analysis, job: &Job, priced: &[Priced]) -> Vec<String> {
    // The further sweeps of each point, over all its copies.
    let mut further = BTreeMap::<u32, f64>::new();
    for Priced { study, way, .. } in priced {
        let scans = analysis.scans.iter();
        let scans = scans
            .filter(|scan| scan.fixed() == study.fixed())
            .collect_vec();
        let points = scans.last().map_or(1, |scan| scan.couplings.len());
        let extended = way.factors.iter().filter_map(|&(size, factor)| {
            let scan = scans.iter().find(|scan| scan.torus.size == size)?;
            Some((
                size,
                (factor - 1.0) * scan.sweeps as f64 / scan.couplings.len() as f64,
            ))
        });
        let new = way.new_sizes.iter();
        for (size, sweeps) in
            extended.chain(new.map(|&(size, all)| (size, all as f64 / points as f64)))
        {
            let most = further.entry(size).or_default();
            *most = sweeps.max(*most);
        }
    }
    let sizes = job.sizes.iter().map(|effort| effort.size);
    let efforts = sizes.merge(further.keys().copied()).dedup().map(|size| {
        let nearest = job
            .sizes
            .iter()
            .min_by_key(|other| other.size.abs_diff(size));
        let copies = nearest.map_or(1, |nearest| nearest.copies);
        let before = job.effort(size).map(|effort| effort.sweeps);
        let sweeps = further.get(&size).map_or(0, |more| {
            rounded(before.unwrap_or(0) as f64 + more / f64::from(copies)) as u64
        });
        Effort {
            size,
            sweeps: sweeps.clamp(before.unwrap_or(FEWEST_SWEEPS), limits::SWEEPS),
            copies,
        }
    });
    let efforts = efforts.collect_vec();
    let line = |key: &str, value: fn(&Effort) -> u64| {
        format!("{key} = [{}]", efforts.iter().map(value).join(", "))
    };
    vec![
        line("sizes", |effort| effort.size.into()),
        line("sweeps", |effort| effort.sweeps),
        line("copies", |effort| effort.copies.into()),
    ]
}

/// To two significant digits.
fn rounded(number: f64) -> f64 {
    format!("{number:.1e}").parse().unwrap_or(number)
}
