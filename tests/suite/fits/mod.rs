//! The fits recover known parameters from synthetic data, with honest errors.

mod crossings;
mod gate;
mod scaling;
mod whole_jobs;

use honeyloop::{
    Couplings, Estimate,
    analysis::{Study, crossing_forms},
    fit::{Ansatz, Constant, Fit, Leading, Measurement, Offer, Parameter, PowerSeries, Prior},
    lattice::Lattice,
    model::{Model, Observable},
};

const LIMIT: Leading = Leading::Limit { limit: Prior::FREE };

fn crossing_ansatz(lattice: Lattice, n: f64, observable: Observable, j: f64) -> Option<Ansatz> {
    let study = Study::of_averages(lattice, n, Couplings::NONE, Model::Loops);
    Some(crossing_forms(study, observable, j)?.0)
}

/// The root mean square miss must be about one error, and the mean error below `largest_error`.
#[track_caller]
fn assert_covers(found: &[Estimate], truth: f64, largest_error: f64) {
    let pulls: Vec<_> = found.iter().filter_map(|trial| trial.pull(truth)).collect();
    // The gate withholds a few by chance.
    assert!(
        100 * pulls.len() >= 98 * found.len(),
        "{truth}: {} have errors",
        pulls.len()
    );
    let miss = (pulls.iter().map(|pull| pull * pull).sum::<f64>() / pulls.len() as f64).sqrt();
    let error = found.iter().filter_map(|trial| trial.error).sum::<f64>() / pulls.len() as f64;
    println!("{truth}: misses by {miss:.2} errors of {error:.1e}");
    assert!((0.85..=1.15).contains(&miss), "{truth}: {miss}");
    assert!(error < largest_error, "{truth}: {error}");
}

#[test]
fn a_weighted_mean_has_the_known_error() {
    let table = [
        Measurement::new(8, 1.0, 1.0),
        Measurement::new(16, 6.0, 2.0),
    ];
    let fit = Fit::new(&table, &Ansatz::new(LIMIT, Vec::new())).unwrap();
    let both = &fit.curves()[0];
    let mean = both.estimate(Parameter::Constant).unwrap();
    assert!((mean.value - 2.0).abs() < 1e-6 && (mean.error.unwrap().powi(2) - 0.8).abs() < 1e-9);
    assert!((both.quality().chi2 - 5.0).abs() < 1e-9);
}

#[test]
fn a_power_is_found_from_afar() {
    let row = |size: u32| Measurement::new(size, 0.7 - 0.3 * f64::from(size).powf(-1.25), 1e-6);
    let leading = Leading::Power {
        held: None,
        expected: None,
        constant: Constant::Limit,
    };
    let fit = Fit::new(
        &[8, 16, 32, 64, 128].map(row),
        &Ansatz::new(leading, Vec::new()),
    )
    .unwrap();
    assert_eq!(fit.heaviest().quality().dof, 2);
    for (parameter, truth) in [
        (Parameter::Constant, 0.7),
        (Parameter::Amplitude, -0.3),
        (Parameter::Power, -1.25),
    ] {
        assert!(fit.estimate(parameter).unwrap().pull(truth).unwrap().abs() < 1e-3);
    }
}

#[test]
fn exact_data_are_extrapolated_within_their_error() {
    let form = PowerSeries::new(vec![-4.0, -6.0, -8.0, -10.0, -12.0], -2.0);
    // The form does not know of the second term.
    for hidden in [0.0, 1e-6, -1e-4] {
        let row = |size: u32| {
            let x = f64::from(size);
            let value = 0.6 + 0.1 / (x * x + 1.5).powi(2) + hidden * x.powf(-2.7);
            Measurement::new(size, value, 1e-15)
        };
        let table: Vec<_> = (2..=11).map(row).collect();
        for rows in 3..=table.len() {
            let limit = form.limit(&table[..rows]).unwrap();
            assert!(limit.pull(0.6).unwrap().abs() < 1.0, "{limit}");
        }
        assert!(form.limit(&table).unwrap().error < Some(1e-7));
        assert_eq!(form.limit(&table[..2]).unwrap().error, None);
    }
}

#[test]
fn half_the_error_of_a_mean_takes_three_times_the_time_again() {
    let table = [Measurement::new(8, 1.0, 0.1)];
    let fit = Fit::new(&table, &Ansatz::new(LIMIT, Vec::new())).unwrap();
    let offers = [Measurement::new(16, 0.0, 0.2), table[0]].map(|row| Offer::more_of(row, 1.0));
    let investment = fit
        .heaviest()
        .invest(Parameter::Constant, 0.05, &offers, 1.0)
        .unwrap();
    let times = investment.times.unwrap();
    assert!(
        investment.best == 1 && times[0] == 0.0 && (times[1] - 3.0).abs() < 1e-6,
        "{times:?}"
    );
}

#[test]
fn no_time_takes_a_mean_below_its_floor() {
    let row = Measurement {
        floor: 0.06,
        ..Measurement::new(8, 1.0, 0.1)
    };
    let fit = Fit::new(&[row], &Ansatz::new(LIMIT, Vec::new())).unwrap();
    let time = |goal| {
        let investment =
            fit.heaviest()
                .invest(Parameter::Constant, goal, &[Offer::more_of(row, 1.0)], 1.0);
        Some(investment.unwrap().times?[0])
    };
    // The noise of 0.08 has to fall to 0.025.
    assert!((time(0.065).unwrap() - 9.24).abs() < 1e-4 && time(0.059).is_none());
}
