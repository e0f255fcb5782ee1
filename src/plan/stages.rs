//! The course of a run: which ladders a job begins with, and what follows each pilot.
//!
//! With `J = "auto"`, the first plan has only the ladders of the search. Once these have all ended,
//! the job's own ladders replace them. Each of those then moves through its own stages: probes if
//! its points have to be placed, trials if its samplers have to be chosen, and the measurements.

use std::ops::Range;

use itertools::Itertools;

use super::{Finding, Ladder, Plan, RoughTransition, Rung, Stage, search::SearchSettings};
use crate::{
    Error, Result,
    job::{Couplings, Job, limits},
};

/// Roughly the share of the pilots' time that a search takes, and that which probes take.
const SEARCH_SHARE: f64 = 0.9;
const PROBE_SHARE: f64 = 0.5;

impl Plan {
    /// The plan before any pilot has run.
    pub fn new(job: &Job, seed: u64) -> Self {
        if job.j != Couplings::Auto {
            return Self::placed(job, seed, Vec::new());
        }
        let mut ladders = Vec::new();
        for (number, n) in (0..).zip(job.n.values()) {
            for points in SearchSettings::at(n).first_windows(job.lattice, n) {
                ladders.push(Ladder::searching(number, 0, points));
            }
        }
        ladders.sort_by_key(|ladder| (ladder.size, ladder.number));
        Self::with_ladders(job, seed, Vec::new(), ladders)
    }

    /// The job's own ladders at their first stage. `transitions` is empty unless `J = "auto"`.
    pub(super) fn placed(job: &Job, seed: u64, transitions: Vec<RoughTransition>) -> Self {
        let mut ladders = Vec::new();
        for effort in &job.sizes {
            for (number, outline) in (0..).zip(job.ladders(effort.size)) {
                ladders.push(Ladder::first(
                    job,
                    effort.size,
                    number,
                    outline,
                    &transitions,
                ));
            }
        }
        Self::with_ladders(job, seed, transitions, ladders)
    }

    /// Moves past the pilots that are done, and takes on what the job may have added.
    ///
    /// `findings` has an entry for each ladder: what its replicas showed, if it is a pilot and all
    /// of them are done. The result does not depend on when, or how often, this is called.
    pub fn next(&self, job: &Job, findings: &[Option<Vec<Finding>>]) -> Result<Self> {
        let plan = if let Some(transitions) = self.found_transitions(job, findings)? {
            Self::placed(job, self.seed, transitions)
        } else {
            let mut plan = if self.is_searching() {
                Self::new(job, self.seed)
            } else {
                Self::placed(job, self.seed, self.transitions.clone())
            };
            for ladder in &mut plan.ladders {
                if let Some(position) = self.position(ladder.size, ladder.number) {
                    let old = &self.ladders[position];
                    *ladder = match &findings[position] {
                        Some(findings) => old.next(job, findings)?,
                        None => old.clone(),
                    };
                    ladder.extend(job);
                }
            }
            plan
        };
        plan.check_samplers()?;
        plan.check_counts()?;
        Ok(plan)
    }

    /// The transition of each N, once every ladder of the search has ended.
    fn found_transitions(
        &self,
        job: &Job,
        findings: &[Option<Vec<Finding>>],
    ) -> Result<Option<Vec<RoughTransition>>> {
        let weights = job.n.values();
        let mut intercepts = vec![Vec::new(); weights.len()];
        for (ladder, findings) in self.ladders.iter().zip(findings) {
            let intercept = findings.as_ref().map(|found| ladder.intercept(found));
            let Some(intercept) = intercept.transpose()?.flatten() else {
                return Ok(None);
            };
            if let Some(own) = intercepts.get_mut(ladder.number as usize) {
                own.push(intercept);
            }
        }
        let transition = |(n, intercepts): (f64, Vec<_>)| match intercepts[..] {
            [small, large] => Ok(RoughTransition::of(n, small, large)),
            _ => Err(Error::Damaged("a search without its two sizes".into())),
        };
        let transitions = weights.into_iter().zip(intercepts).map(transition);
        transitions.try_collect().map(Some)
    }

    /// A job's own sampler may not apply at the couplings that a search has led to.
    fn check_samplers(&self) -> Result<()> {
        let mut rungs = self.ladders.iter().flat_map(|ladder| &ladder.rungs);
        match rungs.find(|rung| !rung.sampler.applies(rung.point.n, rung.point.j)) {
            Some(Rung { point, sampler }) => Err(Error::Input(format!(
                "`{sampler}` needs {}, but the ladder across the transition has {point}; use \
                 sampler = \"auto\", in a new folder",
                sampler.range()
            ))),
            None => Ok(()),
        }
    }

    /// Pilots may place more points than a job could have asked for.
    fn check_counts(&self) -> Result<()> {
        let measuring = self.ladders.iter().filter(|ladder| !ladder.is_pilot());
        for (size, ladders) in &measuring.clone().chunk_by(|ladder| ladder.size) {
            let points: usize = ladders.map(|ladder| ladder.rungs.len()).sum();
            if points as u64 > limits::POINTS {
                return Err(Error::Input(format!(
                    "the pilots have placed {points} points at L = {size}, and the limit is {}; \
                     give fewer values of N, in a new folder",
                    limits::POINTS
                )));
            }
        }
        let replicas: usize = measuring.map(Ladder::seats).sum();
        if replicas as u64 > limits::REPLICAS {
            return Err(Error::Input(format!(
                "the points that the pilots have placed, times `copies`, make {replicas} replicas, \
                 and the limit is {}; give fewer copies, in a new folder",
                limits::REPLICAS
            )));
        }
        Ok(())
    }

    /// The share of its pilots that a ladder has done at the start of its stage, and at the end.
    ///
    /// Which stages will follow is not known beforehand. So each has a fixed place between 0 and 1,
    /// and the progress that is shown never runs backwards.
    pub fn pilot_span(&self, ladder: &Ladder) -> Range<f64> {
        match ladder.stage {
            Stage::Searching(round) => {
                let search = SearchSettings::at(ladder.rungs[0].point.n);
                SEARCH_SHARE * search.share_before(round)
                    ..SEARCH_SHARE * search.share_before(round + 1)
            }
            Stage::Probing => 0.0..PROBE_SHARE,
            Stage::Trying(_) if !self.transitions.is_empty() => SEARCH_SHARE..1.0,
            Stage::Trying(_) => PROBE_SHARE..1.0,
            Stage::Measuring => 1.0..1.0,
        }
    }
}
