//! One rung of a ladder, and what sweeping it takes.

use crate::{
    algorithm::{SamplerKind, cost},
    lattice::Tile,
    model::{Point, Scope},
};

/// The tiles that a rank sweeps together: enough for any lanes, and few enough for the cache.
const BATCH_TILES: usize = 256;

/// A point and its sampler.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rung {
    pub point: Point,
    pub sampler: SamplerKind,
}

impl Rung {
    /// The rung of a probe. It ignores the job's sampler, since a `metropolis` chain that sticks
    /// would show no variance.
    pub(super) fn for_probe(point: Point) -> Self {
        let sampler = if let Some(sole) = SamplerKind::sole(point.model()) {
            sole
        } else if point.n > 2.0 {
            SamplerKind::Local
        } else if SamplerKind::Embedding.applies(point.n, point.j) {
            SamplerKind::Embedding
        } else if point.lattice.is_trivalent() {
            SamplerKind::Worm
        } else {
            SamplerKind::Local
        };
        Self { point, sampler }
    }

    /// The rung of a search. Without the worm, only `metropolis` has all windings below N = 1.
    pub(super) fn for_search(point: Point) -> Self {
        match Self::for_probe(point) {
            Self {
                sampler: SamplerKind::Local,
                ..
            } if point.n <= 2.0 => Self {
                point,
                sampler: SamplerKind::Metropolis,
            },
            other => other,
        }
    }

    /// The spin fields of a configuration.
    pub fn fields(&self) -> usize {
        self.sampler.fields(self.point.n)
    }

    /// The nominal nanoseconds of one sweep, with the vector lanes full.
    pub fn cost(&self, scope: Scope) -> f64 {
        self.fields() as f64 * cost::per_replica(self.sampler, self.point.torus(), scope)
    }

    /// The most replicas like this one that are swept together.
    pub fn batch_length(&self) -> usize {
        (BATCH_TILES / self.point.torus().tiling().tiles()).max(1)
    }

    /// The size of a configuration in memory and in a message.
    pub fn configuration_bytes(&self) -> usize {
        self.fields() * self.point.torus().tiling().tiles() * size_of::<Tile>()
    }
}
