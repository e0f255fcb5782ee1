//! The manifest: the small file that completes a checkpoint, and says where everything else is.
//!
//! Checkpoints are numbered, and that number is called their generation.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Format, MakeUps, Progress};
use crate::{
    Error, Result,
    job::{Job, limits},
    lattice::Torus,
    plan::{Finding, Ladder, Plan, Rung, Seat},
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
    /// For the replicas that have any, by [`Self::name_of`].
    pub make_ups: BTreeMap<(u32, u32, usize), MakeUps>,
    /// The damaged files that a launch has dealt with, by their paths. They are never removed.
    pub damaged_files: BTreeSet<String>,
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

    /// A plan of which nothing is done.
    pub fn starting(job: &Job, plan: Plan) -> Self {
        Self {
            format: Format::Two,
            generation: 0,
            version: env!("CARGO_PKG_VERSION").into(),
            job_text: job.to_toml(plan.seed),
            entries: plan.ladders.iter().map(|l| vec![None; l.seats()]).collect(),
            plan,
            logs: Vec::new(),
            make_ups: BTreeMap::new(),
            damaged_files: BTreeSet::new(),
            launch: LaunchRecord::default(),
        }
    }

    pub fn seats(&self) -> impl Iterator<Item = Seat> {
        let ladders = self.entries.iter().enumerate();
        ladders.flat_map(|(ladder, all)| (0..all.len()).map(move |index| Seat { ladder, index }))
    }

    /// The seat here of the replica that has this seat in another plan of the run.
    pub fn seat_of(&self, other: &Plan, seat: Seat) -> Option<Seat> {
        let wanted = &other.ladders[seat.ladder];
        let ladder = self.plan.position(wanted.size, wanted.number)?;
        let found = &self.plan.ladders[ladder];
        (found.stage == wanted.stage && seat.index < found.seats())
            .then_some(Seat { ladder, ..seat })
    }

    /// The seats of the replicas that have to sweep when this one does: with replica exchange its
    /// whole copy of the ladder, and else itself.
    pub fn partners(&self, seat: Seat) -> Range<usize> {
        let ladder = &self.plan.ladders[seat.ladder];
        let count = match ladder.swap_every {
            0 => 1,
            _ => ladder.rungs.len(),
        };
        let first = seat.index - seat.index % count;
        first..first + count
    }

    /// The key of a replica in [`Self::make_ups`], which stays as it is when sizes are added.
    pub fn name_of(&self, seat: Seat) -> (u32, u32, usize) {
        let ladder = &self.plan.ladders[seat.ladder];
        (ladder.size, ladder.number, seat.index)
    }

    pub fn make_ups(&self, seat: Seat) -> &MakeUps {
        static NONE: MakeUps = MakeUps(Vec::new());
        self.make_ups.get(&self.name_of(seat)).unwrap_or(&NONE)
    }

    pub fn entry(&self, seat: Seat) -> Option<&Entry> {
        self.entries[seat.ladder][seat.index].as_ref()
    }

    /// The sweeps that this replica has done, thermalization included.
    pub fn clock(&self, seat: Seat) -> u64 {
        self.entry(seat).map_or(0, |entry| entry.clock)
    }

    /// The clock at which this replica is done.
    pub fn end(&self, seat: Seat) -> u64 {
        self.plan.ladders[seat.ladder].end() + self.make_ups(seat).sweeps()
    }

    /// The length of this replica's record, whether or not all of it is intact.
    pub fn measured(&self, seat: Seat) -> u64 {
        let sweeps = self.make_ups(seat).usual_sweeps(self.clock(seat));
        sweeps.saturating_sub(self.plan.ladders[seat.ladder].thermalization)
    }

    /// Whether this replica has done all its sweeps and swaps.
    pub fn is_done(&self, seat: Seat) -> bool {
        let (ladder, end) = (&self.plan.ladders[seat.ladder], self.end(seat));
        let is_done = |entry: &Entry| (entry.clock, entry.rounds) == (end, ladder.rounds_by(end));
        self.entry(seat).is_some_and(is_done)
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
        !self.plan.is_piloting() && self.seats().all(|seat| self.is_done(seat))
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
                .all(|(l, e)| is_sound(l, e))
            && self.seats().all(|seat| self.is_on_course(seat));
        is_sound
            .then_some(())
            .ok_or(Error::Damaged("a manifest that contradicts itself".into()))
    }

    /// Whether a replica is within its sweeps, and makes up when its partners in replica exchange do.
    fn is_on_course(&self, seat: Seat) -> bool {
        let ladder = &self.plan.ladders[seat.ladder];
        let first = self.partners(seat).start;
        let times = |index| {
            let make_ups = self.make_ups(Seat { index, ..seat }).0.iter();
            make_ups.map(|make_up| (make_up.clock, &make_up.gap))
        };
        self.make_ups(seat).fit(ladder.thermalization..ladder.end())
            && self.clock(seat) <= self.end(seat)
            && times(seat.index).eq(times(first))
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
        (due.saturating_sub(1)..=due).contains(&entry.rounds)
    };
    // Neighbours must have done the same swaps with each other, or one would wait for ever. The
    // rungs `step` and `step + 1` meet in every second round, so that after r rounds they have met
    // (r + step % 2) / 2 times.
    let is_in_step = |chain: &[Option<Entry>]| {
        let rounds = chain
            .iter()
            .map(|entry| entry.map_or(0, |entry| entry.rounds));
        let mut pairs = (0..).zip(rounds.tuple_windows());
        pairs.all(|(step, (a, b))| a.midpoint(step % 2) == b.midpoint(step % 2))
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
