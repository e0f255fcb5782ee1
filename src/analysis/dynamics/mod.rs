//! What the stored time series of a source tell: autocorrelation, and drift.

mod autocovariance;
mod times;

use std::collections::BTreeMap;

pub use times::Fluctuation;

use super::{sources::Source, sums};
use crate::{
    Result,
    model::{Observable, Sample, Sums, Variables},
    record::{Content, Form},
};

/// The sweeps read at first, and at most. More than the first are read where τ is long.
const SWEEPS: (usize, usize) = (1 << 19, 1 << 22);
/// This many τ_int give it an error of about 2%.
const TAUS_WANTED: f64 = 7e4;
/// Early and late sweeps that differ by this many errors are drifting.
const DRIFT: f64 = 5.0;

/// The findings in the first stretch of each chain.
pub struct Stretch {
    pub fluctuations: BTreeMap<Observable, Fluctuation>,
    pub drift: Option<Drift>,
}

/// The first `sweeps` sweeps of the chains differ from the late ones by `distance` errors.
#[derive(Clone, Copy)]
pub struct Drift {
    pub sweeps: usize,
    pub distance: f64,
}

impl Stretch {
    /// Reads the given number of `sweeps`, or else as many as the autocorrelation calls for.
    pub fn of(source: &Source, sweeps: Option<usize>) -> Result<Self> {
        let mut series = read_series(source, sweeps.unwrap_or(SWEEPS.0))?;
        let is_cut = series.iter().map(Vec::len).sum::<usize>() >= SWEEPS.0;
        if is_cut
            && sweeps.is_none()
            && let Some(length) = times::fluctuation(lengths(&series, |_| 0))
        {
            let wanted = (TAUS_WANTED * length.dynamics.tau_int.value) as usize;
            if wanted > SWEEPS.0 {
                series = read_series(source, wanted.min(SWEEPS.1))?;
            }
        }
        Ok(Self {
            fluctuations: fluctuations(&series, source.point.volume()),
            drift: drift(&series),
        })
    }

    /// The longest τ_int, and at least that of independent samples.
    pub fn slowest(&self) -> Option<f64> {
        let times = self.fluctuations.values();
        let slowest = times.map(|own| own.dynamics.tau_int.value).reduce(f64::max);
        slowest.map(|tau| tau.max(0.5))
    }
}

/// The series of one chain after the other, until about `budget` sweeps are read.
fn read_series(source: &Source, budget: usize) -> Result<Vec<Vec<Sample>>> {
    let (mut series, mut read) = (Vec::new(), 0);
    for chain in &source.chains {
        let mut own = Vec::new();
        for chunk in &chain.record.chunks {
            if chunk.form != Form::Series || read >= budget {
                break;
            }
            if let Content::Series(samples) = chunk.content()? {
                read += samples.len();
                own.extend(samples);
            }
        }
        if !own.is_empty() {
            series.push(own);
        }
    }
    Ok(series)
}

/// A function of several means fluctuates as its linear part does.
fn fluctuations(series: &[Vec<Sample>], volume: f64) -> BTreeMap<Observable, Fluctuation> {
    let mut found = BTreeMap::new();
    for variables in Variables::ALL.iter().copied() {
        let terms = |own: &Vec<Sample>| -> Vec<Sums> {
            let terms = own.iter().map_while(|s| variables.terms(s));
            terms.map(|(_, terms)| terms).collect()
        };
        let terms: Vec<_> = series.iter().map(terms).collect();
        let total: Sums = terms.iter().flatten().sum();
        for observable in variables.observables() {
            let gradient = sums::gradient(observable, &(total / total[0]), volume);
            let linear = |own: &Vec<Sums>| own.iter().map(|terms| terms.dot(&gradient)).collect();
            let fluctuation = times::fluctuation(terms.iter().map(linear).collect());
            found.extend(fluctuation.map(|own| (observable, own)));
        }
    }
    found
}

/// ℓ in each series, from the sweep that `start` gives for its length.
fn lengths(series: &[Vec<Sample>], start: impl Fn(usize) -> usize) -> Vec<Vec<f64>> {
    let of = |own: &Vec<Sample>| {
        let kept = &own[start(own.len())..];
        kept.iter().map(|sample| sample.length.into()).collect()
    };
    series.iter().map(of).collect()
}

/// Compares ℓ in ever shorter beginnings with the later half. The noise is taken from that half
/// alone, because a drift would inflate it.
fn drift(series: &[Vec<Sample>]) -> Option<Drift> {
    let late = lengths(series, |length| length / 2);
    let mean_and_count = |values: &mut dyn Iterator<Item = f64>| {
        let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
        (sum / count, count)
    };
    let (late_mean, late_count) = mean_and_count(&mut late.iter().flatten().copied());
    let noise = times::fluctuation(late)?;
    let tau = noise.dynamics.tau_int;
    let tau = (tau.value + 2.0 * tau.error?).max(0.5);
    let longest = series.iter().map(Vec::len).max()? / 2;
    let beginnings = std::iter::successors(Some(longest), |sweeps| Some(sweeps / 4));
    let compare = |sweeps: usize| {
        let early = series
            .iter()
            .flat_map(|own| &own[..sweeps.min(own.len() / 2)]);
        let (mean, count) = mean_and_count(&mut early.map(|sample| sample.length.into()));
        let variance = 2.0 * tau * noise.variance * (1.0 / count + 1.0 / late_count);
        let distance = (mean - late_mean).abs() / variance.sqrt();
        Drift { sweeps, distance }
    };
    let drifts = beginnings.take_while(|&sweeps| sweeps >= 8).map(compare);
    let significant = drifts.filter(|drift| drift.distance > DRIFT);
    significant.max_by(|a, b| a.distance.total_cmp(&b.distance))
}
