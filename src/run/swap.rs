//! Replica exchange, the move of parallel tempering: ladder neighbours swap their configurations,
//! on one rank or on two.
//!
//! Across ranks, each side sends its configuration once, and both take the same decision from the
//! same random number. Nobody waits for an answer to a question, only for the other's offer.

use std::{collections::BTreeSet, mem, time::Instant};

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::{
    course,
    handover::Handover,
    post::{Post, goes_whole},
    slot::Slot,
    world::{World, pause},
};
use crate::{
    Result,
    plan::{Assignment, Backlog, Ladder, Seat},
    random::{Purpose, StreamKey},
    store::{LadderEnd, Manifest, ReplicaState},
};

/// An offer's receiver (ladder, index), round, ℓ, c, end and seams. The configuration follows.
type Head = [u64; 7];
/// Follows a rank's last offer before a checkpoint.
const HALT: &[u8] = &[];
/// Confirms an offer that went whole.
const RECEIPT: &[u8] = &[0];

/// This rank's side of replica exchange.
pub struct Exchange<'a> {
    pub post: Post<'a>,
    pub handover: Handover,
    has_long_offers: bool,
    /// The offers from here whose counterparts have not come.
    unanswered: usize,
    /// The rank of each replica that is a neighbour of one here, and is elsewhere.
    remote: FxHashMap<Seat, usize>,
    /// The round of the latest offer from each replica here.
    offered: FxHashMap<Seat, u64>,
    /// Offers that came before their receiver reached their round.
    early: FxHashMap<(Seat, u64), Vec<u8>>,
    /// The neighbouring ranks that have stopped for the next checkpoint.
    halted: usize,
    /// The slots that have done a round since the engine last looked.
    pub freed: Vec<usize>,
}

impl<'a> Exchange<'a> {
    pub fn new(
        world: &'a dyn World,
        manifest: &Manifest,
        assignment: &Assignment,
        slots: &[Slot],
    ) -> Result<Self> {
        let backlog = course::backlog(manifest);
        let is_live = |seat| matches!(backlog(seat), Backlog::Sweeps(_));
        let (mut remote, mut under_way) = (FxHashMap::default(), Vec::new());
        for seat in slots
            .iter()
            .map(|slot| slot.seat)
            .filter(|&seat| is_live(seat))
        {
            let ladder = &manifest.plan.ladders[seat.ladder];
            let neighbours = [0, 1].map(|round| partner(ladder, seat, round));
            for other in neighbours
                .into_iter()
                .flatten()
                .filter(|&other| is_live(other))
            {
                if let Some(rank) = assignment.owner(other).filter(|&rank| rank != world.rank()) {
                    remote.insert(other, rank);
                    // Two offers can be under way, and the library may be slow to free a third.
                    let length = size_of::<Head>() + ladder.rung(seat.index).configuration_bytes();
                    under_way.extend([[length, RECEIPT.len()]; 4].as_flattened());
                }
            }
        }
        Ok(Self {
            post: Post::new(world, &under_way)?,
            handover: Handover::default(),
            has_long_offers: under_way.into_iter().any(goes_whole),
            unanswered: 0,
            remote,
            offered: FxHashMap::default(),
            early: FxHashMap::default(),
            halted: 0,
            freed: Vec::new(),
        })
    }

    /// Does the round that a slot owes, if its partner is ready, or else leaves it for the partner.
    ///
    /// The slots are in the order of their seats, so neighbours on one rank are side by side.
    pub fn settle(&mut self, ladders: &[Ladder], slots: &mut [Slot], position: usize) {
        let seat = slots[position].seat;
        let ladder = &ladders[seat.ladder];
        let Some(round) = slots[position].owed_round(ladder) else {
            return;
        };
        let Some(other) = partner(ladder, seat, round) else {
            return self.close_round(ladder, slots, position, false);
        };
        if let Some(&rank) = self.remote.get(&other) {
            if self.offered.insert(seat, round) != Some(round) {
                let offer = offer(other, round, &slots[position].state);
                self.post.send(rank, &offer);
                self.unanswered += 1;
                if goes_whole(offer.len()) {
                    self.handover.note_sent(offer.len());
                }
            }
            if let Some(offer) = self.early.remove(&(seat, round)) {
                self.answer(ladder, slots, position, &offer);
            }
            return;
        }
        let lower = if other.index < seat.index {
            position - 1
        } else {
            position
        };
        let [low, high] = &mut slots[lower..=lower + 1] else {
            unreachable!("a range of two");
        };
        if low.owed_round(ladder) == high.owed_round(ladder) {
            let (index, low, high) = (low.seat.index, &mut low.state, &mut high.state);
            let accepted = accepts(
                ladder,
                low.replica.key,
                index,
                round,
                low.counts,
                high.counts,
            );
            if accepted {
                mem::swap(
                    &mut low.replica.configuration,
                    &mut high.replica.configuration,
                );
                mem::swap(&mut low.counts, &mut high.counts);
                mem::swap(&mut low.end, &mut high.end);
            }
            self.close_round(ladder, slots, lower, accepted);
            self.close_round(ladder, slots, lower + 1, accepted);
        }
    }

    /// Takes in the messages that have arrived.
    pub fn poll(&mut self, ladders: &[Ladder], slots: &mut [Slot]) {
        // To take a long offer may mean waiting for its sender's slice, so not before it is needed.
        let can_wait = self.has_long_offers && self.unanswered == 0 && !self.handover.is_open();
        if self.remote.is_empty() || can_wait {
            return;
        }
        while let Some((rank, message)) = self.post.receive() {
            if goes_whole(message.len()) {
                self.post.send(rank, RECEIPT);
                self.handover.renew_patience(message.len());
            }
            self.take(ladders, slots, message);
        }
    }

    fn take(&mut self, ladders: &[Ladder], slots: &mut [Slot], message: Vec<u8>) {
        let [ladder, index, round, ..] = match &message[..] {
            HALT => return self.halted += 1,
            RECEIPT => return self.handover.note_receipt(),
            offer => head(offer),
        };
        let (ladder, index) = (ladder as usize, index as usize);
        let seat = Seat { ladder, index };
        if self.offered.get(&seat) == Some(&round) {
            let position = slots.partition_point(|slot| slot.seat < seat);
            self.answer(&ladders[ladder], slots, position, &message);
        } else {
            self.early.insert((seat, round), message);
        }
    }

    /// Brings neighbouring ranks to a state that can be stored: each swap is done on both sides or
    /// on neither. No rank may sweep again until all have returned from here.
    ///
    /// An offer that is still unanswered then has changed nothing, and a resumed run makes it again.
    /// Nothing follows a rank's [`HALT`], not even a receipt, so that no message is left under way.
    pub fn halt(&mut self, ladders: &[Ladder], slots: &mut [Slot]) {
        let neighbours: BTreeSet<_> = self.remote.values().copied().collect();
        neighbours
            .iter()
            .for_each(|&rank| self.post.send(rank, HALT));
        let since = Instant::now();
        while self.halted < neighbours.len() {
            match self.post.receive() {
                Some((_, message)) => self.take(ladders, slots, message),
                None => pause(since.elapsed()),
            }
        }
        (self.halted, self.handover) = (0, Handover::default());
    }

    /// Does a slot's half of a swap with a remote partner.
    fn answer(&mut self, ladder: &Ladder, slots: &mut [Slot], position: usize, offer: &[u8]) {
        let [_, _, round, length, loops, end, seams] = head(offer);
        let (index, state) = (slots[position].seat.index, &mut slots[position].state);
        let (key, counts) = (state.replica.key, (length as u32, loops as u32));
        let accepted = if looks_up(ladder, index, round) {
            accepts(ladder, key, index, round, state.counts, counts)
        } else {
            accepts(ladder, key, index - 1, round, counts, state.counts)
        };
        if accepted {
            let configuration = state.replica.configuration.bytes_mut();
            configuration.copy_from_slice(&offer[size_of::<Head>()..]);
            state.replica.configuration.seams = seams as u8;
            (state.counts, state.end) = (counts, LadderEnd::ALL[end as usize]);
        }
        self.unanswered -= 1;
        self.close_round(ladder, slots, position, accepted);
    }

    fn close_round(
        &mut self,
        ladder: &Ladder,
        slots: &mut [Slot],
        position: usize,
        accepted: bool,
    ) {
        let (index, state) = (slots[position].seat.index, &mut slots[position].state);
        state.rounds += 1;
        let (step, last) = (index % ladder.rungs.len(), ladder.rungs.len() - 1);
        let counts = u64::from(state.replica.clock > ladder.thermalization);
        if step < last && looks_up(ladder, index, state.rounds) {
            state.counters.swaps_tried += counts;
            state.counters.swaps_accepted += counts * u64::from(accepted);
        }
        if step == 0 {
            state.counters.round_trips += counts * u64::from(state.end == LadderEnd::Last);
            state.end = LadderEnd::First;
        } else if step == last && state.end == LadderEnd::First {
            state.end = LadderEnd::Last;
        }
        state.counters.flow_rounds += counts;
        state.counters.from_first += counts * u64::from(state.end == LadderEnd::First);
        self.freed.push(position);
    }
}

/// Even and odd pairs take turns, as in non-reversible parallel tempering. That carries a configuration on in one direction.
fn looks_up(ladder: &Ladder, index: usize, round: u64) -> bool {
    ((index % ladder.rungs.len()) as u64 + round).is_multiple_of(2)
}

fn partner(ladder: &Ladder, seat: Seat, round: u64) -> Option<Seat> {
    let step = seat.index % ladder.rungs.len();
    let index = match looks_up(ladder, seat.index, round) {
        _ if ladder.swap_every == 0 => None,
        true => (step + 1 < ladder.rungs.len()).then(|| seat.index + 1),
        false => (step > 0).then(|| seat.index - 1),
    };
    index.map(|index| Seat { index, ..seat })
}

/// The Metropolis rule of replica exchange for the seats `lower` and `lower + 1`. `key` is that of either.
fn accepts(
    ladder: &Ladder,
    key: StreamKey,
    lower: usize,
    round: u64,
    low: (u32, u32),
    high: (u32, u32),
) -> bool {
    let (rung, next) = (ladder.rung(lower), ladder.rung(lower + 1));
    let length = f64::from(high.0) - f64::from(low.0);
    let loops = f64::from(high.1) - f64::from(low.1);
    let log_weight = |point| rung.sampler.model(point).weight(point).log([length, loops]);
    let gain = log_weight(rung.point) - log_weight(next.point);
    let (point, sampler) = (rung.point, rung.sampler);
    let mut generator = StreamKey {
        point,
        sampler,
        ..key
    }
    .generator(Purpose::Swap(round));
    generator.random::<f64>() < gain.exp()
}

fn offer(to: Seat, round: u64, state: &ReplicaState) -> Vec<u8> {
    let (length, loops) = state.counts;
    let head: Head = [
        to.ladder as u64,
        to.index as u64,
        round,
        length.into(),
        loops.into(),
        state.end as u64,
        state.replica.configuration.seams.into(),
    ];
    [
        bytemuck::bytes_of(&head),
        state.replica.configuration.bytes(),
    ]
    .concat()
}

fn head(offer: &[u8]) -> Head {
    bytemuck::pod_read_unaligned(&offer[..size_of::<Head>()])
}
