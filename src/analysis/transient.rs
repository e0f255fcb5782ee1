//! Drops the first measured sweeps where they still show the chains' start.
//!
//! Swaps carry a start from one point to the others, so all points of a ladder lose the same sweeps.
//! No ladder loses more than half. A point that would need more gets no errors.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{dataset::Dataset, dynamics::SeriesSummary};
use crate::{Result, model::Variables, priors::sampling::FORGETTING_TIMES};

/// What is left of the start in the sweeps that are kept.
pub struct Transient {
    /// The measured sweeps of each chain that it takes to be rid of it, those dropped so far included.
    pub sweeps: u64,
    pub evidence: String,
}

impl Transient {
    pub fn of(dataset: &Dataset, summary: &SeriesSummary) -> Option<Self> {
        Self::of_drift(dataset, summary).or_else(|| Self::of_hasty_copies(dataset, summary))
    }

    /// A start that shows at some age has been decaying for all that time, thermalization included.
    /// So it is given as long again.
    fn of_drift(dataset: &Dataset, summary: &SeriesSummary) -> Option<Self> {
        let drift = summary.drift?;
        let shows_until = dataset.dropped() + drift.sweeps as u64;
        Some(Self {
            sweeps: dataset.thermalization() + 2 * shows_until,
            evidence: format!(
                "rho_l still drifts after {} sweeps, by {:.0} standard errors",
                dataset.thermalization() + shows_until,
                drift.distance
            ),
        })
    }

    /// Each hasty start biases the sum by about τ sweeps, and its error is √(τ sweeps).
    fn of_hasty_copies(dataset: &Dataset, summary: &SeriesSummary) -> Option<Self> {
        let tau = summary.slowest()?;
        let forgetting = (FORGETTING_TIMES * tau).ceil() as u64;
        let chains = dataset.chains_of(Variables::Spins);
        let hasty = chains.filter(|chain| chain.thermalization + chain.dropped < forgetting / 2);
        let (count, youngest) = (
            hasty.clone().count(),
            hasty.map(|chain| chain.thermalization).min()?,
        );
        (count > 1 && (count as f64).powi(2) * tau > dataset.sweeps() as f64).then(|| Self {
            sweeps: forgetting - youngest,
            evidence: format!("{count} short copies each keep a trace of their start"),
        })
    }
}

/// Drops sweeps until no transient is left that can be afforded, and keeps the `summaries` up to date.
pub fn drop_all(
    datasets: &mut [Dataset],
    summaries: &mut [SeriesSummary],
    summarize: impl Fn(&Dataset) -> Result<SeriesSummary> + Sync,
) -> Result<()> {
    loop {
        let cuts = cuts(datasets, summaries);
        let cut = |(dataset, summary): (&mut Dataset, &mut SeriesSummary)| {
            let is_shortened = dataset.drop_first(&cuts);
            if is_shortened {
                *summary = summarize(dataset)?;
            }
            Ok(is_shortened)
        };
        let pairs = datasets.par_iter_mut().zip(&mut *summaries);
        if !pairs.map(cut).collect::<Result<Vec<_>>>()?.contains(&true) {
            return Ok(());
        }
    }
}

/// The sweeps to drop from each coupled set of chains.
fn cuts(datasets: &[Dataset], summaries: &[SeriesSummary]) -> BTreeMap<usize, u64> {
    let mut cuts = BTreeMap::new();
    for (dataset, summary) in datasets.iter().zip(summaries) {
        let Some(Transient { sweeps, .. }) = Transient::of(dataset, summary) else {
            continue;
        };
        for chain in &dataset.chains {
            if sweeps <= chain.record.sweeps / 2 {
                let cut = cuts.entry(chain.coupled_set).or_insert(sweeps);
                *cut = sweeps.max(*cut);
            }
        }
    }
    cuts
}
