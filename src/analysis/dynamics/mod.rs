//! What the stored time series of a source tell: autocorrelation, drift, and fitting grids.

mod autocovariance;
mod drift;
mod excerpt;
mod memory;
mod times;

use std::collections::BTreeMap;

pub use drift::Drift;
use excerpt::Excerpt;
use itertools::Itertools;
pub use times::Fluctuation;

use super::{sources::Source, tally::Mesh};
use crate::{
    Result,
    model::{Observable, Sums, Variables},
};

/// The sweeps read at first, and at most. More than the first are read where τ is long.
const SWEEPS: (u64, u64) = (1 << 19, 1 << 22);
/// This many τ_int give it an error of about 2%.
const TAUS_WANTED: f64 = 7e4;
/// The values that a thread holds at once, unless a single observable has more.
const MOST_VALUES: u64 = 7 << 19;
/// The samples that the grids are fitted to.
const TYPICAL: usize = 8192;

/// The findings in the first stretch of each chain.
#[derive(Default)]
pub struct Stretch {
    pub fluctuations: BTreeMap<Observable, Fluctuation>,
    pub drift: Option<Drift>,
    pub memory: Option<memory::Memory>,
    /// For reweighting in J, and in both couplings.
    pub meshes: BTreeMap<Variables, [Mesh; 2]>,
}

impl Stretch {
    /// Reads the given number of `sweeps`, or else as many as the autocorrelation calls for.
    pub fn of(source: &Source, sweeps: Option<u64>) -> Result<Self> {
        let lengths = |budget| Excerpt::of(source, Variables::Spins, budget).lengths();
        let mut budget = sweeps.unwrap_or(SWEEPS.0);
        if sweeps.is_none()
            && Excerpt::of(source, Variables::Spins, budget).sweeps() >= budget
            && let Some(length) = times::fluctuation(lengths(budget)?)
        {
            let wanted = (TAUS_WANTED * length.dynamics.tau_int.value) as u64;
            budget = wanted.clamp(SWEEPS.0, SWEEPS.1);
        }
        let (beginnings, age) = Excerpt::across(source, SWEEPS.0);
        let mut stretch = Self {
            memory: memory::find(&beginnings, age)?,
            drift: drift::find(lengths(budget)?),
            ..Self::default()
        };
        for variables in source.variables() {
            stretch.add(
                &Excerpt::of(source, variables, budget),
                variables,
                source.point.volume(),
            )?;
        }
        Ok(stretch)
    }

    /// A function of several means fluctuates as its linear part does.
    fn add(&mut self, excerpt: &Excerpt, variables: Variables, volume: f64) -> Result<()> {
        let (mut total, mut typical) = (Sums::zeros(), Vec::new());
        excerpt.visit(|_, sample| {
            if let Some((counts, terms)) = variables.terms(sample) {
                total += terms;
                typical.extend((typical.len() < TYPICAL).then_some(counts));
            }
        })?;
        self.meshes.insert(
            variables,
            [Mesh::along_j(&typical), Mesh::in_plane(&typical)],
        );
        let together = (MOST_VALUES / excerpt.sweeps().max(1)).max(1) as usize;
        for observables in variables.observables().collect_vec().chunks(together) {
            let gradient = |&own: &Observable| gradient(own, &(total / total[0]), volume);
            let gradients = observables.iter().map(gradient).collect_vec();
            let mut series = observables.iter().map(|_| excerpt.room()).collect_vec();
            excerpt.visit(|chain, sample| {
                if let Some((_, terms)) = variables.terms(sample) {
                    for (series, gradient) in series.iter_mut().zip(&gradients) {
                        series[chain].push(terms.dot(gradient));
                    }
                }
            })?;
            // Not every sweep need have these variables.
            let spacing = excerpt.sweeps() as f64 / total[0];
            for (&observable, series) in observables.iter().zip(series) {
                let found = times::fluctuation(series).map(|own| own.spaced(spacing));
                self.fluctuations.extend(found.map(|own| (observable, own)));
            }
        }
        Ok(())
    }

    /// The longest τ_int, and at least that of independent samples.
    pub fn slowest(&self) -> Option<f64> {
        let times = self.fluctuations.values();
        let slowest = times.map(|own| own.dynamics.tau_int.value).reduce(f64::max);
        slowest.map(|tau| tau.max(0.5))
    }
}

/// The change of an observable with each of the `means`.
fn gradient(observable: Observable, means: &Sums, volume: f64) -> Sums {
    Sums::from_fn(|k, _| {
        if k == 0 || means[k] == 0.0 {
            return 0.0;
        }
        let mut step = Sums::zeros();
        step[k] = 1e-4 * means[k];
        let at = |means: Sums| observable.value(&means, volume);
        (at(means + step) - at(means - step)) / (2.0 * step[k])
    })
}
