//! The efficiency on many ranks, from the traffic that was counted on two.
//!
//! Nothing is taken to overlap with the sweeps, and all nodes to be equally fast.

use std::fmt;

use honeyloop::store::Manifest;

/// The seconds that a message takes, and those that each of its bytes adds.
#[derive(Clone, Copy)]
pub struct Link {
    pub per_message: f64,
    pub per_byte: f64,
}

pub const CLUSTER: Link = Link {
    per_message: 5e-6,
    per_byte: 1e-9,
};
/// The seconds to write and sync one file.
const SYNC: f64 = 0.1;
/// The seconds that each further file adds at a shared metadata server.
const FILE: f64 = 1e-4;
/// The seconds for one replica's entry in a manifest to be gathered, encoded and written.
const ENTRY: f64 = 1e-6;
const CHECKPOINT_PERIOD: f64 = 300.0;

/// What a rank sends to one neighbour in a second, and the replicas that it has.
pub struct Traffic {
    messages: f64,
    bytes: f64,
    replicas: f64,
}

impl Traffic {
    /// `run` has one ladder on two ranks.
    pub fn of(run: &Manifest) -> Self {
        let (rank, seconds) = (run.launch.activity[0], run.launch.seconds);
        Self {
            messages: rank.messages as f64 / seconds,
            bytes: rank.bytes as f64 / seconds,
            replicas: run.plan.ladders[0].seats() as f64 / 2.0,
        }
    }

    /// The time that swaps and polls add to a second of sweeps.
    pub fn overhead(&self, link: Link, ranks: f64) -> f64 {
        let neighbours = f64::min(ranks - 1.0, 2.0);
        let swaps = neighbours * (self.messages * link.per_message + self.bytes * link.per_byte);
        // Ten polls a second go up a tree and down again.
        swaps + 10.0 * 2.0 * ranks.log2() * link.per_message
    }

    /// Gives every rank of a large job the work of one rank here.
    pub fn efficiency(&self, link: Link, ranks: f64) -> f64 {
        // Each rank syncs two files, and rank 0 then writes the manifest.
        let checkpoint = 3.0 * SYNC + ranks * (2.0 * FILE + self.replicas * ENTRY);
        1.0 / (1.0 + self.overhead(link, ranks) + checkpoint / CHECKPOINT_PERIOD)
    }
}

impl fmt::Display for Traffic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (messages, kilobytes) = (self.messages, self.bytes / 1e3);
        write!(
            f,
            "{messages:.0} messages and {kilobytes:.0} kB per neighbour and second"
        )
    }
}
