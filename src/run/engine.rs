//! Sweeps one rank's replicas, in whatever order keeps it busy. The order never shows in the data.
//!
//! Replicas of one size and sampler form batches. A batch sweeps those that are furthest behind,
//! and waits while one of these waits for a swap. That cannot deadlock: a replica waits only for a
//! partner that is further behind, so the last of all can always go on.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

use super::{
    Stop,
    slot::Slot,
    swap::Exchange,
    world::{World, pause},
};
use crate::{
    Error, Result,
    kernel::KernelKind,
    model::Sample,
    plan::{Assignment, Backlog, Plan, Seat},
    sampler::{self, Sampler},
    store::{Activity, Folder, Loader, Manifest, Receipt, Writer},
};

/// The seconds for which a batch sweeps before the rank looks at its messages again.
const SLICE: f64 = 0.004;
/// Loading a batch costs a third of a sweep, so slow ones get this many sweeps in a slice...
const FEWEST_SWEEPS: f64 = 32.0;
/// ...unless a stop would then wait for longer than this.
const LONGEST_SLICE: f64 = 0.5;
/// Keeps the samples of a slice in the cache.
const MOST_SAMPLES: usize = 8192;

pub struct Engine<'a> {
    plan: Plan,
    slots: Vec<Slot>,
    /// For each slot with work: its batch, and the clock that counts as its start.
    places: Vec<Option<(usize, u64)>>,
    batches: Vec<Batch>,
    samplers: Vec<Box<dyn Sampler>>,
    samples: Vec<Sample>,
    exchange: Exchange<'a>,
    idle_since: Option<Instant>,
    /// Kept for the next checkpoint, where all ranks learn of it.
    failure: Option<Error>,
    pub output: Output,
}

/// What an engine has done so far.
#[derive(Clone, Copy, Default)]
pub struct Output {
    /// In nominal nanoseconds.
    pub work: f64,
    pub sites: f64,
    pub waited: Duration,
}

struct Batch {
    sampler: usize,
    /// The unfinished slots, in ascending order.
    members: Vec<usize>,
    /// The share of its sweeps that is done.
    progress: f64,
    is_waiting: bool,
    /// As last measured.
    seconds_per_sweep: f64,
}

impl<'a> Engine<'a> {
    /// Reads or creates this rank's replicas.
    pub fn load(
        world: &'a dyn World,
        folder: &Folder,
        manifest: &Manifest,
        assignment: &Assignment,
        kernel: KernelKind,
    ) -> Result<Self> {
        let (plan, backlog) = (manifest.plan.clone(), manifest.backlog());
        let mut loader = Loader::new(folder, manifest);
        let own = || assignment.seats().filter(|&(_, rank)| rank == world.rank());
        // Room that a growing list leaves unused would count against `ulimit -v`.
        let (mut slots, mut places) = (Vec::with_capacity(own().count()), Vec::new());
        let (mut batches, mut samplers) = (Vec::<Batch>::new(), Vec::new());
        let (mut filling, mut origins) = (BTreeMap::new(), BTreeMap::new());
        for (seat, _) in own() {
            slots.push(Slot::new(&plan, seat, loader.load(seat)?)?);
            if backlog(seat) == Backlog::Carry {
                places.push(None);
                continue;
            }
            let ladder = &plan.ladders[seat.ladder];
            let rung = ladder.rung(seat.index);
            let batch = filling
                .entry((ladder.size, rung.sampler))
                .or_insert_with(|| {
                    batches.push(Batch::new(samplers.len()));
                    samplers.push(sampler::build(
                        rung.sampler,
                        rung.point.torus(),
                        plan.scope_of(ladder),
                        kernel,
                    ));
                    batches.len() - 1
                });
            if batches[*batch].members.len() == rung.batch_length() {
                batches.push(Batch::new(batches[*batch].sampler));
                *batch = batches.len() - 1;
            }
            batches[*batch].members.push(slots.len() - 1);
            let origin = match ladder.swap_every {
                0 => manifest.clock(seat),
                _ => *origins
                    .entry((seat.ladder, ladder.copy(seat.index)))
                    .or_insert_with(|| chain_origin(manifest, seat)),
            };
            places.push(Some((*batch, origin)));
        }
        Ok(Self {
            exchange: Exchange::new(world, manifest, assignment, &slots)?,
            plan,
            slots,
            places,
            batches,
            samplers,
            samples: Vec::new(),
            idle_since: None,
            failure: None,
            output: Output::default(),
        })
    }

    /// Takes up the swaps that were owed at the checkpoint. All ranks must have loaded.
    pub fn start(&mut self) {
        for slot in 0..self.slots.len() {
            if self.places[slot].is_some() {
                self.exchange
                    .settle(&self.plan.ladders, &mut self.slots, slot);
            }
        }
    }

    pub fn is_finished(&self) -> bool {
        self.batches.iter().all(|batch| batch.members.is_empty())
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// Sweeps the least advanced batch that can go on for one slice, or else waits a moment.
    pub fn step(&mut self, writer: &mut Writer, stop: &Stop) {
        let began = Instant::now();
        self.exchange.poll(&self.plan.ladders, &mut self.slots);
        if self.exchange.handover.is_worth_waiting_for() {
            return self.rest(began);
        }
        for slot in self.exchange.freed.drain(..) {
            if let Some((batch, _)) = self.places[slot] {
                self.batches[batch].is_waiting = false;
            }
        }
        let ready = self
            .batches
            .iter()
            .enumerate()
            .filter(|(_, batch)| !batch.is_waiting);
        match ready.min_by(|a, b| a.1.progress.total_cmp(&b.1.progress)) {
            Some((batch, _)) => match self.next_slice(batch, stop.time_left()) {
                Some((due, sweeps)) => {
                    self.idle_since = None;
                    self.sweep(batch, &due, sweeps, writer);
                }
                None => self.batches[batch].is_waiting = true,
            },
            None => self.rest(began),
        }
    }

    /// Waits a moment, and counts the time since `began` as waited.
    pub fn rest(&mut self, began: Instant) {
        pause(began - *self.idle_since.get_or_insert(began));
        self.output.waited += began.elapsed();
    }

    /// The slots that a batch sweeps next and for how long, unless it has to wait or is done.
    fn next_slice(&mut self, batch: usize, time_left: Duration) -> Option<(Vec<usize>, usize)> {
        let (slots, batch) = (&self.slots, &mut self.batches[batch]);
        let ladder = |slot: usize| &self.plan.ladders[slots[slot].seat.ladder];
        let origin = |slot: usize| self.places[slot].map_or(0, |(_, origin)| origin);
        let age = |slot: usize| slots[slot].state.replica.clock - origin(slot);
        batch
            .members
            .retain(|&slot| !slots[slot].is_finished(ladder(slot)));
        let youngest = batch.members.iter().map(|&slot| age(slot)).min()?;
        let (mut due, mut sweeps, mut span) = (Vec::new(), u64::MAX, 1);
        for &slot in &batch.members {
            span = span.max(ladder(slot).end() - origin(slot));
            if age(slot) == youngest {
                due.push(slot);
                sweeps = sweeps.min(slots[slot].free_sweeps(ladder(slot)));
            } else {
                sweeps = sweeps.min(age(slot) - youngest);
            }
        }
        let in_time = |seconds| seconds / batch.seconds_per_sweep;
        let wanted = in_time(SLICE)
            .max(FEWEST_SWEEPS)
            .min(in_time(LONGEST_SLICE));
        let wanted = (wanted as u64).clamp(1, (MOST_SAMPLES / due.len()).max(1) as u64);
        // A stretch that is a little too long is better done whole than with a short remainder.
        let sweeps = if sweeps < 2 * wanted { sweeps } else { wanted };
        let sweeps = sweeps.min((in_time(time_left.as_secs_f64()) as u64).max(1));
        batch.progress = (youngest + sweeps) as f64 / span as f64;
        (sweeps > 0).then_some((due, sweeps as usize))
    }

    fn sweep(&mut self, batch: usize, due: &[usize], sweeps: usize, writer: &mut Writer) {
        let (began, batch) = (Instant::now(), &mut self.batches[batch]);
        if self.samples.len() < due.len() * sweeps {
            self.samples.resize(due.len() * sweeps, Sample::default());
        }
        let samples = &mut self.samples[..due.len() * sweeps];
        let (mut rest, mut next) = (self.slots.iter_mut(), 0);
        let pick = |&slot: &usize| rest.nth(slot - std::mem::replace(&mut next, slot + 1));
        let mut replicas: Vec<_> = due
            .iter()
            .filter_map(pick)
            .map(|slot| &mut slot.state.replica)
            .collect();
        self.samplers[batch.sampler].advance(&mut replicas, sweeps, samples);
        batch.seconds_per_sweep = began.elapsed().as_secs_f64() / sweeps as f64;

        // The offers leave first, so that the neighbours need not wait for the recording.
        for (&slot, own) in due.iter().zip(samples.chunks(sweeps)) {
            self.slots[slot].note(own);
        }
        for &slot in due {
            self.exchange
                .settle(&self.plan.ladders, &mut self.slots, slot);
        }
        let mut finished = Vec::new();
        for (&slot, own) in due.iter().zip(samples.chunks(sweeps)) {
            let slot = &mut self.slots[slot];
            let (ladder, index) = (&self.plan.ladders[slot.seat.ladder], slot.seat.index);
            slot.record(own, &mut finished);
            for chunk in finished.drain(..) {
                if self.failure.is_none() {
                    self.failure = writer.log(ladder, index, &chunk).err();
                }
            }
            let rung = ladder.rung(index);
            self.output.work += sweeps as f64 * rung.cost(self.plan.scope_of(ladder));
            self.output.sites += sweeps as f64 * rung.point.volume();
        }
    }

    /// Stores this rank's part of a checkpoint. `before` is its activity under earlier engines.
    pub fn save(
        &mut self,
        writer: &mut Writer,
        generation: u64,
        before: Activity,
    ) -> Result<Receipt> {
        self.exchange.halt(&self.plan.ladders, &mut self.slots);
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        let ladders = &self.plan.ladders;
        let states = self
            .slots
            .iter()
            .map(|slot| slot.snapshot(&ladders[slot.seat.ladder]));
        writer.save(generation, states, self.activity(before))
    }

    pub fn activity(&self, before: Activity) -> Activity {
        Activity {
            seconds_waited: before.seconds_waited + self.output.waited.as_secs_f64(),
            messages: before.messages + self.exchange.post.pieces_sent,
            bytes: before.bytes + self.exchange.post.bytes_sent,
        }
    }
}

impl Batch {
    fn new(sampler: usize) -> Self {
        Self {
            sampler,
            members: Vec::new(),
            progress: 0.0,
            is_waiting: false,
            seconds_per_sweep: f64::INFINITY,
        }
    }
}

/// The last swap round that the replica's whole chain had reached at the checkpoint.
///
/// Counting from there lets chains of different ages, such as added copies, share the lanes.
fn chain_origin(manifest: &Manifest, seat: Seat) -> u64 {
    let ladder = &manifest.plan.ladders[seat.ladder];
    let first = seat.index - seat.index % ladder.rungs.len();
    let chain = (first..first + ladder.rungs.len()).map(|index| Seat { index, ..seat });
    let youngest = chain.map(|seat| manifest.clock(seat)).min();
    ladder.rounds_by(youngest.unwrap_or(0)) * ladder.swap_every
}
