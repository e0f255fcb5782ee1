//! A replica as it is stored.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::{ChunkV2, Precision, RungV2, functions::FunctionsV2, ladder::rung};
use crate::{
    Error, Result, plan,
    plan::Seat,
    random::PlaneStream,
    record,
    sampler::Pace,
    store::{self, Format, LadderEnd, Manifest, SavedReplica},
};

#[derive(Serialize, Deserialize)]
pub struct StateV2 {
    pub rung: RungV2,
    pub clock: u64,
    /// The spins, as a bit for each face, so that a later version is free to lay the spins out differently.
    pub fields: Vec<Vec<u64>>,
    pub seams: u8,
    pub planes: [[u64; 4]; 4],
    pub steps: [u64; 4],
    /// Moves and steps.
    pub pace: [u64; 2],
    pub accepted: u64,
    pub work: u64,
    pub rounds: u64,
    pub counts: (u32, u32),
    /// Neither, first or last.
    pub end: u32,
    pub open: ChunkV2,
    /// The open chunk of a make-up.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub make_up: Option<ChunkV2>,
    #[serde(default, skip_serializing_if = "FunctionsV2::is_empty")]
    pub functions: FunctionsV2,
    #[serde(default)]
    pub probe_moves: u64,
}

impl StateV2 {
    pub fn of(saved: &SavedReplica) -> Self {
        let live = saved.state;
        let exact = |chunk| ChunkV2::of(chunk, Precision::Full);
        let (replica, configuration) = (&live.replica, &live.replica.configuration);
        let (point, sampler) = (replica.key.point, replica.key.sampler);
        Self {
            rung: rung(&plan::Rung { point, sampler }),
            clock: replica.clock,
            fields: (0..configuration.fields())
                .map(|f| configuration.to_bit_string(f))
                .collect(),
            seams: configuration.seams,
            planes: replica.planes.0,
            steps: bytemuck::cast::<_, [u64; 4]>(replica.steps.state()).map(u64::from_le),
            pace: [replica.pace.moves, replica.pace.steps],
            accepted: replica.accepted,
            work: replica.work,
            rounds: live.rounds,
            counts: live.counts,
            end: live.end as u32,
            open: exact(saved.open),
            make_up: saved.make_up.map(exact),
            functions: FunctionsV2::of(&replica.functions),
            probe_moves: replica.probe_moves,
        }
    }

    /// Fails unless this can be the state of that seat.
    pub fn check(&self, manifest: &Manifest, seat: Seat) -> Result<()> {
        let ladder = &manifest.plan.ladders[seat.ladder];
        let planned = ladder.rung(seat.index);
        let words = planned.point.torus().faces().div_ceil(64);
        let entry = manifest
            .entry(seat)
            .map(|entry| (entry.clock, entry.rounds));
        let make_up_position = (manifest.make_ups(seat).at(self.clock))
            .filter(|make_up| make_up.is_recorded && make_up.clock < self.clock)
            .map(|make_up| make_up.position(self.clock));
        let belongs = self.rung == rung(&planned)
            && entry == Some((self.clock, self.rounds))
            && self.fields.len() == planned.fields()
            && self.fields.iter().all(|field| field.len() as u64 == words)
            && self.seams < 4
            && self.functions.fit(planned.point.torus(), ladder.copy(seat.index))
            && (self.end as usize) < LadderEnd::ALL.len()
            // A generator of zeros would draw nothing else, and a sweep would never end.
            && (0..4).all(|lane| self.planes.iter().any(|word| word[lane] != 0))
            && self.open.end() == manifest.measured(seat)
 && self.make_up.as_ref().map(ChunkV2::end) == make_up_position;
        belongs
            .then_some(())
            .ok_or_else(|| Error::Damaged("a state of another replica".into()))
    }

    pub fn open_make_up(&self, format: Format) -> Result<Option<record::Chunk>> {
        let stored = self.make_up.as_ref();
        stored.map(|chunk| format.chunk(chunk)).transpose()
    }

    /// The replica of a seat that has passed [`Self::check`].
    pub fn open(&self, manifest: &Manifest, seat: Seat) -> store::ReplicaState {
        let mut replica = manifest.plan.new_replica(seat);
        for (index, field) in self.fields.iter().enumerate() {
            replica.configuration.set_from_bit_string(index, field);
        }
        let [moves, steps] = self.pace;
        replica.configuration.seams = self.seams;
        replica.clock = self.clock;
        replica.planes = PlaneStream(self.planes);
        replica.steps = Xoshiro256PlusPlus::from_seed(bytemuck::cast(self.steps.map(u64::to_le)));
        replica.pace = Pace { moves, steps };
        replica.accepted = self.accepted;
        replica.work = self.work;
        replica.functions = self.functions.open();
        replica.probe_moves = self.probe_moves;
        store::ReplicaState {
            replica,
            rounds: self.rounds,
            counts: self.counts,
            end: LadderEnd::ALL[self.end as usize],
            counters: manifest
                .entry(seat)
                .map(|entry| entry.counters)
                .unwrap_or_default(),
        }
    }
}
