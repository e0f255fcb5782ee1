//! The thresholds of the tests that the limits of transfer matrices have to pass.
//!
//! The *distance* of a coupling from a width's own critical point is the difference of two scaling
//! dimensions that are equal there. Into the dense phase it grows as width^y_t, and then levels off.

/// The widths that an error needs: two for a limit, and one to test it.
pub const FEWEST_WIDTHS: usize = 3;
/// A limit is impossible if it lies this many errors outside its range. An error is nearly a bound.
pub const BEYOND_RANGE: f64 = 2.0;
/// Exponents and couplings are of order 1. An error above this, and above the value, says nothing.
pub const VAGUEST: f64 = 1.0;

/// The crossover is over once the distance grows with less than this share of y_t. After the fact:
/// at 0.7, limits of c lay up to four errors off.
pub const FASTEST_GROWTH: f64 = 0.6;
/// A distance that falls with a steeper power is ruled by another level, or by the lattice's scale.
/// The error of a limit allows for no correction that is steeper than 1/width.
pub const STEEPEST_FALL: f64 = -1.5;
/// The least distance in the dense phase, as a share of y_t. It levels off above y_t/8 at every N,
/// and one that stalls below half of that is being held up by corrections to the critical point.
pub const LEAST_DISTANCE_SHARE: f64 = 1.0 / 16.0;
/// The same where y_t vanishes, at N = 2. The widths' own critical points scatter by less.
pub const LEAST_DISTANCE: f64 = 1e-3;

/// A coupling stands for J_c if they agree to its last digit, and at least as well as four decimals do.
pub const ROUGHEST_CRITICAL: f64 = 5e-5;
/// To tell that, J_c has to be known this well.
pub const VAGUEST_CRITICAL: f64 = 1e-5;
/// The digits beyond the twelfth decimal are rounding's.
pub const FINEST_CRITICAL: f64 = 1e-12;
