//! What sweeps cost, from fixed constants.
//!
//! The constants are nominal nanoseconds, measured once with the AVX2 kernel. Choices made from
//! them are the same on every machine.

use crate::{
    kernel::FEW_TILES,
    lattice::Tiling,
    model::{ObservableSet, SamplerKind},
};

/// The tiles that the AVX2 kernel sweeps at once.
const LANES: usize = 32;

/// One site added to a `wolff` cluster, or one loop segment walked.
pub(super) const WOLFF_STEP: f64 = 25.0;
/// One vertex passed by the head of the `worm`.
pub(super) const WORM_STEP: f64 = 4.0;
/// One vertex of a strand that the `worm` reconnects.
pub(super) const WORM_RELINK: f64 = 2.0;

/// The time of one sweep of `replicas` replicas together; for `ashkin-teller`, of one field.
pub fn sweep(kind: SamplerKind, size: u32, replicas: usize, observables: ObservableSet) -> f64 {
    let tiling = Tiling::new(size);
    let sites = (replicas * tiling.size().pow(2)) as f64;
    let tiles = replicas * tiling.tiles();
    let per_lane = tiling.wide().pow(2) as f64;
    let tiled = match tiles {
        ..=FEW_TILES => 2100.0 * tiles as f64,
        _ => 450.0 * tiles as f64 + per_lane * tiles.next_multiple_of(LANES) as f64,
    };
    match kind {
        SamplerKind::Wolff => WOLFF_STEP * sites,
        SamplerKind::Worm => 14.0 * sites,
        _ if kind.has_details() && observables == ObservableSet::All => 2.0 * tiled,
        _ => tiled,
    }
}

/// The time of one sweep of one replica when the vector lanes are full.
pub fn per_replica(kind: SamplerKind, size: u32, observables: ObservableSet) -> f64 {
    let replicas = replicas_to_fill_lanes(kind, size);
    sweep(kind, size, replicas, observables) / replicas as f64
}

/// The replicas of this size that one rank needs to sweep at full speed.
pub fn replicas_to_fill_lanes(kind: SamplerKind, size: u32) -> usize {
    match kind {
        SamplerKind::Wolff | SamplerKind::Worm => 1,
        _ => LANES.div_ceil(Tiling::new(size).tiles()),
    }
}

/// The bytes of working memory for `replicas` replicas, their configurations included.
pub fn memory(kind: SamplerKind, size: u32, replicas: usize, observables: ObservableSet) -> u64 {
    let sites = u64::from(size).pow(2);
    let tiles = (replicas * Tiling::new(size).tiles()) as u64;
    match kind {
        SamplerKind::Wolff | SamplerKind::Worm => 19 * sites + 32 * tiles,
        _ if kind.has_details() && observables == ObservableSet::All => 2000 * tiles,
        _ => 1500 * tiles,
    }
}
