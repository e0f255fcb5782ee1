//! The stages of a job with `error`, as they are stored in its manifest.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Result,
    job::{Job, Wanted},
    plan::{Budget, SecondsBySize, Staging},
};

#[derive(Serialize, Deserialize)]
pub struct CampaignV2 {
    stage: u32,
    is_analysed: bool,
    /// For each set of the couplings besides J.
    allotments: Vec<AllotmentV2>,
}

#[derive(Serialize, Deserialize)]
struct AllotmentV2 {
    /// Sizes with their nominal seconds.
    times: Vec<(u32, f64)>,
    forecast: f64,
    /// That of J_c,
    error: Option<f64>,
    /// and those of the exponents.
    #[serde(default)]
    other_errors: BTreeMap<String, f64>,
    failures: u32,
}

impl CampaignV2 {
    pub fn of(live: &Staging) -> Self {
        let allotment = |live: &Budget| {
            let mut other_errors = live.errors.clone();
            AllotmentV2 {
                times: live.times.0.clone(),
                forecast: live.forecast,
                error: other_errors.remove(Wanted::J_C),
                other_errors,
                failures: live.failures,
            }
        };
        Self {
            stage: live.stage,
            is_analysed: live.is_analysed,
            allotments: live.budgets.iter().map(allotment).collect(),
        }
    }

    /// A run has stages if its job has `error`, and only then.
    pub fn open(stored: Option<Self>, job: &Job) -> Result<Option<Staging>> {
        let allotment = |stored: AllotmentV2| Budget {
            times: SecondsBySize(stored.times),
            forecast: stored.forecast,
            errors: (stored
                .error
                .map(|error| (Wanted::J_C.into(), error))
                .into_iter())
            .chain(stored.other_errors)
            .collect(),
            failures: stored.failures,
        };
        match (stored, &job.goal) {
            (None, None) => Ok(None),
            (Some(stored), Some(goal)) if stored.fits(job) => Ok(Some(Staging {
                goal: goal.clone(),
                stage: stored.stage,
                is_analysed: stored.is_analysed,
                budgets: stored.allotments.into_iter().map(allotment).collect(),
            })),
            _ => Err(Error::Damaged("stages that do not fit their job".into())),
        }
    }

    fn fits(&self, job: &Job) -> bool {
        let is_sound = |&(size, seconds): &(u32, f64)| {
            job.lattice.sizes().contains(&size) && seconds > 0.0 && seconds.is_finite()
        };
        let are_sound = |stored: &AllotmentV2| {
            let ascend = stored.times.iter().tuple_windows().all(|(a, b)| a.0 < b.0);
            ascend && !stored.times.is_empty() && stored.times.iter().all(is_sound)
        };
        self.allotments.len() == job.fixed_couplings().len()
            && self.allotments.iter().all(are_sound)
    }
}
