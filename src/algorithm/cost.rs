//! What sweeps cost, from fixed constants.
//!
//! The constants are nominal nanoseconds, measured once with the AVX2 kernel. Choices made from
//! them are the same on every machine.

use super::SamplerKind;
use crate::{
    lattice::{Canvas, FEW_TILES, Lattice, Torus},
    model::{Argument, Part, Parts, Scope, Windings},
};

/// The tiles that the AVX2 kernel sweeps at once.
const LANES: usize = 32;

/// For each face, what the geometry reserves, and a byte for its spin.
pub const GEOMETRY_BYTES: u64 = 43;

/// One face added to a `wolff` cluster, or one loop segment walked.
pub const WOLFF_STEP: f64 = 25.0;
/// One vertex passed by the head of the `worm`.
pub const WORM_STEP: f64 = 4.0;
/// One vertex of a strand that the `worm` reconnects.
pub const WORM_RELINK: f64 = 2.0;
/// One face that `local` decides on, one whose strands it follows, and one that it keeps shortcuts for.
pub const LOCAL_FACE: f64 = 16.0;
pub const LOCAL_STRANDS: f64 = 70.0;
pub const LOCAL_SHORTCUTS: f64 = 35.0;
/// The same on the honeycomb: one face, one row, and one face that needs a closer look.
const ROWS_FACE: f64 = 10.0;
const ROWS_ROW: f64 = 100.0;
pub const ROWS_LOOK: f64 = 30.0;
/// One face in a measurement of the whole geometry.
const GEOMETRY_FACE: f64 = 40.0;
/// One face in a measurement of the loops' lengths or the domains' sizes alone: on the honeycomb,
/// and on other lattices.
const STRIPS_FACE: f64 = 5.0;
const PART_FACE: f64 = 14.0;
/// What it takes to interrupt the sweeps of a replica for a measurement.
const SURVEY_OVERHEAD: f64 = 150.0;
/// What the `worm` adds for each face if it tallies its visits.
const VISITS_FACE: f64 = 7.0;
/// One face in a measurement of the functions, and what each distance adds to that.
const FUNCTIONS_FACE: f64 = 80.0;
const DISTANCE_FACE: f64 = 2.0;
/// What a measurement of the functions takes on the smallest torus.
const FUNCTIONS_OVERHEAD: f64 = 5000.0;
/// One face in a measurement of G by dual clusters, and one step of the worm that measures it.
const DUAL_CLUSTERS_FACE: f64 = 130.0;
const PROBE_STEP: f64 = 45.0;
/// The mean length of that worm's probe.
pub const PROBE_STEPS_PER_FACE: u64 = 8;
/// By default the correlations take at most this share of the nominal time of the sweeps. That
/// leaves room below a half for samplers that beat their nominal time.
const CORRELATIONS_SHARE: f64 = 0.35;
/// For each face, what the correlations reserve.
const CORRELATIONS_BYTES: u64 = 120;
/// For each face, what `worm` or `local` takes to count the touched ones.
const COVER_BYTES: u64 = 40;
/// One face swept by the plain kernel, as it is on a lattice without a drawing.
const PLAIN_FACE: f64 = 33.0;

/// The time of one sweep of `replicas` replicas together; for `ashkin-teller`, of one field.
pub fn sweep(kind: SamplerKind, torus: Torus, replicas: usize, scope: Scope) -> f64 {
    let of_geometry = geometry_interval(kind, torus, scope)
        .map_or(0.0, |every| geometry(torus, scope) / every as f64);
    let of_correlations = correlations_interval(kind, torus, scope)
        .map_or(0.0, |every| correlations(kind, torus, scope) / every as f64);
    moves(kind, torus, replicas, scope) + replicas as f64 * (of_geometry + of_correlations)
}

/// The same without the measurements that come at intervals.
fn moves(kind: SamplerKind, torus: Torus, replicas: usize, scope: Scope) -> f64 {
    let canvas = Canvas::new(torus);
    let (tiling, faces) = (canvas.tiling, replicas as f64 * torus.faces() as f64);
    let tiles = replicas * tiling.tiles();
    let per_lane = tiling.wide().pow(2) as f64;
    let tiled = match tiles {
        _ if !canvas.is_drawn() => PLAIN_FACE * faces,
        ..=FEW_TILES => 2100.0 * tiles as f64,
        _ => 450.0 * tiles as f64 + per_lane * tiles.next_multiple_of(LANES) as f64,
    };
    match kind {
        SamplerKind::Wolff => WOLFF_STEP * faces,
        // In the dense phase, about one face in ten needs a closer look.
        SamplerKind::Local if has_rows(torus, scope) => {
            replicas as f64 * rows(torus) + 0.1 * ROWS_LOOK * faces
        }
        SamplerKind::Local => 70.0 * faces,
        SamplerKind::Worm if scope.tallies_visits(kind, torus.lattice) => {
            (14.0 + VISITS_FACE) * faces
        }
        SamplerKind::Worm => 14.0 * faces,
        SamplerKind::Embedding if !torus.lattice.is_trivalent() => 1.4 * tiled,
        _ if scope.has_details(kind) => 2.0 * tiled,
        _ => tiled,
    }
}

/// Whether `local` goes row by row. It does not above N = 2, where jobs measure the sublattices.
fn has_rows(torus: Torus, scope: Scope) -> bool {
    torus.lattice == Lattice::HONEYCOMB && !scope.touched_faces && !scope.sublattices
}

/// A sweep of `local` on the honeycomb, without its closer looks.
pub fn rows(torus: Torus) -> f64 {
    ROWS_FACE * torus.faces() as f64 + ROWS_ROW * f64::from(torus.size)
}

/// The time of one measurement of those parts of the geometry that are asked for.
fn geometry(torus: Torus, scope: Scope) -> f64 {
    let parts = [Part::LoopLengths, Part::DomainSizes].map(|part| f64::from(scope.measures(part)));
    let per_face = match torus.lattice {
        _ if scope.measures(Part::Structure) => GEOMETRY_FACE,
        lattice if lattice == Lattice::HONEYCOMB => STRIPS_FACE * (parts[0] + parts[1]),
        _ => PART_FACE * (parts[0] + parts[1]),
    };
    SURVEY_OVERHEAD + per_face * torus.faces() as f64
}

/// The sweeps from one measurement of the geometry to the next, if any part of it is measured.
pub fn geometry_interval(kind: SamplerKind, torus: Torus, scope: Scope) -> Option<u64> {
    let default = || match kind {
        _ if !scope.geometry => best_interval(kind, torus, scope, geometry(torus, scope)),
        // So many sweeps take about as long as one measurement, or longer.
        SamplerKind::Local => 2,
        _ if kind.is_serial() => 4,
        _ => 32,
    };
    let is_measured = scope.measures(Part::LoopLengths) || scope.measures(Part::DomainSizes);
    is_measured.then(|| scope.geometry_every.unwrap_or_else(default))
}

/// The interval at which a measurement that takes this `time` reaches a given error soonest.
///
/// At an interval of k sweeps, which take s each, the time to an error goes as (s + time/k) times
/// (1 + k²/12τ²). That is least near k³ = 6τ² time/s. The minimum is flat, so a typical τ will do.
fn best_interval(kind: SamplerKind, torus: Torus, scope: Scope, time: f64) -> u64 {
    let tau = if kind == SamplerKind::Local { 0.5 } else { 3.0 };
    let replicas = replicas_to_fill_lanes(kind, torus);
    let sweep = moves(kind, torus, replicas, scope) / replicas as f64;
    (libm::cbrt(6.0 * tau * tau * time / sweep).round() as u64).max(1)
}

/// The time of one measurement of the correlations.
fn correlations(kind: SamplerKind, torus: Torus, scope: Scope) -> f64 {
    let distances = Argument::Distance.values(torus).len() as f64;
    let path = match (scope.windings, kind) {
        (Windings::Even, _) => 0.0,
        (Windings::All, SamplerKind::Embedding) => DUAL_CLUSTERS_FACE,
        (Windings::All, _) => PROBE_STEP * PROBE_STEPS_PER_FACE as f64,
    };
    let (overhead, per_face) = match scope.measures(Part::Functions) {
        true => (
            FUNCTIONS_OVERHEAD,
            FUNCTIONS_FACE + DISTANCE_FACE * distances,
        ),
        false => (SURVEY_OVERHEAD, PART_FACE),
    };
    overhead + (per_face + path) * torus.faces() as f64
}

/// The sweeps from one measurement of the correlations to the next, if the sweeps are
/// interrupted for any part of them.
pub fn correlations_interval(kind: SamplerKind, torus: Torus, scope: Scope) -> Option<u64> {
    let without = Scope {
        correlations: false,
        parts: Parts::NONE,
        ..scope
    };
    // The nominal time of `local` is that of the dense phase. Elsewhere it can be this fast.
    let sweep = || match kind {
        SamplerKind::Local if has_rows(torus, scope) => rows(torus),
        SamplerKind::Local => LOCAL_FACE * torus.faces() as f64,
        _ => per_replica(kind, torus, without),
    };
    let allowed = || CORRELATIONS_SHARE * sweep();
    let time = || correlations(kind, torus, scope);
    let default = || match scope.correlations {
        true => (time() / allowed()).ceil() as u64,
        false => best_interval(kind, torus, scope, time()),
    };
    let has_paths = scope.measures(Part::Paths) && scope.windings == Windings::All;
    let is_measured =
        scope.measures(Part::Functions) || has_paths && !scope.tallies_visits(kind, torus.lattice);
    is_measured.then(|| scope.correlations_every.unwrap_or_else(default))
}

/// The time of one sweep of one replica when the vector lanes are full.
pub fn per_replica(kind: SamplerKind, torus: Torus, scope: Scope) -> f64 {
    let replicas = replicas_to_fill_lanes(kind, torus);
    sweep(kind, torus, replicas, scope) / replicas as f64
}

/// The replicas of this size that one rank needs to sweep at full speed.
pub fn replicas_to_fill_lanes(kind: SamplerKind, torus: Torus) -> usize {
    if kind.is_serial() || !Canvas::new(torus).is_drawn() {
        return 1;
    }
    LANES.div_ceil(torus.tiling().tiles())
}

/// The bytes of working memory for `replicas` replicas, their configurations included.
pub fn memory(kind: SamplerKind, torus: Torus, replicas: usize, scope: Scope) -> u64 {
    let faces = torus.faces();
    let tiles = (replicas * torus.tiling().tiles()) as u64;
    let moves = match kind {
        SamplerKind::Local if !torus.lattice.is_trivalent() => 100 * torus.edges() + 32 * tiles,
        SamplerKind::Local if has_rows(torus, scope) => 14 * faces + 32 * tiles,
        SamplerKind::Local => 92 * faces + 4 * torus.framed_vertices() + 32 * tiles,
        SamplerKind::Wolff | SamplerKind::Worm => {
            15 * faces + 4 * torus.framed_vertices() + 32 * tiles
        }
        _ if !Canvas::new(torus).is_drawn() => (100 + 18 * replicas as u64) * faces + 64 * tiles,
        SamplerKind::Fields => 2000 * tiles,
        _ if scope.has_details(kind) => 2000 * tiles,
        _ => 1500 * tiles,
    };
    let surveys = geometry_interval(kind, torus, scope).map_or(0, |_| GEOMETRY_BYTES)
        + correlations_interval(kind, torus, scope).map_or(0, |_| CORRELATIONS_BYTES);
    let cover = u64::from(scope.touched_faces && kind.is_serial()) * COVER_BYTES;
    moves + (surveys + cover) * faces
}
