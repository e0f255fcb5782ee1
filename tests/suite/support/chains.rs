//! Runs samplers directly, and averages their samples without the analysis.

use std::{collections::BTreeMap, iter};

use honeyloop::{
    algorithm::SamplerKind,
    kernel::KernelKind,
    lattice::Lattice,
    model::{
        ImprovedEstimator, Observable, ObservableSet, Point, Sample, Scope, Sector, Start,
        Variables, Windings,
    },
    random::StreamKey,
    sampler::{self, Replica},
};
use itertools::izip;

use super::enumeration::{exact, exact_ashkin_teller};

/// A value and its standard error for each observable.
pub type Estimates = BTreeMap<Observable, (f64, f64)>;

/// Every observable, over all windings where the sampler has them.
pub const ALL_WINDINGS: Scope = Scope {
    observables: ObservableSet::All,
    windings: Windings::All,
    ..Scope::BASIC
};

pub fn honeycomb(size: u32, n: f64, j: f64) -> Point {
    Point::on(Lattice::HONEYCOMB.torus(size), n, j)
}

/// Independent chains at one point.
pub fn replicas(sampler: SamplerKind, point: Point, copies: u32, start: Start) -> Vec<Replica> {
    let thermalization = sampler::default_thermalization(sampler, point);
    let key = |copy| StreamKey {
        seed: 1,
        point,
        sampler,
        copy,
    };
    (0..copies)
        .map(|copy| Replica::new(key(copy), thermalization, start))
        .collect()
}

/// Sweeps replicas of one kind and size together, measuring all that the sampler defines.
pub fn advance(kernel: KernelKind, replicas: &mut [Replica], sweeps: usize) -> Vec<Sample> {
    advance_in(Scope::default(), kernel, replicas, sweeps)
}

/// As [`advance`], in any scope.
pub fn advance_in(
    scope: Scope,
    kernel: KernelKind,
    replicas: &mut [Replica],
    sweeps: usize,
) -> Vec<Sample> {
    let key = replicas[0].key;
    let mut samples = vec![Sample::default(); replicas.len() * sweeps];
    let mut sampler = sampler::build(key.sampler, key.point.torus(), scope, kernel);
    sampler.advance(
        &mut replicas.iter_mut().collect::<Vec<_>>(),
        sweeps,
        &mut samples,
    );
    samples
}

/// The observables from `sweeps` sweeps of each of [`Chains`].
pub fn measure(sampler: SamplerKind, point: Point, sweeps: usize) -> Estimates {
    Chains::run(sampler, point, Scope::default(), sweeps).observables()
}

/// The sums of 32 thermalized chains. Errors come from their spread.
///
/// They are swept in pieces that stay in the cache. Whole series of samples would take up to 600 MB,
/// and on a tiny torus a third of the time.
pub struct Chains {
    key: StreamKey,
    has_details: bool,
    /// The [`terms`] of each chain, summed over its even states.
    even_sums: Vec<[f64; 18]>,
    series: Vec<Vec<Brief>>,
}

/// What [`Chains::mean`] can be asked of a state.
pub struct Brief {
    pub loops: u32,
    pub magnetisation: u32,
    pub wraps: bool,
    pub sector: Option<Sector>,
    pub improved: Option<ImprovedEstimator>,
}

impl Brief {
    pub fn is_even(&self) -> bool {
        self.sector.is_none_or(|sector| !sector.odd)
    }
}

impl Chains {
    const COPIES: usize = 32;
    const PIECE: usize = 128;

    pub fn run(sampler: SamplerKind, point: Point, scope: Scope, sweeps: usize) -> Self {
        let mut replicas = replicas(sampler, point, Self::COPIES as u32, Start::Ordered);
        let mut replicas: Vec<_> = replicas.iter_mut().collect();
        let mut sweeper = sampler::build(sampler, point.torus(), scope, KernelKind::fastest());
        let mut piece = vec![Sample::default(); Self::COPIES * Self::PIECE];
        let mut chains = Self {
            key: replicas[0].key,
            has_details: false,
            even_sums: vec![[0.0; 18]; Self::COPIES],
            series: (0..Self::COPIES)
                .map(|_| Vec::with_capacity(sweeps))
                .collect(),
        };
        for (total, is_measured) in [(replicas[0].thermalization as usize, false), (sweeps, true)] {
            for done in (0..total).step_by(Self::PIECE) {
                let length = Self::PIECE.min(total - done);
                let samples = &mut piece[..Self::COPIES * length];
                sweeper.advance(&mut replicas, length, samples);
                if is_measured {
                    chains.add(samples);
                }
            }
        }
        chains
    }

    fn add(&mut self, samples: &[Sample]) {
        self.has_details = samples[0].details.is_some();
        let chains = samples.chunks(samples.len() / Self::COPIES);
        for (samples, sums, series) in izip!(chains, &mut self.even_sums, &mut self.series) {
            let even = samples.iter().filter(|sample| sample.is_even());
            *sums = total(iter::once(*sums).chain(even.map(terms)));
            series.extend(samples.iter().map(|sample| Brief {
                loops: sample.loops,
                magnetisation: sample.magnetisation,
                wraps: sample.wraps,
                sector: sample.sector,
                improved: sample.improved,
            }));
        }
    }

    /// The mean of a quantity over the states of every sector.
    pub fn mean(&self, quantity: impl Fn(&Brief) -> f64) -> (f64, f64) {
        let sums = |series: &Vec<Brief>| [series.len() as f64, series.iter().map(&quantity).sum()];
        let sums: Vec<_> = self.series.iter().map(sums).collect();
        Self::jackknife(&sums, |[count, sum]| [sum / count])[0]
    }

    /// The observables that the samples have, averaged over the even states.
    pub fn observables(&self) -> Estimates {
        let volume = self.key.point.volume();
        let estimates = Self::jackknife(&self.even_sums, |sums| observables(volume, sums));
        let defined = if self.has_details { NAMES.len() } else { 6 };
        let named = NAMES.map(|name| Observable::named(name).unwrap());
        named.into_iter().zip(estimates).take(defined).collect()
    }

    /// Compares every observable that enumeration gives and that this sampler has to measure.
    pub fn assert_exact(&self, largest_share: impl Fn(Observable) -> f64) {
        let StreamKey { sampler, point, .. } = self.key;
        let expected = match sampler {
            SamplerKind::AshkinTeller => exact_ashkin_teller(point),
            _ => exact(point),
        };
        let found = self.observables();
        for (observable, value) in expected {
            if sampler.has_details() || observable.variables() != Variables::Colours {
                let what = format!("{observable} from {sampler} at {point}");
                let found = found
                    .get(&observable)
                    .unwrap_or_else(|| panic!("no {what}"));
                assert_close(&what, *found, (value, 0.0), largest_share(observable));
            }
        }
    }

    fn jackknife<const TERMS: usize, const VALUES: usize>(
        sums: &[[f64; TERMS]],
        values: impl Fn([f64; TERMS]) -> [f64; VALUES],
    ) -> [(f64, f64); VALUES] {
        let without = |dropped| {
            let kept = sums.iter().enumerate().filter(|&(copy, _)| copy != dropped);
            values(total(kept.map(|(_, &sums)| sums)))
        };
        let whole = without(Self::COPIES);
        let partial: Vec<_> = (0..Self::COPIES).map(without).collect();
        std::array::from_fn(|k| {
            let squares: f64 = partial
                .iter()
                .map(|subset| (subset[k] - whole[k]).powi(2))
                .sum();
            (
                whole[k],
                (squares * (1.0 - 1.0 / Self::COPIES as f64)).sqrt(),
            )
        })
    }
}

/// Demands agreement within four standard errors, and that error below a share of the value.
pub fn assert_close(what: &str, found: (f64, f64), expected: (f64, f64), largest_share: f64) {
    let error = found.1.hypot(expected.1);
    assert!(
        (found.0 - expected.0).abs() <= 4.0 * error,
        "{what}: {found:?} against {expected:?}"
    );
    assert!(
        error <= largest_share * expected.0.abs(),
        "{what}: the error {error} is too large to test {expected:?}"
    );
}

fn total<const TERMS: usize>(rows: impl Iterator<Item = [f64; TERMS]>) -> [f64; TERMS] {
    let mut sums = [0.0; TERMS];
    for row in rows {
        for k in 0..TERMS {
            sums[k] += row[k];
        }
    }
    sums
}

fn terms(sample: &Sample) -> [f64; 18] {
    let d = sample.details.unwrap_or_default();
    let [l, m, l_a, m_a] = [
        sample.length,
        sample.magnetisation,
        d.active_length,
        d.active_magnetisation,
    ]
    .map(f64::from);
    let w2 = d.cluster_squares as f64;
    [
        1.0,
        l,
        sample.loops.into(),
        l * l,
        m.powi(2),
        m.powi(4),
        sample.wraps.into(),
        l_a,
        (sample.loops - d.inactive_loops).into(),
        l_a * l_a,
        m_a.powi(2),
        m_a.powi(4),
        d.domain_squares as f64,
        f64::from(d.equal_bonds) + l - l_a,
        d.clusters.into(),
        w2,
        d.cluster_fourths,
        w2 * w2,
    ]
}

const NAMES: [&str; 17] = [
    "rho_l", "rho_c", "C", "chi", "Q", "P_wrap", "rho_la", "rho_ca", "C_a", "chi_a", "Q_a", "S_2a",
    "n_b", "n_c", "W_2", "W_4", "Q_w",
];

/// In the order of [`NAMES`].
fn observables(v: f64, sums: [f64; 18]) -> [f64; 17] {
    let [_, l, c, ll, m2, m4, wraps, coloured @ ..] = sums.map(|sum| sum / sums[0]);
    let [
        l_a,
        c_a,
        ll_a,
        m2_a,
        m4_a,
        s2,
        bonds,
        clusters,
        w2,
        w4,
        w2w2,
    ] = coloured;
    [
        l / v,
        c / v,
        (ll - l * l) / v,
        m2 / v,
        m2 * m2 / m4,
        wraps,
        l_a / v,
        c_a / v,
        (ll_a - l_a * l_a) / v,
        m2_a / v,
        m2_a * m2_a / m4_a,
        s2 / v.powi(2),
        bonds / v,
        clusters / v,
        w2 / v.powi(2),
        w4 / v.powi(4),
        w2 * w2 / (3.0 * w2w2 - 2.0 * w4),
    ]
}
