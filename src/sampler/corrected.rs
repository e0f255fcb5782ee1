//! Cluster flips that sample nearly the right weight, and are accepted by what is missing.
//!
//! The sampler `metropolis`, the paper's step for N < 1, is an Ising flip, accepted with probability min(1, N^(c′ − c)).
//!
//! Where loops can touch, `embedding` colours the domains, and so gives each the weight N.
//! But c is their number, less 1, plus the k = 0, 1 or 2 independent ways in which the walls wind.
//! So that step is accepted with probability min(1, N^(k′ − k)), which it nearly always is.

use rand::RngExt;

use super::{Lanes, Replica, Sampler};
use crate::{
    algorithm::{SamplerKind, cost},
    kernel::Inactive,
    model::{Sample, Scope},
};

/// The flip that is proposed.
#[derive(Clone, Copy, PartialEq)]
pub enum Proposal {
    Ising,
    ColouredDomains,
}

impl Proposal {
    fn inactive(self) -> Inactive<'static> {
        match self {
            Self::Ising => Inactive::None,
            Self::ColouredDomains => Inactive::Drawn,
        }
    }

    /// The counts of the latest state in a slot, and the power of N that the flip misses of its weight.
    fn outcome(self, lanes: &Lanes, slot: usize) -> (Sample, u32) {
        let missed = match self {
            Self::Ising => lanes.latest[slot].loops,
            Self::ColouredDomains => lanes.kernel.winding_rank(slot),
        };
        (lanes.latest[slot], missed)
    }
}

pub struct Corrected {
    lanes: Lanes,
    proposal: Proposal,
    /// The [outcome](Proposal::outcome) that each replica accepted last.
    current: Vec<(Sample, u32)>,
}

impl Corrected {
    pub fn new(lanes: Lanes, proposal: Proposal) -> Self {
        Self {
            lanes,
            proposal,
            current: Vec::new(),
        }
    }
}

impl Sampler for Corrected {
    fn advance(&mut self, replicas: &mut [&mut Replica], sweeps: usize, samples: &mut [Sample]) {
        let (lanes, proposal) = (&mut self.lanes, self.proposal);
        lanes.load(replicas);
        lanes.survey();
        self.current.clear();
        self.current
            .extend((0..replicas.len()).map(|slot| proposal.outcome(lanes, slot)));
        for sweep in 0..sweeps {
            lanes.step(proposal.inactive());
            let mut is_any_rejected = false;
            for (slot, replica) in replicas.iter_mut().enumerate() {
                let clock = replica.clock + sweep as u64;
                let measured = u64::from(clock >= replica.thermalization);
                let (current, proposed) = (&mut self.current[slot], proposal.outcome(lanes, slot));
                let gained = f64::from(proposed.1) - f64::from(current.1);
                let ratio = (annealed_log_n(replica, clock) * gained).exp();
                if replica.steps.random::<f64>() < ratio {
                    lanes.take(slot, &mut replica.configuration);
                    *current = proposed;
                    replica.accepted += measured;
                } else {
                    // A rejected step is a sample too.
                    lanes.put(slot, &replica.configuration);
                    lanes.latest[slot] = current.0;
                    is_any_rejected = true;
                }
            }
            lanes.report(sweep, sweeps, samples);
            // The next step colours the domains that were found last.
            if is_any_rejected && proposal == Proposal::ColouredDomains && sweep + 1 < sweeps {
                lanes.survey();
            }
        }
        lanes.finish(replicas, sweeps);
        for replica in replicas {
            let (kind, torus) = (SamplerKind::Metropolis, replica.key.point.torus());
            let sweep = cost::per_replica(kind, torus, Scope::BASIC).round() as u64;
            let measured = replica.clock.saturating_sub(replica.thermalization);
            replica.work += sweep * measured.min(sweeps as u64);
        }
    }
}

/// ln N, raised from 0 over the first half of thermalization.
///
/// From an ordered start, the first Ising step makes so many loops that N < 1 would reject it, and
/// every one after it.
fn annealed_log_n(replica: &Replica, clock: u64) -> f64 {
    let annealing = replica.thermalization / 2;
    let log_n = replica.key.point.n.ln();
    if clock < annealing {
        log_n * clock as f64 / annealing as f64
    } else {
        log_n
    }
}
