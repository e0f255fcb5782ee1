//! How much of a run's work a checkpoint has done.

use std::ops::Range;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::Manifest;
use crate::plan::Seat;

/// How far the pilots have come, or else the measurements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub piloting: bool,
    /// The share of the work that is done.
    pub done: f64,
    /// Over all ranks.
    pub sites_per_second: f64,
    pub seconds_left: Option<f64>,
    pub ranks: u32,
}

/// An amount of sweeping, in the nominal nanoseconds of [`crate::algorithm::cost`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Work {
    pub done: f64,
    pub all: f64,
}

impl Manifest {
    /// The work of the ladders that are swept now.
    pub fn work(&self) -> Work {
        self.work_of(self.plan.active().map(|(position, _)| position))
    }

    /// The work of the measurements, with the stages that a job with `error` still expects.
    pub fn expected_work(&self) -> Work {
        let ladders = self.plan.ladders.iter();
        let mut work = self.work_of(ladders.positions(|ladder| !ladder.is_pilot()));
        if let Some(staging) = &self.plan.staging
            && !staging.is_met()
        {
            work.all = work.all.max(1e9 * staging.forecast());
        }
        work
    }

    fn work_of(&self, ladders: impl IntoIterator<Item = usize>) -> Work {
        let mut work = Work::default();
        for ladder in ladders {
            let planned = &self.plan.ladders[ladder];
            for index in 0..planned.seats() {
                let seat = Seat { ladder, index };
                let cost = planned.rung(index).cost(self.plan.scope_of(planned));
                work.done += cost * self.clock(seat) as f64;
                work.all += cost * self.end(seat) as f64;
            }
        }
        work
    }

    /// The share of the pilots, or else of the measurements, that is done: now, and once the
    /// present sweeps are finished.
    pub fn share_done(&self) -> Range<f64> {
        if !self.plan.is_piloting() {
            let work = self.work();
            // Until its goal is met, a job with `error` has at least an analysis ahead.
            let all = match self.plan.is_final() {
                true => work.all,
                false => self.expected_work().all * 1.001,
            };
            return work.done / all..work.all / all;
        }
        // It is linear in the work, as is what a launch shows between checkpoints.
        let (mut start, mut end, count) = (0.0, 0.0, self.plan.ladders.len() as f64);
        for ladder in &self.plan.ladders {
            let span = self.plan.pilot_span(ladder);
            (start, end) = (start + span.start / count, end + span.end / count);
        }
        let work = self.work();
        start + (end - start) * work.done / work.all..end
    }
}
