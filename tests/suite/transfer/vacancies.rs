//! The critical line with vacancies, and the tricritical point.

use std::ops::RangeInclusive;

use honeyloop::{
    Estimate,
    lattice::{Lattice, Tricritical},
    transfer::{At, TransferOptions, TransferResult},
};
use serde_json::Value;

use super::{named, only, solved_with};
use crate::support::program::honeyloop;

const HONEYCOMB: Lattice = Lattice::HONEYCOMB;

fn at_v(lattice: Lattice, n: f64, v: f64, widths: RangeInclusive<u32>) -> TransferResult {
    let options = TransferOptions {
        v: Some(v),
        ..only(widths)
    };
    solved_with(lattice, n, options, 1)
}

fn tricritical(lattice: Lattice, n: f64, last: u32) -> TransferResult {
    let options = TransferOptions {
        at: At::Tricritical,
        ..only(2..=last)
    };
    solved_with(lattice, n, options, 1)
}

/// An error is nearly a bound, so the truth has to lie within it.
#[track_caller]
fn assert_covers(limit: Option<Estimate>, truth: f64, largest_error: f64) {
    let limit = limit.unwrap();
    let error = limit.error.unwrap();
    assert!(
        (limit.value - truth).abs() <= error && error <= largest_error,
        "{limit} against {truth}"
    );
}

#[test]
fn the_ninth_width_is_that_of_a_separately_written_program() {
    let critical = at_v(HONEYCOMB, 0.5, 0.3, 2..=9);
    assert!((critical.widths[7].w - 0.759_293_690_333_2).abs() < 1e-12);
    let exact = critical.exact.critical.unwrap();
    assert_covers(critical.c, exact.c, 0.02);
    assert_covers(critical.y_h, 2.0 - exact.x[&1], 2e-3);
    assert_eq!(critical.exact.j_c, None);

    let found = tricritical(HONEYCOMB, 1.0, 9);
    let last = &found.widths[7];
    assert!((last.v.unwrap() - 0.583_057_6).abs() + (last.w - 1.115_436_0).abs() < 1e-7);
    // These are the values of the tricritical Ising model.
    assert_covers(found.c, 0.7, 0.02);
    assert_covers(found.y_t, 1.8, 0.3);
    assert_covers(found.y_h, 2.0 - 3.0 / 40.0, 1e-3);
    assert_covers(found.d_loop, 2.0 - 3.0 / 8.0, 0.01);
}

/// The true values are the limits of widths up to 10 or 11, whose errors are far smaller.
#[test]
fn narrow_cylinders_predict_wide_ones() {
    for (n, v, j_c) in [
        (0.5, 0.3, 0.137_635_1),
        (0.5, 0.45, 0.040_25),
        (1.0, 0.583, -0.054_634),
        (1.0, 0.7, -0.157_866),
    ] {
        for (last, largest_error) in [(6, 1e-3), (8, 5e-4)] {
            assert_covers(at_v(HONEYCOMB, n, v, 2..=last).j_c, j_c, largest_error);
        }
    }
    for (n, v_c) in [(0.0, 0.5), (0.5, 0.543_13), (1.0, 0.582_95)] {
        for (last, largest_error) in [(6, 1e-2), (8, 5e-4)] {
            assert_covers(tricritical(HONEYCOMB, n, last).v_c, v_c, largest_error);
        }
    }
}

#[test]
fn another_lattice_has_the_same_tricritical_exponents() {
    let found = tricritical(named("martini"), 0.5, 7);
    let exact = found.exact.tricritical.unwrap();
    assert_covers(found.c, exact.c, 0.05);
    assert_covers(found.y_h, 2.0 - exact.x[&1], 5e-3);
    assert_covers(found.d_loop, 2.0 - exact.x[&2], 0.05);
}

#[test]
fn the_exact_exponents_are_the_published_ones() {
    for (n, published) in [
        (0.0, [0.0, 0.0, 0.25, 0.25, 1.25]),
        (0.5, [0.353_479, 0.036_277, 0.306_737, 0.219_239, 1.251_760]),
        (1.0, [0.7, 0.075, 0.375, 0.2, 1.2]),
    ] {
        let exact = Tricritical::at(n).unwrap();
        let found = [
            exact.c(),
            exact.of_lines(1),
            exact.of_lines(2),
            2.0 - exact.y_t(),
            2.0 - exact.y_t2(),
        ];
        assert!(
            found
                .iter()
                .zip(published)
                .all(|(a, b)| (a - b).abs() < 1e-6),
            "{n}"
        );
    }
    // At N = 1 the faces' spins are those of the tricritical Ising model.
    assert!((Tricritical::at(1.0).unwrap().y_spin() - 77.0 / 40.0).abs() < 1e-12);
}

#[test]
fn no_exponent_has_a_limit_near_the_tricritical_point_or_beyond() {
    for v in [0.45, 0.7] {
        let found = at_v(HONEYCOMB, 1.0, v, 2..=6);
        let mut limits = [found.c, found.y_t]
            .into_iter()
            .flatten()
            .chain(found.x.into_values());
        assert!(limits.all(|limit| limit.error.is_none()));
        assert!(found.notes.iter().any(|note| note.contains("first order")));
    }
}

#[test]
fn the_command_takes_both_flags_and_refuses_what_is_not_known() {
    let scratch = tempfile::tempdir().unwrap();
    let command = |arguments: &str| honeyloop(scratch.path(), &format!("transfer {arguments}"));
    let result = |arguments: &str| {
        let printed = command(&format!("{arguments} --widths 2..6 --json"))
            .unwrap()
            .stdout;
        serde_json::from_slice::<Value>(&printed).unwrap()["results"][0].take()
    };
    for (arguments, key, expected, distance) in [
        ("1 --v 0", "J_c", 3f64.ln() / 4.0, 1e-12),
        ("1.5 --v 0.3", "J_c", 0.119_486, 1e-4),
        ("1 --tricritical", "J_c", -0.0546, 1e-3),
        ("1.5 --tricritical", "v_c", 0.62, 0.02),
    ] {
        let found = result(arguments)[key]["value"].as_f64().unwrap();
        assert!((found - expected).abs() < distance, "{arguments}: {found}");
    }
    for (arguments, reason) in [
        ("1 --v 1", "below 1"),
        ("3 --v 0.1", "at most 2"),
        ("1 --v 0.1 --at dense", "no dense line"),
        ("1.6 --tricritical", "0 ≤ N ≤ 1.5"),
        ("1 --tricritical --v 0.5", "leave `v` out"),
        ("1 --v 0.3 --widths 2..24", "too many states"),
    ] {
        let said = command(arguments)
            .assert()
            .code(2)
            .get_output()
            .stderr
            .clone();
        assert!(
            String::from_utf8_lossy(&said).contains(reason),
            "{arguments}"
        );
    }
}
