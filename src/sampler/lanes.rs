//! Replicas loaded into a kernel: what the three Swendsen-Wang samplers share.

use super::Replica;
use crate::{
    kernel::{Dice, Inactive, Kernel, KernelKind},
    lattice::{Tile, Torus},
    model::{Details, Sample},
    random::Chance,
};

pub struct Lanes {
    kernel: Box<dyn Kernel>,
    tiles: usize,
    details: bool,
    dice: Vec<Dice>,
    /// Each replica's latest measurement.
    pub latest: Vec<Sample>,
}

impl Lanes {
    pub fn new(kernel: KernelKind, torus: Torus, details: bool) -> Self {
        Self {
            kernel: kernel.build(torus),
            tiles: torus.tiling().tiles(),
            details,
            dice: Vec::new(),
            latest: Vec::new(),
        }
    }

    /// Whether the kernel has just these replicas' first fields, as after a call with no swap.
    pub fn holds(&mut self, replicas: &[&mut Replica]) -> bool {
        let mut slots = replicas.iter().enumerate();
        replicas.len() == self.dice.len()
            && slots.all(|(slot, replica)| self.spins(slot) == replica.configuration.field(0))
    }

    /// Takes over the replicas' first fields and random planes.
    pub fn load(&mut self, replicas: &[&mut Replica]) {
        self.kernel.resize(replicas.len());
        self.latest.clear();
        self.latest.resize(replicas.len(), Sample::default());
        self.dice.clear();
        for (slot, replica) in replicas.iter().enumerate() {
            self.spins(slot)
                .copy_from_slice(replica.configuration.field(0));
            let point = replica.key.point;
            self.dice.push(Dice {
                stream: replica.planes,
                bond: Chance::new(point.bond_probability()),
                inactive: Chance::new(1.0 - 1.0 / point.n),
            });
        }
    }

    /// Hands the random planes back, and moves the clocks on.
    pub fn finish(&self, replicas: &mut [&mut Replica], sweeps: usize) {
        for (replica, dice) in replicas.iter_mut().zip(&self.dice) {
            replica.planes = dice.stream;
            replica.clock += sweeps as u64;
        }
    }

    pub fn spins(&mut self, slot: usize) -> &mut [Tile] {
        &mut self.kernel.spins()[slot * self.tiles..][..self.tiles]
    }

    /// Finds the loops of the spins as they are.
    pub fn survey(&mut self) {
        self.kernel.survey(&mut self.latest);
    }

    /// A cluster flip whose result is not measured.
    pub fn flip(&mut self, inactive: Inactive) {
        self.latest.fill(Sample::default());
        self.kernel
            .flip_clusters(inactive, &mut self.dice, &mut self.latest);
    }

    /// A cluster flip, measured into `latest`.
    pub fn step(&mut self, inactive: Inactive) {
        for sample in &mut self.latest {
            sample.details = self.details.then(Details::default);
        }
        self.kernel
            .flip_clusters(inactive, &mut self.dice, &mut self.latest);
        self.survey();
    }

    /// Files `latest` as sweep number `sweep` of each replica.
    pub fn report(&self, sweep: usize, sweeps: usize, samples: &mut [Sample]) {
        for (own, latest) in samples.chunks_mut(sweeps).zip(&self.latest) {
            own[sweep] = *latest;
        }
    }
}
