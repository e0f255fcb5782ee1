//! One replica on its rank: its state, and the record that its samples go into.

use crate::{
    Result,
    algorithm::SamplerKind,
    model::Sample,
    plan::{Finding, Ladder, Plan, Seat},
    record::{Chunk, Counters, Recorder, schedule},
    store::{LadderEnd, ReplicaState},
};

pub struct Slot {
    pub seat: Seat,
    pub state: ReplicaState,
    recorder: Recorder,
    /// A pilot keeps all its samples in the open chunk, since they are few, and logs none.
    is_pilot: bool,
}

impl Slot {
    /// Goes on from what was stored, or starts anew.
    pub fn new(plan: &Plan, seat: Seat, stored: Option<(ReplicaState, Chunk)>) -> Result<Self> {
        let ladder = &plan.ladders[seat.ladder];
        let (torus, copy) = (
            ladder.rung(seat.index).point.torus(),
            ladder.copy(seat.index),
        );
        let series_length = schedule::series_length(plan.series, torus, copy);
        let (state, open) = stored.unzip();
        let recorder = match open {
            Some(open) => Recorder::resume(copy, series_length, open)?,
            None => Recorder::new(copy, series_length),
        };
        let state = state.unwrap_or_else(|| ReplicaState {
            replica: plan.new_replica(seat),
            rounds: 0,
            counts: (0, 0),
            end: LadderEnd::Neither,
            counters: Counters::default(),
        });
        Ok(Self {
            seat,
            state,
            recorder,
            is_pilot: ladder.is_pilot(),
        })
    }

    /// Takes ℓ and c from the replica's latest sweeps, and counts how often these changed them.
    pub fn note(&mut self, samples: &[Sample]) {
        let ReplicaState {
            replica,
            counts,
            counters,
            ..
        } = &mut self.state;
        let model = replica.key.sampler.model();
        for (clock, sample) in (replica.clock - samples.len() as u64..).zip(samples) {
            let before = std::mem::replace(counts, model.counts(sample).into());
            let (length_before, _) = before;
            let is_counted = length_before > 0 && clock >= replica.thermalization;
            counters.with_loops += u64::from(is_counted);
            counters.changes += u64::from(is_counted && before != *counts);
        }
        if replica.key.sampler == SamplerKind::Metropolis {
            counters.accepted_steps = replica.accepted;
        }
    }

    /// Records those of the latest sweeps that came after thermalization.
    pub fn record(&mut self, samples: &[Sample], finished: &mut Vec<Chunk>) {
        let replica = &self.state.replica;
        let measured = replica.clock.saturating_sub(replica.thermalization);
        let measured = &samples[samples.len().saturating_sub(measured as usize)..];
        if self.is_pilot {
            self.recorder.keep(measured);
        } else {
            self.recorder.record(measured, finished);
        }
    }

    /// The swap round that has to be done before the next sweep. One is due at the last clock too,
    /// so that an extended run goes on as an unbroken one would.
    pub fn owed_round(&self, ladder: &Ladder) -> Option<u64> {
        let due = ladder.rounds_by(self.state.replica.clock);
        (self.state.rounds < due).then_some(due)
    }

    /// The sweeps until the next swap round or the end; 0 while a round is owed.
    pub fn free_sweeps(&self, ladder: &Ladder) -> u64 {
        let next_stop = match ladder.swap_every {
            0 => ladder.end(),
            every => ladder.end().min((self.state.rounds + 1) * every),
        };
        next_stop - self.state.replica.clock
    }

    pub fn is_finished(&self, ladder: &Ladder) -> bool {
        self.state.replica.clock == ladder.end() && self.owed_round(ladder).is_none()
    }

    /// What a checkpoint keeps of it.
    pub fn snapshot(&self, ladder: &Ladder) -> (Seat, &ReplicaState, &Chunk, Option<Finding>) {
        let open = self.recorder.open_chunk();
        let series = open
            .series()
            .filter(|_| self.is_pilot && self.is_finished(ladder));
        let samples = series.and_then(|series| series.samples().ok());
        let finding = samples.and_then(|samples| ladder.finding(&self.state.replica, &samples));
        (self.seat, &self.state, open, finding)
    }
}
