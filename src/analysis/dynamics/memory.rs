//! Notices copies that differ from each other by far more than each varies in time.

use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::excerpt::Excerpt;
use crate::{Result, model::Sample};

/// The parts that each copy is cut into.
const BATCHES: usize = 8;
/// The copies disagree if their means scatter this many times as much as those parts explain,
const EXCESS: f64 = 10.0;
/// and chance does that more rarely than this.
const CHANCE: f64 = 1e-5;

/// Copies of `age` sweeps, thermalization included, keep their state for `time` sweeps.
#[derive(Clone, Copy)]
pub struct Memory {
    pub time: f64,
    pub age: f64,
}

/// Compares ℓ, c and M² in an excerpt whose chains are equally long.
pub fn find(excerpt: &Excerpt, age: u64) -> Result<Option<Memory>> {
    let (chains, length) = (
        excerpt.chains(),
        excerpt.sweeps() as usize / excerpt.chains().max(1),
    );
    let batches = BATCHES.min(length);
    if chains < 2 || batches < 2 {
        return Ok(None);
    }
    let terms = |s: &Sample| {
        [
            s.length.into(),
            s.loops.into(),
            f64::from(s.magnetisation).powi(2),
        ]
    };
    let (mut sums, mut sweep) = (vec![[0.0; 3]; chains * batches], 0);
    excerpt.visit(|chain, sample| {
        // The batches are equally long, so a few sweeps at the end may be left over.
        let batch = sweep % length / (length / batches);
        if batch < batches {
            let own = sums[chain * batches + batch].iter_mut();
            own.zip(terms(sample))
                .for_each(|(sum, term): (_, f64)| *sum += term);
        }
        sweep += 1;
    })?;
    let ratios =
        (0..3).map(|k| variance_ratio(&sums.iter().map(|own| own[k]).collect::<Vec<_>>(), batches));
    let ratio = ratios.fold(0.0, f64::max);
    let law = FisherSnedecor::new((chains - 1) as f64, (chains * (batches - 1)) as f64);
    let disagree =
        ratio > EXCESS && (ratio.is_infinite() || law.is_ok_and(|law| law.sf(ratio) < CHANCE));
    // Within a chain much shorter than τ, the variance is length/(3τ) of the whole.
    let time = (length as f64 * ratio / (3 * batches) as f64).min(age as f64);
    Ok(disagree.then_some(Memory {
        time,
        age: age as f64,
    }))
}

/// The variance between the chains' means, over what their own batches would make it.
fn variance_ratio(sums: &[f64], batches: usize) -> f64 {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let squares = |values: &[f64]| {
        let mean = mean(values);
        values
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
    };
    let means: Vec<f64> = sums.chunks(batches).map(mean).collect();
    let within = sums.chunks(batches).map(squares).sum::<f64>() / (sums.len() - means.len()) as f64;
    batches as f64 * squares(&means) / (means.len() - 1) as f64 / within
}
