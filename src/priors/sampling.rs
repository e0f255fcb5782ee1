//! The thresholds that decide whether a chain or a reweighted target gets an error.
//!
//! None depends on a known result. "The scan" is `validation/scan.rs`, which compares random jobs with
//! enumeration; numbers set with its help were set on other seeds than it reports.

// The jackknife

/// The fewest blocks. With fewer, the error of an error would exceed a sixth.
pub const FEWEST_BLOCKS: usize = 20;
/// The length of a block in τ_int, where the run allows it. The error is then too small by about
/// 1%. Longer blocks would be fewer, and the noise of their errors gave the scan its worst misses.
pub const TAUS_PER_BLOCK: f64 = 40.0;
/// Blocks shorter than this many τ_int get a larger error. At that length it lacks 2%.
pub const TAUS_PER_SHORT_BLOCK: f64 = 25.0;
/// A block with more than this share of the weight leaves too few others to be compared with.
pub const LARGEST_BLOCK_SHARE: f64 = 0.2;
/// A quantity that counts rare events must be this many times its error. By Poisson statistics it
/// then rests on nine events, from which on its distribution is roughly normal.
pub const RARE_EVENT_ERRORS: f64 = 3.0;

// Autocorrelation times

/// Wolff's S, the assumed ratio of τ_exp to τ_int. It is the upper end of the range that he
/// recommends (Comput. Phys. Commun. 156, 143).
pub const WOLFF_S: f64 = 2.0;
/// The window is doubled while the lags that this adds sum to this many times their noise, which
/// chance does about once in 160 series.
pub const MISSED_TAIL_ERRORS: f64 = 2.5;
/// τ_exp is fitted where ρ(t) is this many times its noise, so that its logarithm is not biased.
pub const TAIL_SIGNAL_TO_NOISE: f64 = 5.0;
/// Shorter series say nothing about their own autocorrelation.
pub const FEWEST_SERIES_SAMPLES: usize = 50;
/// τ_int gets an error only from this many windows on, since Madras and Sokal's formula for that
/// error assumes a window much shorter than the series.
pub const FEWEST_WINDOWS: usize = 10;
/// A series of this many τ_int gives τ_int to about 2%, by the same formula.
pub const TAUS_FOR_TAU: f64 = 7e4;

// Whether a chain has mixed

/// A record needs this many independent samples, each of 2 τ_int sweeps, and so does a reweighted
/// target. Below about 100 τ_int, the estimate of τ_int is itself far too small.
pub const FEWEST_INDEPENDENT: f64 = 50.0;
/// A chain that changes its loops in fewer of its sweeps rests in single states for longer than
/// its series can show. It was set on `metropolis`, whose rests grow without bound with L.
pub const LEAST_MOVING_SHARE: f64 = 0.05;
/// The variance of ℓ must be this many times its error, so that it rests on about four changes.
/// With fewer, the scan finds chains that have yet to grow their first long loop.
pub const FEWEST_HEAT_ERRORS: f64 = 2.0;
/// Below this acceptance `metropolis` is slower than `worm`, and a warning says so.
pub const LOW_ACCEPTANCE: f64 = 0.3;
/// A chain has forgotten its start after this many times its slowest time, but for e^(−10).
pub const FORGETTING_TIMES: f64 = 10.0;
/// All copies together must keep this many times the sweeps that each has dropped as its start. With
/// fewer, the scan finds chains that have merely not repeated a slow fluctuation.
pub const KEPT_PER_DROPPED: f64 = 2.0;
/// The blocks show a slow mode if their variance is this many times what τ_int explains. With
/// twenty blocks, chance does that about once in 10⁵.
pub const EXCESS_BLOCK_VARIANCE: f64 = 3.0;
/// With a slow mode, the blocks must be worth this many independent ones. An error from fewer is
/// too noisy: by Student's law, one value in 600 would be five errors off.
pub const FEWEST_INDEPENDENT_BLOCKS: f64 = 8.0;
/// Copies disagree if the variance between them is this many times what each one's own variation
/// explains. A smaller excess is a τ_int of the order of a batch, which the series show anyway.
pub const EXCESS_COPY_VARIANCE: f64 = 10.0;
/// That excess must also be less likely than this, so that a job of a thousand points is spared.
pub const COPY_VARIANCE_P_VALUE: f64 = 1e-5;
/// Early and late sweeps drift if they differ by this many errors. Several beginnings are tried
/// at each point, and chance must not cost a job of a thousand its sweeps.
pub const DRIFT_ERRORS: f64 = 5.0;

// States that were not sampled

/// An error is at least this many times the shift that one more visit to an unseen state would
/// cause. A miss of five errors then takes twelve such visits that were due and did not happen,
/// which has a chance of 6·10⁻⁶. With 2 the scan has a few misses, and with 3 errors are needlessly
/// large.
pub const UNSEEN_VISITS: f64 = 2.5;
/// Up to this width of the distribution of ℓ, its rim counts in full. The tori of the scan stay
/// below it, and at L = 32 the floor no longer touches the error of an ordinary run.
pub const NARROW_WIDTH: f64 = 10.0;
/// A floor from the state without loops is too rough to be quoted if it is more than this many
/// times the jackknife's error. The scan gives the same from 4 to 20.
pub const MOST_EMPTY_STATE_GROWTH: f64 = 6.0;
/// A floor from the rim is too rough if its ratio to the error, times the rise of the weights from
/// a typical sample to the rim, exceeds this. With 100 the scan has misses.
pub const MOST_RIM_GROWTH: f64 = 50.0;
/// A floor of up to this many times the error is always quoted. The scan gives the same with 3.
pub const HARMLESS_GROWTH: f64 = 2.0;
/// Loops come one at a time if the state without any has more than this share of the weight. The
/// scan gives the same with a half.
pub const DILUTE_EMPTY_SHARE: f64 = 0.3;
/// Their lengths then have a long tail, whose reach is judged from this many of the longest. The
/// span of ten is 2.3 times the length over which an exponential tail falls by e.
pub const TAIL_VISITS: f64 = 10.0;
/// Below its shortest sampled ℓ, the distribution is taken to fall by this many factors of e in
/// each of its widths. A Gaussian falls more than twice as fast there. The margin is for the
/// number of short loops, which exceeds its exponential trend by a power of ℓ.
pub const TAIL_DECAY_PER_WIDTH: f64 = 1.5;
/// Above this N the loops are short, and pack like hard particles (Guo, Blöte and Wu, Phys. Rev.
/// Lett. 85, 3874). Below it they need not come near the densest packing.
pub const PACKING_FROM_N: f64 = 2.0;
/// In equilibrium, the loops that a packing lacks come and go, so their number is of the order of
/// the variance of c. A chain is jammed if it lacks this many times more. Enumeration gives ratios
/// of up to 6.
pub const MOST_VACANCIES_PER_VARIANCE: f64 = 20.0;
/// A vacancy that costs a factor z in weight has a density of about 1/z, times the number of its
/// kinds. This bounds that number. Enumeration gives up to 4.
pub const MOST_VACANCY_KINDS: f64 = 30.0;
/// Fewer vacancies than this on average can be one long fluctuation.
pub const FEWEST_VACANCIES: f64 = 0.01;

// A phase that was not sampled

/// A target may favour the other phase this many times more than its points do, without a second
/// look. That is of the order of [`UNSEEN_VISITS`], which the points themselves may be due.
pub const HARMLESS_RIVAL_GAIN: f64 = 4.0;
/// The states near the border between two phases, in units of its distance from the ordered one.
pub const BORDER_REGION: std::ops::Range<f64> = 0.8..1.25;
/// Chains whose swaps bring two phases must have spent this many sweeps there, which is several
/// crossings,
pub const FEWEST_BORDER_SAMPLES: f64 = 100.0;
/// or this share of their sweeps in the rarer phase, which is then a mere tail of the other.
pub const LEAST_BORDER_SHARE: f64 = 0.1;

// Two peaks

/// A valley counts if ln P is this much lower there than at the peaks. The continuous transition of
/// the four-state Potts model has a shallower one on small tori.
pub const LEAST_BARRIER: f64 = 0.3;
/// It must also be this many times the error of the lower peak, which is reckoned cautiously.
pub const LEAST_BARRIER_IN_ERRORS: f64 = 1.5;
/// A size locates a transition of first order only if its replicas have crossed the valley this often.
/// That gives the ratio of the peaks' weights to about a third.
pub const FEWEST_CROSSINGS: f64 = 40.0;
/// This share of the samples must lie beyond each peak, so that stray visits make none.
pub const LEAST_PEAK_SHARE: f64 = 0.05;

// Reweighting

/// Two points are solved together if this many independent samples lie halfway between them,
/// which fixes the difference of their free energies to about a fifth.
pub const FEWEST_SHARED_SAMPLES: f64 = 20.0;
/// A target needs this many times the root of the independent samples near it. In a Gaussian that
/// keeps the peak of the squared weights, which decides the error, inside the sampled range.
pub const EFFECTIVE_PER_ROOT: f64 = 3.0;
/// The logarithm of a target's weight may change by this much from one node of a grid to the next.
/// Interpolation then changes a value by far less than its error (`tests/suite/analysis/coarse.rs`).
pub const STEEPEST_TARGET: f64 = 1.3;
/// The same for the ratio of two points' weights, which enters only through their smooth shares.
pub const STEEPEST_NEIGHBOUR: f64 = 3.0;
/// The state without loops fixes ln Z only if points on coarse grids are due less than this share of
/// its samples, since their nodes mix it with other states.
pub const MOST_COARSE_SHARE: f64 = 1e-6;

// Gaps in a ladder. These only give advice.

/// Neighbours that swap less often than this have a gap between them.
pub const LOWEST_SWAP_RATE: f64 = 0.05;
/// Fewer tries cannot tell that rate from zero.
pub const FEWEST_SWAP_TRIES: u64 = 100;
/// The distance d, in widths, at which the rate erfc(d/2) of two Gaussians is that low.
pub const GAP_WIDTHS: f64 = 2.8;
/// The distance at which three swaps in ten succeed, which is near the fastest round trips.
pub const GOOD_WIDTHS: f64 = 1.5;

// Whether the tempering works. These only describe it.

/// Fewer round trips than this are not known to a third.
pub const FEWEST_ROUND_TRIPS: u64 = 10;
/// With less than this share of the round trips that the swap rates allow, the configurations spend
/// most of their time waiting for a slow mode.
pub const LEAST_IDEAL_SHARE: f64 = 1.0 / 3.0;
/// Each configuration needs the time of this many ideal round trips before that share means anything,
/// since its first one counts only from its first visit to the first point.
pub const TRIPS_TO_SETTLE: f64 = 3.0;
