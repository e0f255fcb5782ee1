//! What a run needs from its fellow ranks.

use std::{thread, time::Duration};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{Error, Result, codec};

/// The ranks of one launch. All of them must make the collective calls in the same order.
pub trait World {
    fn rank(&self) -> usize;

    fn ranks(&self) -> usize;

    /// Collective: rank 0 gets everyone's bytes in the order of their ranks, the others nothing.
    fn gather(&self, bytes: Vec<u8>) -> Vec<Vec<u8>>;

    /// Collective: everyone gets the bytes of rank 0.
    fn broadcast(&self, bytes: Vec<u8>) -> Vec<u8>;

    /// Collective: sums `terms` over the ranks, calling `meanwhile` until the last has joined.
    fn sum(&self, terms: &mut [f64], meanwhile: &mut dyn FnMut());

    /// Makes room for this many bytes of messages under way. None may be under way yet.
    fn reserve(&self, bytes: usize) -> Result<()>;

    /// Sends without waiting. The messages to one rank arrive in order.
    fn send(&self, rank: usize, message: &[u8]);

    /// A message from any rank, after that rank's number, if one has arrived.
    fn receive(&self) -> Option<(usize, Vec<u8>)>;
}

/// An [`Error`] on its way between ranks.
#[derive(Serialize, Deserialize)]
enum Fault {
    Input(String),
    Damaged(String),
    Failed(String),
}

impl dyn World + '_ {
    /// Collective: rank 0 judges everyone's report, and everyone gets the verdict.
    ///
    /// An error on any rank becomes the error of all, so that none is left waiting for another.
    pub(super) fn decide<T, U>(
        &self,
        report: Result<T>,
        judge: impl FnOnce(Vec<T>) -> Result<U>,
    ) -> Result<U>
    where
        T: Serialize + DeserializeOwned,
        U: Serialize + DeserializeOwned,
    {
        if self.ranks() == 1 {
            return judge(vec![report?]);
        }
        let reports = self.gather(pack(report));
        let verdict = (self.rank() == 0).then(|| {
            let reports = reports.iter().map(|bytes| unpack(bytes));
            pack(reports.collect::<Result<_>>().and_then(judge))
        });
        unpack(&self.broadcast(verdict.unwrap_or_default()))
    }

    /// Collective: fails on every rank if it failed on any.
    pub(super) fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        let mut kept = None;
        self.decide(outcome.map(|value| kept = Some(value)), |_| Ok(()))?;
        Ok(kept.expect("a rank's own error is in the verdict"))
    }
}

fn pack(result: Result<impl Serialize>) -> Vec<u8> {
    codec::encode(&result.map_err(|error| match error {
        Error::Input(text) => Fault::Input(text),
        Error::Damaged(text) => Fault::Damaged(text),
        other => Fault::Failed(other.to_string()),
    }))
}

fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    codec::decode::<Result<T, Fault>>(bytes)?.map_err(|fault| match fault {
        Fault::Input(text) => Error::Input(text),
        Fault::Damaged(text) => Error::Damaged(text),
        Fault::Failed(text) => Error::Failed(text),
    })
}

/// Waits a moment for another rank, which may need this very core.
///
/// A short wait only yields, since a neighbour's offer is usually microseconds away.
pub(super) fn pause(waited: Duration) {
    if waited < Duration::from_millis(2) {
        thread::yield_now();
    } else {
        thread::sleep((waited / 32).min(Duration::from_millis(2)));
    }
}
