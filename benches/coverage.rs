//! How honest and how steady the errors of J_c and y_t are, over many seeds of one real job.
//!
//! `cargo bench --bench coverage [-- SEEDS [N...]]`. It takes about 18 core-minutes.

use std::{collections::BTreeMap, env};

use honeyloop::{
    Estimate, Result,
    analysis::{Critical, Options, analyze},
    lattice::Lattice,
    store,
    watch::Watch,
};
use itertools::Itertools;
use rayon::prelude::*;

/// The seeds up to this one served to shape the rule, and so cannot test it.
const TUNING_SEEDS: u64 = 2000;

fn main() -> Result<()> {
    let numbers = env::args()
        .skip(1)
        .filter_map(|word| word.parse::<f64>().ok())
        .collect_vec();
    let seeds = numbers.first().map_or(200, |&seeds| seeds as u64);
    let weights = numbers
        .get(1..)
        .filter(|own| !own.is_empty())
        .unwrap_or(&[0.5, 1.3, 1.9]);
    println!("   N  method         of  seeds   miss   median error  95th percentile, in medians");
    for &n in weights {
        let (exact, universal) = (
            Lattice::HONEYCOMB.critical_coupling(n),
            Lattice::HONEYCOMB.universal(n),
        );
        let (j_c, universal) = exact.zip(universal).expect("N is at most 2");
        let runs = (TUNING_SEEDS + 1..=TUNING_SEEDS + seeds)
            .into_par_iter()
            .map(|seed| estimates(n, j_c, seed));
        let mut found = BTreeMap::<_, Vec<Estimate>>::new();
        for own in runs.collect::<Result<Vec<_>>>()?.iter().flatten() {
            for method in [own.method]
                .into_iter()
                .chain(own.recommended.then_some("recommended"))
            {
                found.entry(("J_c", method)).or_default().push(own.j_c);
                own.y_t
                    .into_iter()
                    .for_each(|y_t| found.entry(("y_t", method)).or_default().push(y_t));
            }
        }
        for ((name, method), found) in found {
            let exact = if name == "J_c" { j_c } else { universal.y_t2() };
            let squares = found
                .iter()
                .filter_map(|own| Some(own.pull(exact)?.powi(2)));
            let errors = found
                .iter()
                .filter_map(|own| own.error)
                .sorted_by(f64::total_cmp)
                .collect_vec();
            let (count, median) = (errors.len(), errors[errors.len() / 2]);
            let (miss, high) = (
                (squares.sum::<f64>() / count as f64).sqrt(),
                errors[count * 95 / 100] / median,
            );
            println!(
                "{n:>4}  {method:<12}  {name} {count:>6} {miss:>6.2} {median:>14.1e} {high:>16.2}"
            );
        }
    }
    Ok(())
}

/// The window is as a first scan would leave it: around J_c, but not centred on it.
fn estimates(n: f64, j_c: f64, seed: u64) -> Result<Vec<Critical>> {
    let (from, to) = (j_c - 0.007, j_c + 0.005);
    let (sampler, sweeps) = if n < 1.0 {
        ("worm", 1200)
    } else {
        ("embedding", 3000)
    };
    let job = format!(
        "sizes = [6, 8, 12, 16, 24]\nN = {n}\nJ = [{from:.3}, {to:.3}]\nwindings = \"all\"\nsweeps = {sweeps}\n\
         copies = 16\nthermalization = 300\nseed = {seed}\nsampler = \"{sampler}\""
    );
    let scratch = tempfile::tempdir().expect("a scratch folder");
    honeyloop::simulate(&job, scratch.path())?;
    let run = store::read(scratch.path(), Watch::NONE)?;
    Ok(analyze(&[run], &Options::default(), Watch::NONE)?.critical)
}
