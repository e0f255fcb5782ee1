//! Runs samplers directly, and averages their samples without the analysis.

use std::collections::BTreeMap;

use honeyloop::{
    kernel::KernelKind,
    model::{Observable, Point, Sample, SamplerKind, Scope, Start},
    random::StreamKey,
    sampler::{self, Replica},
};

/// A value and its standard error for each observable.
pub type Estimates = BTreeMap<Observable, (f64, f64)>;

/// Independent chains at one point.
pub fn replicas(sampler: SamplerKind, point: Point, copies: u32, start: Start) -> Vec<Replica> {
    let thermalization = sampler::default_thermalization(sampler, point.size);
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
    let key = replicas[0].key;
    let mut samples = vec![Sample::default(); replicas.len() * sweeps];
    let mut sampler = sampler::build(key.sampler, key.point.torus(), Scope::default(), kernel);
    sampler.advance(
        &mut replicas.iter_mut().collect::<Vec<_>>(),
        sweeps,
        &mut samples,
    );
    samples
}

/// Thermalizes 32 chains and measures `sweeps` sweeps of each. The errors come from their spread.
pub fn measure(sampler: SamplerKind, point: Point, sweeps: usize) -> Estimates {
    const COPIES: usize = 32;
    let mut replicas = replicas(sampler, point, COPIES as u32, Start::Ordered);
    let thermalization = replicas[0].thermalization as usize;
    advance(KernelKind::fastest(), &mut replicas, thermalization);
    let samples = advance(KernelKind::fastest(), &mut replicas, sweeps);
    let sums: Vec<_> = samples
        .chunks(sweeps)
        .map(|own| total(own.iter().map(terms)))
        .collect();
    let without = |dropped| {
        let kept = sums.iter().enumerate().filter(|&(copy, _)| copy != dropped);
        observables(point.volume(), total(kept.map(|(_, &sums)| sums)))
    };
    let jackknife: Vec<_> = (0..COPIES).map(without).collect();
    let defined = if sampler.has_details() { 17 } else { 6 };
    let estimate = |(k, value): (usize, f64)| {
        let squares: f64 = jackknife
            .iter()
            .map(|values| (values[k] - value).powi(2))
            .sum();
        let error = (squares * (1.0 - 1.0 / COPIES as f64)).sqrt();
        (Observable::ALL[k], (value, error))
    };
    without(COPIES)
        .into_iter()
        .take(defined)
        .enumerate()
        .map(estimate)
        .collect()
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

fn total(rows: impl Iterator<Item = [f64; 18]>) -> [f64; 18] {
    rows.fold([0.0; 18], |sums, row| {
        std::array::from_fn(|k| sums[k] + row[k])
    })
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

/// In the order of `Observable::ALL`.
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
