//! The most that a job may ask for. `docs/jobs.md` states each limit.

use std::ops::RangeInclusive;

use crate::model::Coupling;

/// The size of a job file in bytes.
pub const FILE_BYTES: u64 = 1 << 20;
/// The number of sizes.
pub const SIZES: usize = 256;
/// The points of one size.
pub const POINTS: u64 = 4096;
/// The copies of one size.
pub const COPIES: u64 = 65_536;
/// Points times copies, summed over the sizes.
pub const REPLICAS: u64 = 1_000_000;
/// Any number of sweeps.
pub const SWEEPS: u64 = 1_000_000_000_000_000;
/// The loop weight.
pub const N: RangeInclusive<f64> = Coupling::N.range();
/// The coupling.
pub const J: RangeInclusive<f64> = Coupling::J.range();
/// The exponent with which a window narrows.
pub const Y_T: RangeInclusive<f64> = 0.0..=2.0;
/// Values of N or J that are closer than this count as one.
pub const RESOLUTION: f64 = 1e-9;
/// The largest `geometry_every`. With longer gaps, the stored time series would hold too few
/// measurements of the geometry to give its autocorrelation time.
pub const GEOMETRY_INTERVAL: u64 = 64;
pub const CORRELATIONS_INTERVAL: u64 = 1_000_000;
/// The wanted error of a result.
pub const ERROR: RangeInclusive<f64> = 1e-30..=1.0;
/// The forecast time of a job with `error`: a month on 1400 cores.
pub const CORE_HOURS: f64 = 1e6;
