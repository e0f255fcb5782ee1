//! What a checkpoint keeps of one replica.

use crate::{
    plan::{Finding, Seat},
    record::{Chunk, Counters},
    sampler::Replica,
};

/// A replica at a checkpoint.
pub struct SavedReplica<'a> {
    pub seat: Seat,
    pub state: &'a ReplicaState,
    /// Its sweeps since the last chunk that was logged,
    pub open: &'a Chunk,
    /// and the same for a make-up that is under way.
    pub make_up: Option<&'a Chunk>,
    pub finding: Option<Finding>,
}

/// A replica with all that the run needs to go on with it.
#[derive(Clone, Debug, PartialEq)]
pub struct ReplicaState {
    pub replica: Replica,
    /// Swap rounds done.
    pub rounds: u64,
    /// ℓ and c of the configuration.
    pub counts: (u32, u32),
    pub end: LadderEnd,
    pub counters: Counters,
}

/// The end of the ladder that a configuration has visited last, for counting round trips.
/// It is swapped along with the configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LadderEnd {
    /// It has not been at the first point yet.
    Neither,
    First,
    Last,
}

impl LadderEnd {
    /// In the order of their numbers in files and messages.
    pub const ALL: [Self; 3] = [Self::Neither, Self::First, Self::Last];
}
