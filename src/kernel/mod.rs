//! The Swendsen-Wang step and its measurements, for several replicas of one size at once.
//!
//! Every kernel gives the same bits, whichever replicas are swept together.

mod plain;

use std::fmt;

use crate::{
    lattice::{Tile, Tiling},
    model::Sample,
    random::{Chance, PlaneStream},
};

/// The randomness of one replica.
#[derive(Clone, Copy, Debug)]
pub struct Dice {
    pub stream: PlaneStream,
    /// 1 − w, for a bond between equal spins.
    pub bond: Chance,
    /// 1 − 1/N, for a loop to be inactive.
    pub inactive: Chance,
}

/// Which loops are inactive in a step. They are bonded across, and so stay where they are.
#[derive(Clone, Copy, Debug)]
pub enum Inactive<'a> {
    /// An Ising step.
    None,
    /// Drawn for each loop that the last [`Kernel::survey`] found; the spins must not have changed.
    Drawn,
    /// The walls of this field, which must be among the walls of the spins.
    WallsOf(&'a [Tile]),
}

/// The operations that the cluster samplers are built from.
pub trait Kernel {
    /// Makes room for this many replicas. Their spins are undefined until they are set.
    fn resize(&mut self, replicas: usize);

    /// The spins of all replicas, one after the other.
    fn spins(&mut self) -> &mut [Tile];

    /// Places bonds and flips each cluster with probability ½.
    ///
    /// Where `samples` have details, fills in those about bonds and clusters.
    fn flip_clusters(&mut self, inactive: Inactive, dice: &mut [Dice], samples: &mut [Sample]);

    /// Finds the loops and fills in the counts of the present state.
    ///
    /// Where `samples` have details, fills in those about the colours of the last flip.
    fn survey(&mut self, samples: &mut [Sample]);
}

/// An implementation of [`Kernel`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KernelKind {
    /// Site by site: the oracle.
    Plain,
}

impl KernelKind {
    /// The kernel that `HONEYLOOP_KERNEL` names, or else the fastest on this processor.
    pub fn from_environment() -> crate::Result<Self> {
        Ok(Self::Plain)
    }

    /// The fastest kernel on this processor.
    pub fn fastest() -> Self {
        Self::Plain
    }

    pub fn build(self, size: u32) -> Box<dyn Kernel> {
        Box::new(plain::Plain::new(Tiling::new(size)))
    }
}

impl fmt::Display for KernelKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad("plain")
    }
}
