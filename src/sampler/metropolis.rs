//! The paper's step for N < 1: an Ising cluster flip, accepted with probability min(1, N^(c′−c)).

use rand::RngExt;

use super::{Lanes, Replica, Sampler};
use crate::{
    kernel::Inactive,
    model::{Sample, SamplerKind, Scope, cost},
};

pub struct Metropolis {
    lanes: Lanes,
    /// The counts of each replica's last accepted state.
    current: Vec<Sample>,
}

impl Metropolis {
    pub fn new(lanes: Lanes) -> Self {
        let current = Vec::new();
        Self { lanes, current }
    }
}

impl Sampler for Metropolis {
    fn advance(&mut self, replicas: &mut [&mut Replica], sweeps: usize, samples: &mut [Sample]) {
        let lanes = &mut self.lanes;
        lanes.load(replicas);
        lanes.survey();
        self.current.clone_from(&lanes.latest);
        for sweep in 0..sweeps {
            lanes.step(Inactive::None);
            for (slot, replica) in replicas.iter_mut().enumerate() {
                let clock = replica.clock + sweep as u64;
                let measured = u64::from(clock >= replica.thermalization);
                let current = &mut self.current[slot];
                let new_loops = f64::from(lanes.latest[slot].loops) - f64::from(current.loops);
                let ratio = (annealed_log_n(replica, clock) * new_loops).exp();
                if replica.steps.random::<f64>() < ratio {
                    lanes.take(slot, &mut replica.configuration);
                    *current = lanes.latest[slot];
                    replica.accepted += measured;
                } else {
                    // A rejected step is a sample too.
                    lanes.put(slot, &replica.configuration);
                    lanes.latest[slot] = *current;
                }
            }
            lanes.report(sweep, sweeps, samples);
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
