//! The embedding Swendsen-Wang step of Deng, Guo and Blöte, for N ≥ 1.

use super::{Batch, Replica, Sampler};
use crate::{kernel::Inactive, model::Sample};

pub struct Embedding {
    batch: Batch,
}

impl Embedding {
    pub fn new(batch: Batch) -> Self {
        Self { batch }
    }
}

impl Sampler for Embedding {
    fn advance(&mut self, replicas: &mut [&mut Replica], sweeps: usize, samples: &mut [Sample]) {
        let batch = &mut self.batch;
        let loops_are_known = batch.holds(replicas);
        batch.load(replicas);
        // Each step colours the loops that the one before it measured.
        if !loops_are_known {
            batch.survey();
        }
        for sweep in 0..sweeps {
            batch.step(Inactive::Drawn);
            batch.report(sweep, sweeps, samples);
        }
        for (slot, replica) in replicas.iter_mut().enumerate() {
            replica
                .configuration
                .field_mut(0)
                .copy_from_slice(batch.spins(slot));
        }
        batch.finish(replicas, sweeps);
    }
}
