//! What the gate does to fits that would be confidently wrong.

use honeyloop::{
    Estimate,
    fit::{Ansatz, Correction, Derivatives, Fit, Leading, Measurement, Parameter, Prior},
    gate::{Bracket, Test, Verdict, form, judge},
    lattice::Lattice,
    model::Observable,
};

use super::crossing_ansatz;

const SIZES: [u32; 6] = [6, 8, 12, 16, 24, 32];

/// A table without noise, whose rows claim this error.
fn table(value: impl Fn(f64) -> f64, error: f64) -> Vec<Measurement> {
    SIZES
        .map(|size| Measurement::new(size, value(size.into()), error))
        .into()
}

/// r + b/L², with this bound on b.
fn limit_form(bound: f64) -> Ansatz {
    let leading = Leading::Limit { limit: Prior::FREE };
    Ansatz::new(leading, vec![Correction::bounded(-2.0, bound)])
}

fn failed_tests(verdict: &Verdict) -> Vec<Test> {
    verdict
        .objections()
        .iter()
        .map(|objection| objection.test)
        .collect()
}

#[test]
fn a_sound_fit_keeps_its_error() {
    let (rows, ansatz) = (table(|l| 0.5 + 1.0 / (l * l), 1e-4), limit_form(1.0));
    let verdict = judge(&rows, &ansatz).unwrap().verdict;
    assert_eq!(*verdict, Fit::new(&rows, &ansatz).unwrap().result());
    assert_eq!(verdict.reason(), None);
}

#[test]
fn a_poor_fit_gets_a_wider_error() {
    // Two rows that lie 2.4 of their joint errors apart.
    let rows = &[
        Measurement::new(24, 0.5, 1e-4),
        Measurement::new(32, 0.500_34, 1e-4),
    ];
    let ansatz = limit_form(1e-3);
    let (claim, verdict) = (
        Fit::new(rows, &ansatz).unwrap(),
        judge(rows, &ansatz).unwrap().verdict,
    );
    assert!(!claim.is_acceptable());
    assert_eq!(verdict.error, claim.result().error.map(|error| 1.5 * error));
}

#[test]
fn a_chance_outside_its_range_gets_no_error() {
    let ansatz = Ansatz {
        possible: vec![(Parameter::Constant, 0.0..=1.0)],
        ..limit_form(10.0)
    };
    let verdict = judge(&table(|l| 1.002 - 4.0 / (l * l), 1e-4), &ansatz)
        .unwrap()
        .verdict;
    assert_eq!(
        (verdict.error, failed_tests(&verdict)),
        (None, vec![Test::Possible])
    );
    assert!(verdict.reason().unwrap().ends_with("add larger sizes"));
}

#[test]
fn sizes_whose_correction_outweighs_the_limit_are_left_out() {
    let judged = judge(&table(|l| 0.01 + 1.0 / (l * l), 1e-5), &limit_form(1.0)).unwrap();
    assert_eq!(judged.fit.heaviest().smallest_size(), 12);
    assert_eq!(failed_tests(&judged.verdict), [Test::Possible]);
    assert!(judged.verdict.pull(0.01).unwrap().abs() < 0.1);
}

#[test]
fn a_form_that_cannot_predict_the_largest_size_gets_no_error() {
    // A logarithm has no limit, and every size lies above what the smaller ones foretell.
    let verdict = judge(&table(|l| 0.5 + 0.01 * l.ln(), 1e-5), &limit_form(1.0))
        .unwrap()
        .verdict;
    assert_eq!(
        (verdict.error, failed_tests(&verdict)),
        (None, vec![Test::Prediction])
    );
}

/// A chance with the limit 0.2 and a slope of −√L, whose J_c is 0.3, as it is at `coupling`.
fn chances(coupling: f64, correction: impl Fn(f64) -> f64) -> Vec<Measurement> {
    let value = |l: f64| 0.2 + correction(l) - l.sqrt() * (coupling - 0.3);
    let with_slope = |row: Measurement| Measurement {
        derivatives: Derivatives {
            slope: -f64::from(row.size).sqrt(),
            width: 0.1,
            ..Derivatives::default()
        },
        ..row
    };
    table(value, 1e-4).into_iter().map(with_slope).collect()
}

fn crossing_form(coupling: f64, corrections: Vec<Correction>) -> Ansatz {
    let limit = Prior::held_at(Some(0.2));
    Ansatz::new(Leading::Crossing { limit, coupling }, corrections)
}

#[test]
fn the_bracket_holds_j_c_and_stands_in_for_a_fit_outside_it() {
    let ansatz = crossing_form(0.3, vec![Correction::bounded(-1.0, 0.3)]);
    for amplitude in [-0.3, 0.0, 0.3] {
        let rows = chances(0.3, |l| amplitude / l + 0.1 / (l * l));
        let bracket = Bracket::of(&rows, &ansatz).unwrap();
        assert!(
            bracket.low < 0.3 && 0.3 < bracket.high && bracket.high - bracket.low < 3e-3,
            "{bracket:?}"
        );

        // The same fit to data whose J_c is 0.31.
        let astray = judge(&chances(0.29, |l| amplitude / l), &ansatz).unwrap();
        assert!(astray.verdict.pull(0.3) > Some(20.0));
        let astray = astray
            .tested_as_crossing(&rows, &ansatz, Some(bracket), 1.0)
            .unwrap();
        assert_eq!(failed_tests(&astray.verdict), [Test::Bracket]);
        assert!(astray.verdict.pull(0.3).unwrap().abs() < 1.0);
    }
}

#[test]
fn noisy_slopes_widen_the_error_of_a_crossing_or_take_it_away() {
    let ansatz = crossing_form(0.3, vec![Correction::bounded(-2.0, 0.1)]);
    let error_with = |share: f64| {
        // One size alone gives J_c as the ratio of its excess to its slope.
        let mut row = chances(0.3, |_| 0.0)[5];
        row.derivatives.slope_error = share * row.derivatives.slope.abs();
        let judged = judge(&[row], &ansatz).unwrap();
        judged
            .tested_as_crossing(&[row], &ansatz, None, 1.0)
            .unwrap()
            .verdict
            .error
    };
    assert_eq!(error_with(0.05), error_with(0.0));
    assert!((error_with(0.2).unwrap() / error_with(0.0).unwrap() - 1.25).abs() < 1e-3);
    assert_eq!(error_with(0.4), None);
}

#[test]
fn a_slow_correction_does_not_pass_for_a_shift_of_the_known_limit() {
    let square = Lattice::named("square").unwrap();
    for n in [1.85, 1.9, 1.95] {
        let ansatz = crossing_ansatz(square, n, Observable::PWrap, 0.3).unwrap();
        let limit = square.universal(n).unwrap().p_wrap().unwrap();
        let y = ansatz.corrections[0].exponent;
        let rows = chances(0.3, |l| limit - 0.2 + 0.07 * l.powf(y));
        let judged = judge(&rows, &ansatz).unwrap();
        assert!((judged.fit.heaviest().at(1e100) - limit).abs() < 1e-9);
        let j_c: Estimate = *judged.verdict;
        assert!(
            j_c.pull(0.3).unwrap().abs() < 1.0 && j_c.error < Some(0.005),
            "{n}: {j_c}"
        );
    }
}

#[test]
fn a_valley_that_deepens_is_a_transition_of_first_order() {
    let rate = form::deepening(&table(|l| 4.0 + 0.1 * l, 0.1));
    assert!((rate.unwrap() - 0.1).abs() < 1e-12);
    assert_eq!(form::deepening(&table(|l| 0.1 * l, 10.0)), None);
    assert_eq!(form::deepening(&table(|l| 2.0 - 1.0 / l, 0.01)), None);
}

#[test]
fn a_crossover_shows_whether_the_loops_wind_more_or_less_often() {
    let plateau_from_16 = |sign: f64| table(|l| 0.4 + sign * 0.02 * (16.0 - l).max(0.0), 1e-3);
    for sign in [-1.0, 1.0] {
        assert_eq!(form::last_in_crossover(&plateau_from_16(sign)), Some(12));
    }
    assert_eq!(form::last_in_crossover(&plateau_from_16(0.0)), None);
}
