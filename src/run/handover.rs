//! Keeps a rank from its sweeps for the moment that a long message needs to leave it.
//!
//! Over TCP such a message moves only while its sender is in the MPI library. A sender that went
//! straight back to work would hold up the receiver for a whole slice.

use std::time::{Duration, Instant};

/// The time for a waiting rank to wake up and answer.
const REACTION: Duration = Duration::from_millis(4);
/// The slowest link that is waited for, in bytes a second. That is a little less than half of
/// 1 Gbit/s, since the messages of the two neighbours go one after the other.
const SLOWEST_LINK: f64 = 50e6;

/// The long messages of one rank whose receipts have not come.
#[derive(Default)]
pub struct Handover {
    unconfirmed: usize,
    /// Until when to wait. A receiver that has not answered by then is busy with its sweeps.
    patience: Option<Instant>,
}

impl Handover {
    pub fn note_sent(&mut self, length: usize) {
        self.unconfirmed += 1;
        self.renew_patience(length);
    }

    /// For when a neighbour shows that it is listening.
    pub fn renew_patience(&mut self, length: usize) {
        let transfer = Duration::from_secs_f64(length as f64 / SLOWEST_LINK);
        self.patience = Some(Instant::now() + REACTION + transfer);
    }

    pub fn note_receipt(&mut self) {
        self.unconfirmed -= 1;
    }

    pub fn is_open(&self) -> bool {
        self.unconfirmed > 0
    }

    pub fn is_worth_waiting_for(&self) -> bool {
        self.is_open() && self.patience.is_some_and(|end| Instant::now() < end)
    }
}
