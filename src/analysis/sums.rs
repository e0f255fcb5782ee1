//! The sums that the observables are functions of.

use crate::{
    model::{Counts, Observable, Sums, Variables},
    record::{Histogram, Histograms},
};

/// The cells of a stored histogram, in order.
pub fn cells(histograms: &Histograms, variables: Variables) -> Vec<(Counts, Sums)> {
    fn of<const K: usize>(histogram: &Histogram<K>, variables: Variables) -> Vec<(Counts, Sums)> {
        let cell = |((first, second), kept): ((u32, u32), [f64; K])| {
            let counts = [first, second].map(i64::from);
            let mut sums = Sums::from_fn(|k, _| *kept.get(k).unwrap_or(&0.0));
            variables.imply(counts, &mut sums);
            (counts, sums)
        };
        histogram.sorted().into_iter().map(cell).collect()
    }
    match variables {
        Variables::Spins => of(&histograms.spins, variables),
        Variables::Colours => of(&histograms.colours, variables),
        Variables::Bonds => of(&histograms.bonds, variables),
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
        let at = |means: Sums| observable.value(&means, v);
        (at(means + step) - at(means - step)) / (2.0 * step[k])
    })
}
