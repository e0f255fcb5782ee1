//! The sums that the observables are functions of.

use crate::{
    model::{Observable, Sample, Variables},
    record::{Counts, Histograms},
};

/// Sums over samples, the number of samples first. [`terms`] gives the order of the rest.
pub type Sums = nalgebra::SVector<f64, 7>;

pub const ALL_VARIABLES: [Variables; 3] = [Variables::Spins, Variables::Colours, Variables::Bonds];

/// The observables that depend on these variables.
pub fn observables_of(variables: Variables) -> impl Iterator<Item = Observable> {
    let all = Observable::ALL.iter().copied();
    all.filter(move |observable| observable.variables() == variables)
}

/// The counts that decide a sample's weight, and what it adds to the sums.
#[inline]
pub fn terms(sample: &Sample, variables: Variables) -> Option<(Counts, Sums)> {
    let length = f64::from(sample.length);
    let loops = f64::from(sample.loops);
    let with_moments = |length: f64, loops: f64, magnetisation: u32, last: f64| {
        let square = f64::from(magnetisation).powi(2);
        let fourth = square * square;
        Sums::from([1.0, length, length * length, loops, square, fourth, last])
    };
    if variables == Variables::Spins {
        let sums = with_moments(length, loops, sample.magnetisation, sample.wraps.into());
        return Some(((sample.length, sample.loops), sums));
    }
    let details = sample.details.as_ref()?;
    let active_length = f64::from(details.active_length);
    if variables == Variables::Colours {
        let sums = with_moments(
            active_length,
            loops - f64::from(details.inactive_loops),
            details.active_magnetisation,
            details.domain_squares as f64,
        );
        return Some(((sample.length, details.inactive_loops), sums));
    }
    let bonds = f64::from(details.equal_bonds) + length - active_length;
    let (clusters, fourths) = (details.clusters.into(), details.cluster_fourths);
    let squares = details.cluster_squares as f64;
    let sums = [
        1.0,
        bonds,
        clusters,
        squares,
        squares * squares,
        fourths,
        0.0,
    ];
    Some(((details.equal_bonds, details.inactive_loops), sums.into()))
}

/// The cells of a stored histogram, in order, with their sums arranged as by [`terms`].
pub fn cells(histograms: &Histograms, variables: Variables) -> Vec<(Counts, Sums)> {
    let spins = |(counts, [n, wraps, square, fourth]): (Counts, [f64; 4])| {
        let (length, loops) = (f64::from(counts.0), f64::from(counts.1));
        let lengths = n * length;
        let sums = [
            n,
            lengths,
            lengths * length,
            n * loops,
            square,
            fourth,
            wraps,
        ];
        (counts, sums.into())
    };
    fn padded<const K: usize>((counts, sums): (Counts, [f64; K])) -> (Counts, Sums) {
        (counts, Sums::from_fn(|k, _| *sums.get(k).unwrap_or(&0.0)))
    }
    match variables {
        Variables::Spins => histograms.spins.sorted().into_iter().map(spins).collect(),
        Variables::Colours => (histograms.colours.sorted().into_iter().map(padded)).collect(),
        Variables::Bonds => histograms.bonds.sorted().into_iter().map(padded).collect(),
    }
}

/// An observable from the sums of its variables, at a volume of `v` spins.
pub fn value(observable: Observable, sums: &Sums, v: f64) -> f64 {
    use Observable::*;
    let mean = sums / sums[0];
    match observable {
        RhoL | RhoLa | Nb => mean[1] / v,
        C | Ca => (mean[2] - mean[1] * mean[1]) / v,
        RhoC | RhoCa => mean[3] / v,
        Chi | ChiA => mean[4] / v,
        Q | Qa => mean[4] * mean[4] / mean[5],
        PWrap => mean[6],
        S2a => mean[6] / v.powi(2),
        Nc => mean[2] / v,
        W2 => mean[3] / v.powi(2),
        W4 => mean[5] / v.powi(4),
        Qw => mean[3] * mean[3] / (3.0 * mean[4] - 2.0 * mean[5]),
    }
}

/// The change of an observable with each of the `means`, which are sums over one sample's weight.
pub fn gradient(observable: Observable, means: &Sums, v: f64) -> Sums {
    Sums::from_fn(|k, _| {
        if k == 0 || means[k] == 0.0 {
            return 0.0;
        }
        let mut step = Sums::zeros();
        step[k] = 1e-4 * means[k];
        let at = |means: Sums| value(observable, &means, v);
        (at(means + step) - at(means - step)) / (2.0 * step[k])
    })
}
