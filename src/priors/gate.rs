//! The thresholds of the tests that a fit has to pass before it gets an error.
//!
//! "The scan" is `validation/whole_jobs`. Numbers set with its help were set on other seeds than it
//! reports.

// Whether the data determine a fit

/// With a larger error of its power, and no significant sign, a variant is too far from linear to
/// have an error. Over a decade of sizes, that changes the power by a factor of 2.
pub const VAGUEST_POWER: f64 = 0.3;
/// Where theory gives no power, none steeper than this is expected: a local update has z ≈ 2.2. After
/// the fact, from a τ_int that hardly depends on L, where L^5.6 followed the noise of the last size.
pub const STEEPEST_POWER: f64 = 3.0;
/// The distances from a fitted power, in its errors, at which χ² is probed. After the fact, from `C_a` on
/// small tori, which had a second minimum five errors from the right one.
pub const RIVAL_DISTANCES: [f64; 4] = [-6.5, -4.5, 4.5, 6.5];
/// A power is ruled out if χ² puts it this many standard deviations away.
pub const RULED_OUT: f64 = 4.0;
/// A crossing gives no estimate if noise moves it by more than this share of the range of J over
/// which the largest size changes its character. The curves then bend within the error. After the
/// fact: Q and Q_w missed by 1.3 errors in jobs with 0.3 and more, and held in those with 0.15.
pub const LINEAR_RANGE: f64 = 0.25;
/// An error is not widened by less than this share, which is not worth a remark.
pub const HARMLESS_SHARE: f64 = 0.05;
/// If the angle of a crossing is uncertain by less than this share, that adds under 5% to its error.
pub const HARMLESS_ANGLE: f64 = 0.1;
/// From this share on there is no error. At a third, the angle is within three errors of 0.
pub const VAGUEST_ANGLE: f64 = 0.3;

// Whether it describes and predicts its data

/// The variant that weighs most is refuted by a χ² this unlikely. Between that and the customary 5% a
/// fit is only *poor*, since one in twenty would else be lost by chance.
pub const REFUTING_P_VALUE: f64 = 0.001;
/// A prediction fails, and two results disagree, at this many standard deviations. Chance does that
/// once in 370.
pub const DISAGREEMENT: f64 = 3.0;
/// The difference between a fit and the same fit without its smallest sizes has the difference of
/// their variances. Averages of variants are not quite nested, so it is taken to have at least this
/// share of the larger error.
pub const LEAST_NESTED_SHARE: f64 = 0.5;
/// The factor on the error of a poor fit, which brings that to about Birge's ratio √(χ²/dof). It also
/// applies to a fit that passes only once small sizes are dropped: that was picked by its own data, and
/// the sizes next to those may be at fault too.
pub const DOUBTED: f64 = 1.5;

// The bracket of J_c

/// The drift of a crossing is measured between sizes that differ by at least this factor, if any do.
pub const DRIFT_RATIO: f64 = 1.5;

// Whether the form applies

/// Between two phases the valley deepens with L without end. It has to gain this much in ln P. At the
/// tricritical points of N = 0.5 and 1 it gains 0.2 from L = 4 to 6, and then gets shallower.
pub const LEAST_DEEPENING: f64 = 0.5;
/// A size is still in a crossover if its P_wrap differs by this share from that of the largest. On
/// the exact dense line it varies by under 1% from L = 8 on.
pub const CROSSOVER: f64 = 0.1;

/// Up to this v, the crossover from the tricritical point leaves the forms of the critical line
/// intact. After the fact: the transfer matrix's exponents lie within 1.8 errors of the exact ones at
/// v = 0.3, and up to ten errors off at 0.45.
pub const CLEAR_OF_TRICRITICAL: f64 = 0.35;
