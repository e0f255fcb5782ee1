//! The manifest: the small file that completes a checkpoint, and says where everything else is.
//!
//! Checkpoints are numbered, and that number is called their generation.

use std::ops::Range;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::Format;
use crate::{
    Error, Result,
    job::{Job, limits},
    lattice::Torus,
    plan::{Backlog, Finding, Ladder, Plan, Rung, Seat},
    record::Counters,
};

/// One checkpoint of a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Manifest {
    /// The format of the file that it was read from.
    pub format: Format,
    pub generation: u64,
    /// The version of honeyloop that wrote it.
    pub version: String,
    /// The job with its seed.
    pub job_text: String,
    pub plan: Plan,
    /// For each ladder and each of its seats, once the replica exists.
    pub entries: Vec<Vec<Option<Entry>>>,
    /// In the order of their launches.
    pub logs: Vec<Log>,
    /// The launch that wrote this generation.
    pub launch: LaunchRecord,
}

/// Where a replica's state is, and what can be known without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub rank: u32,
    /// Where its frame starts in that rank's state file.
    pub offset: u64,
    /// The sweeps done, thermalization included.
    pub clock: u64,
    /// Swap rounds done.
    pub rounds: u64,
    pub counters: Counters,
    /// Present once a pilot's replica is done.
    pub finding: Option<Finding>,
}

/// One rank's finished chunks of one launch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Log {
    pub launch: u64,
    pub rank: u32,
    /// Bytes beyond this belong to no checkpoint, or to a later one.
    pub length: u64,
    /// Its length at the launch's checkpoint before. Version 0.2.0 checks only the bytes from there on.
    pub settled: u64,
    pub format: Format,
}

/// One start of `run`. Nothing here affects the data.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LaunchRecord {
    /// Drawn at random. It is in the names of the files, so that no two launches share one.
    pub id: u64,
    pub kernel: String,
    pub seconds: f64,
    pub progress: Progress,
    /// Whether it ended with this checkpoint, at its time limit or on a signal.
    pub was_stopped: bool,
    /// For each rank.
    pub activity: Vec<Activity>,
}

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

/// What one rank has done in a launch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Activity {
    /// The time in which it had nothing to sweep.
    pub seconds_waited: f64,
    /// Sent for swaps.
    pub messages: u64,
    pub bytes: u64,
}

impl Manifest {
    /// A run before its first sweep.
    pub fn new(job: &Job, seed: u64) -> Result<Self> {
        Ok(Self::starting(job, Plan::new(job, seed)?))
    }

    fn starting(job: &Job, plan: Plan) -> Self {
        Self {
            format: Format::Two,
            generation: 0,
            version: env!("CARGO_PKG_VERSION").into(),
            job_text: job.to_toml(plan.seed),
            entries: plan.ladders.iter().map(|l| vec![None; l.seats()]).collect(),
            plan,
            logs: Vec::new(),
            launch: LaunchRecord::default(),
        }
    }

    /// Takes on a job that asks for the same data or more, and moves past finished pilots.
    pub fn continued(&self, job: &Job) -> Result<Self> {
        let job = &mut job.clone();
        if job.has_computed_line() {
            job.keep_line_of(&Job::parse_stored(&self.job_text)?);
        }
        let findings = self.entries.iter().map(|entries| {
            let of_each = entries.iter().map(|entry| (*entry)?.finding);
            of_each.collect::<Option<Vec<_>>>()
        });
        Ok(self.following(job, self.plan.next(job, &findings.collect_vec())?))
    }

    /// This checkpoint under a later plan. Ladders that go on keep their replicas.
    pub fn following(&self, job: &Job, plan: Plan) -> Self {
        let mut new = Self {
            generation: self.generation,
            logs: self.logs.clone(),
            launch: self.launch.clone(),
            ..Self::starting(job, plan)
        };
        for (ladder, entries) in new.plan.ladders.iter().zip(&mut new.entries) {
            let position = self.plan.position(ladder.size, ladder.number);
            if let Some(old) = position.filter(|&old| self.plan.ladders[old].stage == ladder.stage)
            {
                entries.clone_from(&self.entries[old]);
                entries.resize(ladder.seats(), None);
            }
        }
        new
    }

    pub fn entry(&self, seat: Seat) -> Option<&Entry> {
        self.entries[seat.ladder][seat.index].as_ref()
    }

    /// The sweeps that this replica has done, thermalization included.
    pub fn clock(&self, seat: Seat) -> u64 {
        self.entry(seat).map_or(0, |entry| entry.clock)
    }

    /// What is left for each replica in the present stage.
    pub fn backlog(&self) -> impl Fn(Seat) -> Backlog {
        let piloting = self.plan.is_piloting();
        move |seat| {
            let ladder = &self.plan.ladders[seat.ladder];
            match (self.entry(seat), ladder.is_pilot() == piloting) {
                (None, true) => Backlog::Sweeps(ladder.end()),
                (None, false) => Backlog::Nothing,
                (Some(entry), true) if !entry.is_finished(ladder) => {
                    Backlog::Sweeps(ladder.end() - entry.clock)
                }
                (Some(_), _) => Backlog::Carry,
            }
        }
    }

    /// Whether the job is done.
    pub fn is_finished(&self) -> bool {
        self.is_swept() && self.plan.is_final()
    }

    /// Whether a stage of a job with `error` is done, and its analysis has to decide what follows.
    pub fn awaits_analysis(&self) -> bool {
        self.is_swept() && !self.plan.is_final()
    }

    /// Whether every measurement that is planned is done.
    fn is_swept(&self) -> bool {
        let mut ladders = self.plan.ladders.iter().zip(&self.entries);
        ladders.all(|(ladder, entries)| {
            let is_done = |entry: &Option<Entry>| entry.is_some_and(|e| e.is_finished(ladder));
            !ladder.is_pilot() && entries.iter().all(is_done)
        })
    }

    /// The work of the ladders that are swept now.
    pub fn work(&self) -> Work {
        self.work_of(self.plan.active().map(|(position, _)| position))
    }

    /// The work of the measurements, with the stages that a job with `error` still expects.
    pub fn expected_work(&self) -> Work {
        let ladders = self.plan.ladders.iter().enumerate();
        let mut work = self.work_of(
            ladders
                .filter(|(_, own)| !own.is_pilot())
                .map(|(position, _)| position),
        );
        if let Some(campaign) = self.plan.campaign.as_ref().filter(|own| !own.is_met()) {
            work.all = work.all.max(1e9 * campaign.forecast());
        }
        work
    }

    fn work_of(&self, positions: impl IntoIterator<Item = usize>) -> Work {
        let mut work = Work::default();
        for position in positions {
            let ladder = &self.plan.ladders[position];
            for (index, entry) in self.entries[position].iter().enumerate() {
                let cost = ladder.rung(index).cost(self.plan.scope_of(ladder));
                work.done += cost * entry.map_or(0, |entry| entry.clock) as f64;
                work.all += cost * ladder.end() as f64;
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
        let (mut now, mut then) = (0.0, 0.0);
        for (position, ladder) in self.plan.ladders.iter().enumerate() {
            let (span, work) = (self.plan.pilot_span(ladder), self.work_of([position]));
            now += span.start + (span.end - span.start) * work.done / work.all;
            then += span.end;
        }
        let count = self.plan.ladders.len() as f64;
        now / count..then / count
    }

    /// Refuses what no version of honeyloop writes, so that the rest can index and add freely.
    pub(super) fn check(&self) -> Result<()> {
        let ladders = &self.plan.ladders;
        let names = ladders.iter().map(|ladder| (ladder.size, ladder.number));
        let is_sound = names.tuple_windows().all(|(a, b)| a < b)
            && ladders.len() == self.entries.len()
            && ladders
                .iter()
                .zip(&self.entries)
                .all(|(l, e)| is_sound(l, e));
        is_sound
            .then_some(())
            .ok_or(Error::Damaged("a manifest that contradicts itself".into()))
    }
}

fn is_sound(ladder: &Ladder, entries: &[Option<Entry>]) -> bool {
    let fits_rung = |&Rung { point, sampler }: &Rung| {
        point.size == ladder.size
            && point.n > 0.0
            && point.j.is_finite()
            && sampler.applies(point.n, point.j)
    };
    let fits_entry = |entry: &Entry| {
        let due = ladder.rounds_by(entry.clock);
        entry.clock <= ladder.end() && (due.saturating_sub(1)..=due).contains(&entry.rounds)
    };
    // Neighbours must have done the same swaps with each other, or one would wait for ever. The
    // rungs `step` and `step + 1` meet in every second round, so that after r rounds they have met
    // (r + step % 2) / 2 times.
    let is_in_step = |chain: &[Option<Entry>]| {
        let rounds = chain
            .iter()
            .map(|entry| entry.map_or(0, |entry| entry.rounds));
        let mut pairs = (0..).zip(rounds.tuple_windows());
        pairs.all(|(step, (a, b))| (a + step % 2) / 2 == (b + step % 2) / 2)
    };
    Torus::SIZES.contains(&ladder.size)
        && ladder
            .thermalization
            .max(ladder.sweeps)
            .max(ladder.swap_every)
            <= limits::SWEEPS
        && !entries.is_empty()
        && entries.len() == ladder.seats()
        && ladder.rungs.iter().all(fits_rung)
        && entries.iter().flatten().all(fits_entry)
        && entries.chunks(ladder.rungs.len()).all(is_in_step)
}

impl Entry {
    fn is_finished(&self, ladder: &Ladder) -> bool {
        self.clock == ladder.end() && self.rounds == ladder.rounds_by(self.clock)
    }
}
