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
pub use plain::{Link, UnionFind};

use crate::{
    lattice::Tile,
    model::Sample,
    random::{Chance, PlaneStream},
};

/// The random stream of one replica, and the probabilities that its step draws with.
#[derive(Clone, Copy, Debug)]
pub struct Randomness {
    pub stream: PlaneStream,
    /// 1 − w, for a bond between equal spins.
    pub bond: Chance,
    /// 1 − 1/N, for a loop to be inactive.
    pub inactive: Chance,
    /// v, for a face that no loop touches to be vacant.
    pub vacant: Chance,
}

/// Which loops are inactive in a step. They are bonded across, and so stay where they are.
#[derive(Clone, Copy, Debug)]
pub enum Inactive<'a> {
    /// An Ising step.
    None,
    /// Drawn for each loop that the last [`Kernel::survey`] found; the state must not have changed.
    /// Where loops can touch, it is drawn for each domain instead, and holds for all edges of its faces.
    Drawn,
    /// The walls of this field, which must be among the walls of the spins.
    WallsOf(&'a [Tile]),
    /// These [edges](Kernel::edges) of each replica, whether or not they are walls.
    Edges(&'a [Tile]),
}

/// The operations that the cluster samplers are built from.
pub trait Kernel: Send + Sync {
    /// Makes room for this many replicas. If the number changes, their states are undefined.
    fn resize(&mut self, replicas: usize);

    /// The spins of all replicas, one after the other.
    fn spins(&mut self) -> &mut [Tile];

    /// The [seams](crate::lattice::Configuration::seams) of each replica.
    fn seams(&mut self) -> &mut [u8];

    /// A plane with a bit for each edge of the lattice. It is the same in all kernels that hold a replica.
    fn edges(&self) -> Vec<Tile>;

    /// Writes such a plane for each replica, with the edges between unequal spins.
    fn walls(&mut self, planes: &mut [Tile]);

    /// Places bonds and flips each cluster with probability ½.
    ///
    /// The groups of counts that `samples` have say what else to do. If they have a sector, the
    /// seams change too, in any way that breaks no bond. If they have the improved estimator, which
    /// needs [`Inactive::Drawn`], it is filled in. So are those of the details that are about bonds
    /// and clusters. If they have a dilution, which needs [`Inactive::Drawn`] too, vacancies are drawn
    /// and all their edges get bonds.
    fn flip_clusters(
        &mut self,
        inactive: Inactive,
        randomness: &mut [Randomness],
        samples: &mut [Sample],
    );

    /// Finds the loops and fills in the counts of the present state.
    ///
    /// Where `samples` have details, fills in those about the colours of the flip just before.
    ///
    /// Where loops can touch, it finds the domains. By Euler's formula c is then their number, less
    /// 1, plus the [`Self::winding_rank`].
    fn survey(&mut self, samples: &mut [Sample]);

    /// Where loops can touch: in how many independent ways the walls of the last survey wind.
    fn winding_rank(&self, replica: usize) -> u32;
}
