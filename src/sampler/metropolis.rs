//! The paper's step for N < 1: an Ising cluster flip, accepted with probability min(1, N^(c′−c)).

use rand::RngExt;

use super::{Batch, Replica, Sampler, cost};
use crate::{
    kernel::Inactive,
    model::{ObservableSet, Sample, SamplerKind},
};

pub struct Metropolis {
    batch: Batch,
    /// The counts of each replica's last accepted state.
    current: Vec<Sample>,
}

impl Metropolis {
    pub fn new(batch: Batch) -> Self {
        let current = Vec::new();
        Self { batch, current }
    }
}

impl Sampler for Metropolis {
    fn advance(&mut self, replicas: &mut [&mut Replica], sweeps: usize, samples: &mut [Sample]) {
        let batch = &mut self.batch;
        batch.load(replicas);
        batch.survey();
        self.current.clone_from(&batch.latest);
        for sweep in 0..sweeps {
            batch.step(Inactive::None);
            for (slot, replica) in replicas.iter_mut().enumerate() {
                let clock = replica.clock + sweep as u64;
                let measured = u64::from(clock >= replica.thermalization);
                let current = &mut self.current[slot];
                let new_loops = f64::from(batch.latest[slot].loops) - f64::from(current.loops);
                let ratio = (annealed_log_n(replica, clock) * new_loops).exp();
                let kept = replica.configuration.field_mut(0);
                if replica.steps.random::<f64>() < ratio {
                    kept.copy_from_slice(batch.spins(slot));
                    *current = batch.latest[slot];
                    replica.accepted += measured;
                } else {
                    // A rejected step is a sample too.
                    batch.spins(slot).copy_from_slice(kept);
                    batch.latest[slot] = *current;
                }
            }
            batch.report(sweep, sweeps, samples);
        }
        batch.finish(replicas, sweeps);
        for replica in replicas {
            let (kind, size) = (SamplerKind::Metropolis, replica.key.point.size);
            let sweep = cost::per_replica(kind, size, ObservableSet::Basic).round() as u64;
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
