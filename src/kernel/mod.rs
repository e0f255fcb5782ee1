//! The Swendsen-Wang step and its measurements, for several replicas of one size at once.
//!
//! Every kernel gives the same bits, whichever replicas are swept together.

#[cfg(target_arch = "x86_64")]
mod best_fit;
mod changes;
mod kind;
mod plain;
mod vector;

pub use kind::KernelKind;

use crate::{
    lattice::Tile,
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
    /// Drawn for each loop that the last [`Kernel::survey`] found; the state must not have changed.
    Drawn,
    /// The walls of this field, which must be among the walls of the spins.
    WallsOf(&'a [Tile]),
}

/// The operations that the cluster samplers are built from.
pub trait Kernel: Send + Sync {
    /// Makes room for this many replicas. If the number changes, their states are undefined.
    fn resize(&mut self, replicas: usize);

    /// The spins of all replicas, one after the other.
    fn spins(&mut self) -> &mut [Tile];

    /// The [seams](crate::lattice::Configuration::seams) of each replica.
    fn seams(&mut self) -> &mut [u8];

    /// Places bonds and flips each cluster with probability ½.
    ///
    /// The groups of counts that `samples` have say what else to do. With a sector, the seams change
    /// too, in any way that keeps every bond. The improved estimator is filled in, and needs drawn loops. Of the
    /// details, those about bonds and clusters are filled in.
    fn flip_clusters(&mut self, inactive: Inactive, dice: &mut [Dice], samples: &mut [Sample]);

    /// Finds the loops and fills in the counts of the present state.
    ///
    /// Where `samples` have details, fills in those about the colours of the flip just before.
    fn survey(&mut self, samples: &mut [Sample]);
}
