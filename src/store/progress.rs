//! How much of a run's work a checkpoint has done.

use std::ops::Range;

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
        let ladders = self.plan.ladders.iter().enumerate();
        let mut work = self.work_of(
            ladders
                .filter(|(_, ladder)| !ladder.is_pilot())
                .map(|(position, _)| position),
        );
        if let Some(staging) = &self.plan.staging
            && !staging.is_met()
        {
            work.all = work.all.max(1e9 * staging.forecast());
        }
        work
    }

    fn work_of(&self, positions: impl IntoIterator<Item = usize>) -> Work {
        let mut work = Work::default();
        for position in positions {
            let ladder = &self.plan.ladders[position];
            for index in 0..ladder.seats() {
                let seat = Seat {
                    ladder: position,
                    index,
                };
                let cost = ladder.rung(index).cost(self.plan.scope_of(ladder));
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
