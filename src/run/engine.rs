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
    sampler::{self, Replica, Sampler},
    store::{Activity, Folder, Loader, Manifest, Receipt, Writer},
};

/// The seconds for which a batch sweeps before the rank looks at its messages again.
const SLICE: f64 = 0.004;
/// Loading a batch into the vector lanes costs a third of a sweep. So a slice has at least this many
/// sweeps, even if they take longer than [`SLICE`].
const FEWEST_SWEEPS: f64 = 32.0;
/// No slice of several sweeps takes more seconds than this, since a stop has to wait for it.
const LONGEST_SLICE: f64 = 0.5;
/// The most samples of one slice, which keeps them in the cache.
const MOST_SAMPLES: usize = 8192;

/// The replicas of one rank, and all that sweeps them.
pub struct Engine<'a> {
    plan: Plan,
    slots: Vec<Slot>,
    /// For each slot that has work left.
    places: Vec<Option<Membership>>,
    batches: Vec<Batch>,
    samplers: Vec<Box<dyn Sampler>>,
    samples: Vec<Sample>,
    exchange: Exchange<'a>,
    idle_since: Option<Instant>,
    /// Kept for the next checkpoint, where all ranks learn of it.
    failure: Option<Error>,
    pub totals: Totals,
}

/// What an engine has done so far.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    /// In nominal nanoseconds.
    pub work: f64,
    pub sites: f64,
    pub waited: Duration,
}

/// A slot's place among the batches.
#[derive(Clone, Copy)]
struct Membership {
    batch: usize,
    /// The clock from which its age is counted. A batch sweeps its members of the least age.
    origin: u64,
}

/// Replicas that are swept together, in the vector lanes.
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
        // The batch that is being filled for each size and sampler, and the origin of each copy.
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
                    .or_insert_with(|| copy_origin(manifest, seat)),
            };
            places.push(Some(Membership {
                batch: *batch,
                origin,
            }));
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
            totals: Totals::default(),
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
            if let Some(Membership { batch, .. }) = self.places[slot] {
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
        self.totals.waited += began.elapsed();
    }

    /// The slots that a batch sweeps next and for how long, unless it has to wait or is done.
    fn next_slice(&mut self, batch: usize, time_left: Duration) -> Option<(Vec<usize>, usize)> {
        let (slots, batch) = (&self.slots, &mut self.batches[batch]);
        let ladder = |slot: usize| &self.plan.ladders[slots[slot].seat.ladder];
        let origin = |slot: usize| self.places[slot].map_or(0, |place| place.origin);
        let age = |slot: usize| slots[slot].state.replica.clock - origin(slot);
        batch
            .members
            .retain(|&slot| !slots[slot].is_finished(ladder(slot)));
        // The youngest members sweep until one of them has to swap or is done, or until they catch
        // up with an older member, which then joins them.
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
        // Up to twice the wanted sweeps are done in one slice, so that no short remainder is left.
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
        let mut replicas = replicas_at(&mut self.slots, due);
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
            self.totals.work += sweeps as f64 * rung.cost(self.plan.scope_of(ladder));
            self.totals.sites += sweeps as f64 * rung.point.volume();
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
            seconds_waited: before.seconds_waited + self.totals.waited.as_secs_f64(),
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

/// Borrows the replicas of several slots at once. `positions` is in ascending order.
fn replicas_at<'a>(slots: &'a mut [Slot], positions: &[usize]) -> Vec<&'a mut Replica> {
    let mut replicas = Vec::with_capacity(positions.len());
    let (mut rest, mut passed) = (slots.iter_mut(), 0);
    for &position in positions {
        // `nth` skips the slots between the previous position and this one.
        replicas.extend(
            rest.nth(position - passed)
                .map(|slot| &mut slot.state.replica),
        );
        passed = position + 1;
    }
    replicas
}

/// The clock of the last swap round that the replica's whole copy of the ladder had reached at the checkpoint.
///
/// Counting from there lets copies of different ages, such as those that an extension adds, share the lanes.
fn copy_origin(manifest: &Manifest, seat: Seat) -> u64 {
    let ladder = &manifest.plan.ladders[seat.ladder];
    let first = seat.index - seat.index % ladder.rungs.len();
    let copy = (first..first + ladder.rungs.len()).map(|index| Seat { index, ..seat });
    let youngest = copy.map(|seat| manifest.clock(seat)).min();
    ladder.rounds_by(youngest.unwrap_or(0)) * ladder.swap_every
}
