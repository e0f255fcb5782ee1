//! Draws a call of `transfer` of about a tenth of a second, and compares its limits with the truth.

use std::ops::RangeInclusive;

use honeyloop::{
    Control, Estimate,
    lattice::{Branch, Lattice},
    transfer::{self, At, LineUse, TransferOptions},
};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Comparison, truth::HEXAGON_LINE};

const ROUND_WEIGHTS: [f64; 10] = [-1.0, -0.5, 0.0, 0.5, 1.0, 1.25, 1.5, 1.75, 1.9, 2.0];

/// The limits of the call of this seed. One that finds nothing has none.
pub fn comparisons(seed: u64) -> Vec<Comparison> {
    let call = Call::draw(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
    let options = TransferOptions {
        widths: Some(call.widths.clone()),
        at: match call.at {
            _ if call.asks_for_dense => At::Line(Branch::Dense),
            at => at.map_or(At::default(), At::Coupling),
        },
        ..TransferOptions::default()
    };
    let control = Control {
        cores: Some(1),
        ..Control::default()
    };
    let Ok(mut found) = honeyloop::transfer_with(call.lattice, &[call.n], &options, control) else {
        return Vec::new();
    };
    let found = found.results.remove(0);
    let (family, exact) = match (call.at, call.j_c) {
        _ if call.asks_for_dense => ("transfer: dense line", found.exact.dense),
        (None, _) => ("transfer: exponents", found.exact.critical),
        (Some(_), _) if call.n > 2.0 => ("transfer: no limit", None),
        (Some(j), Some(j_c)) if is_typed_for(j, j_c.value) => {
            ("transfer: at J_c", found.exact.critical)
        }
        (Some(j), Some(j_c)) if j < j_c.value => ("transfer: dense phase", found.exact.dense),
        (Some(_), _) => ("transfer: no limit", None),
    };
    // Where the correlation length is finite, c tends to 0 and the X grow without end.
    let exactly = |value: f64| Some(Estimate { value, error: None });
    let exact = exact.as_ref();
    let dimension = |lines| exact.and_then(|exact| exact.x.get(lines).copied());
    let mut numbers = vec![
        ("transfer: J_c", "J_c".into(), found.j_c, call.j_c),
        (
            family,
            "c".into(),
            found.c,
            exactly(exact.map_or(0.0, |exact| exact.c)),
        ),
        (
            family,
            "y_t".into(),
            found.y_t,
            exact.and_then(|exact| exactly(exact.y_t)),
        ),
    ];
    for (lines, &x) in &found.x {
        let truth = exactly(dimension(lines).unwrap_or(f64::INFINITY));
        numbers.push((family, format!("X_{lines}"), Some(x), truth));
    }
    let compared = numbers
        .into_iter()
        .filter_map(|(family, name, found, truth)| {
            Some(Comparison {
                family,
                what: format!("{name} of {}", call.command()),
                found: found?,
                truth: truth?,
            })
        });
    compared.collect()
}

/// The manual's rule: J is J_c to its last digit, and to four decimals at least.
fn is_typed_for(j: f64, j_c: f64) -> bool {
    let decimals = j
        .to_string()
        .split_once('.')
        .map_or(0, |(_, digits)| digits.len());
    (j - j_c).abs() <= 0.1f64.powi(decimals as i32).clamp(1e-12, 5e-5)
}

struct Call {
    lattice: Lattice,
    n: f64,
    widths: RangeInclusive<u32>,
    at: Option<f64>,
    /// Whether `--at dense` takes the place of that.
    asks_for_dense: bool,
    /// The true J_c. A coupling is given only where that is known.
    j_c: Option<Estimate>,
}

impl Call {
    fn draw(random: &mut impl RngExt) -> Self {
        if random.random_ratio(1, 25) {
            return Self::above_two(random);
        }
        let lattice = *Lattice::TRIVALENT.choose(random).unwrap();
        let n = match random.random_range(0..10) {
            0..3 => *ROUND_WEIGHTS.choose(random).unwrap(),
            3..6 => rounded(random.random_range(0.0..2.0), 2),
            6..8 => rounded(random.random_range(-1.99..2.0), 3),
            8 => rounded(2.0 - 10f64.powf(random.random_range(-4.0..-0.5)), 5),
            _ => rounded(10f64.powf(random.random_range(-4.0..0.0)) - 2.0, 5),
        };
        let last = match lattice.name() {
            "4-6-12" => random.random_range(3..=4),
            _ => random.random_range(4..=9),
        };
        let widths = random.random_range(1..=(last - 2).min(5))..=last;
        let j_c = true_j_c(lattice, n);
        let at = j_c.filter(|_| random.random_ratio(3, 4)).map(|j_c| {
            let dense = lattice.dense_coupling(n).unwrap_or(j_c.value - 0.3);
            let (j, decimals) = match random.random_range(0..10) {
                0 => (j_c.value, random.random_range(4..=8)),
                1 => (dense, random.random_range(4..=12)),
                2..4 => (j_c.value + random.random_range(-0.02..0.02), 4),
                4 => {
                    let distance = 10f64.powf(random.random_range(-5.0..-2.0));
                    (
                        j_c.value + distance * [-1.0, 1.0].choose(random).unwrap(),
                        7,
                    )
                }
                5 => (dense + random.random_range(-0.02..0.02), 4),
                6..9 => (j_c.value - random.random_range(0.0..0.6), 3),
                _ => (random.random_range(-4.0..1.0), 2),
            };
            rounded(j, decimals)
        });
        // A J_c is tested only by an exact one, or by wider cylinders.
        let is_known = |j_c: &Estimate| at.is_some() || j_c.error.is_none() || last < 8;
        Self {
            lattice,
            n,
            widths,
            at,
            j_c: j_c.filter(is_known),
            asks_for_dense: at.is_some() && n < 2.0 && random.random_ratio(1, 4),
        }
    }

    /// Three widths that 3 divides take a second, so a J_c is seldom sought.
    fn above_two(random: &mut impl RngExt) -> Self {
        let &(n, j_c, error) = HEXAGON_LINE.choose(random).unwrap();
        let (n, at, last) = match random.random_range(0..4) {
            0 => (n, None, *[9, 12].choose(random).unwrap()),
            1 => (n, Some(j_c + random.random_range(-0.02..0.02)), 9),
            _ => {
                let n = rounded(2.0 + 10f64.powf(random.random_range(-3.0..1.0)), 4);
                (n, Some(random.random_range(-1.0..0.5)), 9)
            }
        };
        Self {
            lattice: Lattice::HONEYCOMB,
            n,
            widths: 3..=last,
            asks_for_dense: false,
            at: at.map(|j| rounded(j, 4)),
            j_c: at.is_none().then(|| Estimate::new(j_c, error)),
        }
    }

    fn command(&self) -> String {
        let Self {
            lattice, n, widths, ..
        } = self;
        let at = match self.at {
            _ if self.asks_for_dense => " --at dense".into(),
            at => at.map_or(String::new(), |j| format!(" --at {j}")),
        };
        format!(
            "transfer {n} --lattice {lattice} --widths {}..{}{at}",
            widths.start(),
            widths.end()
        )
    }
}

/// Exact where that is known, and else from widths up to 8, or 5 on 4-6-12.
fn true_j_c(lattice: Lattice, n: f64) -> Option<Estimate> {
    let exact = match lattice {
        Lattice::HONEYCOMB => Some((2.0 + (2.0 - n).sqrt()).ln() / 4.0),
        _ => lattice.critical_coupling(n),
    };
    let wider = || transfer::critical_coupling(lattice, n, LineUse::Comparison).ok();
    (exact.map(|value| Estimate { value, error: None })).or_else(wider)
}

fn rounded(number: f64, decimals: usize) -> f64 {
    format!("{number:.decimals$}").parse().expect("a number")
}
