//! The limits of an infinite width, and the honesty of their errors.

use honeyloop::{
    Estimate,
    lattice::{Branch, Lattice},
    model::Model,
    transfer::{self, At, ExactExponents, TransferOptions, TransferResult},
};

use super::{named, only, solved, solved_with};
use crate::support::cells::{in_other_axes, with_triangle};

#[track_caller]
fn assert_within(found: Option<Estimate>, expected: f64, largest_error: f64) {
    let found = found.unwrap();
    let pull = found.pull(expected).unwrap();
    assert!(
        pull.abs() < 2.0 && found.error < Some(largest_error),
        "{found} against {expected}"
    );
}

#[track_caller]
fn assert_exponents(found: &TransferResult, exact: &ExactExponents, largest_error: f64) {
    assert_within(found.c, exact.c, 10.0 * largest_error);
    for lines in [1, 2] {
        assert_within(found.x.get(&lines).copied(), exact.x[&lines], largest_error);
    }
}

/// Jensen and Guttmann counted the walks, and found 1.80883001(6).
#[test]
fn the_walk_on_4_8_has_its_published_connective_constant() {
    let found = solved(named("4-8"), 0.0, 2..=9);
    let w_c = found.w_c.unwrap();
    assert!((1.0 / w_c.value - 1.808_830_01).abs() < 2.0 * 6e-8 && w_c.error < Some(5e-9));
    assert_within(found.x.get(&1).copied(), 5.0 / 48.0, 1e-3);
    assert_within(found.y_t, 4.0 / 3.0, 1e-2);
}

#[test]
fn narrow_widths_predict_what_wide_ones_give() {
    let lopsided = Lattice::from_vertices(&with_triangle(named("4-8"), 0)).unwrap();
    assert_eq!(lopsided.modulus(), None);
    for lattice in Lattice::TRIVALENT.into_iter().chain([lopsided]) {
        let last = if lattice == named("4-6-12") { 5 } else { 9 };
        for n in [-1.0, 1.7] {
            let wide = solved(lattice, n, 2..=last);
            let j_c = wide.j_c.unwrap();
            let exact = wide.exact.critical.as_ref().unwrap();
            assert!(j_c.error < Some(1e-6), "{lattice}: {j_c}");
            assert_within(wide.y_t, exact.y_t, 0.2);
            if lattice != lopsided {
                assert_exponents(&wide, exact, 0.05);
            }
            for widths in [2..=4, 2..=5, 4..=6, 2..=7]
                .into_iter()
                .filter(|widths| *widths.end() < last)
            {
                let narrow = solved(lattice, n, widths).j_c.unwrap();
                let pull = narrow.pull(j_c.value).unwrap();
                assert!(
                    pull.abs() < 1.0 && narrow.error < Some(1e-3),
                    "{lattice}: {narrow}, {j_c}"
                );
            }
        }
    }
}

#[test]
fn two_widths_give_no_error() {
    let found = solved(named("4-8"), 1.5, 5..=6);
    let limits = [found.j_c, found.c, found.y_t].map(Option::unwrap);
    assert!(
        limits
            .iter()
            .chain(found.x.values())
            .all(|limit| limit.error.is_none())
    );
    assert!(found.notes[0].contains("three widths"));
}

#[test]
fn exponents_are_those_of_the_coulomb_gas_in_any_axes() {
    let found = solved(Lattice::HONEYCOMB, 1.5, 2..=10);
    assert_within(found.c, 0.741_843, 1e-3);
    assert_within(found.x.get(&1).copied(), 0.132_244, 1e-4);
    assert_within(found.x.get(&2).copied(), 0.593_514, 1e-4);
    assert_within(found.y_t, 0.748_109, 1e-3);

    let diagonal = solved(in_other_axes(named("4-8"), [1, 0, -1, 1]), 1.5, 1..=5);
    assert_exponents(&diagonal, found.exact.critical.as_ref().unwrap(), 0.01);
    assert_within(diagonal.j_c, 0.220_495_820, 1e-5);
}

fn at(lattice: Lattice, n: f64, j: f64) -> TransferResult {
    let options = TransferOptions {
        at: At::Coupling(j),
        ..only(2..=9)
    };
    solved_with(lattice, n, options, 1)
}

#[test]
fn any_coupling_of_the_dense_phase_gives_its_exponents() {
    for (name, n, j, largest_error) in [
        ("4-8", 1.5, 0.0, 1e-3),
        ("honeycomb", 0.0, -0.1, 1e-2),
        ("4-8", -0.5, 0.0, 0.2),
    ] {
        let found = at(named(name), n, j);
        assert_exponents(&found, found.exact.dense.as_ref().unwrap(), largest_error);
        assert_eq!((found.j_c, found.y_t), (None, None));
    }
}

/// The last two lattices have no exact dense line, and the honeycomb's goes on below N = 0.
#[test]
fn both_lines_give_four_dimensions_and_the_names_of_the_simulation() {
    for (name, n, line, largest_error) in [
        ("honeycomb", 0.5, Branch::Critical, 0.02),
        ("honeycomb", 0.5, Branch::Dense, 0.02),
        ("honeycomb", 1.9, Branch::Dense, 0.02),
        ("honeycomb", -0.5, Branch::Dense, 0.02),
        ("4-8", 1.5, Branch::Dense, 0.05),
        ("4-8", 2.0, Branch::Dense, 0.05),
    ] {
        let options = TransferOptions {
            at: At::Line(line),
            ..only(2..=9)
        };
        let found = solved_with(named(name), n, options, 1);
        let exact = ExactExponents::of(line, n).unwrap();
        for lines in 1..=4 {
            // Each further line fills the narrow cylinders more.
            let largest_error = largest_error * [0.2, 0.2, 4.0, 16.0][lines - 1];
            assert_within(found.x.get(&lines).copied(), exact.x[&lines], largest_error);
        }
        if let Some(exact) = Model::Loops.universal(named(name), line, n) {
            assert_within(found.y_h, exact.y_h(), largest_error / 10.0);
            assert_within(found.d_loop, exact.d_loop(), largest_error / 10.0);
            let narrow = transfer::comparison(named(name), n, line, "d_loop");
            assert_within(narrow, exact.d_loop(), largest_error);
        }
    }
}

#[test]
fn a_turn_of_c_on_the_dense_line_is_not_taken_for_its_limit() {
    for (n, last) in itertools::iproduct!([1.8, 1.85, 1.9, 1.95], 5..=7) {
        let options = TransferOptions {
            at: At::Line(Branch::Dense),
            ..only(2..=last)
        };
        let found = solved_with(Lattice::HONEYCOMB, n, options, 1);
        let pull = found.c.unwrap().pull(found.exact.dense.unwrap().c);
        assert!(
            pull.map_or(last < 7, |pull| pull.abs() < 2.0),
            "{n}, {last}: {pull:?}"
        );
    }
}

#[test]
fn no_limit_is_given_where_the_widths_cannot_show_one() {
    for (name, n, j, reason) in [
        ("honeycomb", 1.9, 0.205, "crossover"),
        ("honeycomb", 1.0, 0.2737, "crossover"),
        ("honeycomb", 0.5, 0.285, "crossover"),
        ("4-8", 1.5, 0.2204, "crossover"),
        ("honeycomb", 1.0, 0.275, "not scale-free"),
        ("honeycomb", 1.5, 0.4, "not scale-free"),
        ("honeycomb", 2.01, 0.1, "not scale-free"),
        ("honeycomb", 1.0, -2.0, "no smooth course"),
    ] {
        let found = at(named(name), n, j);
        assert_eq!(found.x[&1].value, found.widths.last().unwrap().x[&1]);
        assert!(
            found
                .x
                .values()
                .chain(&found.c)
                .all(|limit| limit.error.is_none())
        );
        assert!(
            found.notes.iter().any(|note| note.contains(reason)),
            "{n}, {j}: {:?}",
            found.notes
        );
    }
}

#[test]
fn the_exact_lines_keep_their_limits_with_the_digits_that_users_type() {
    for (name, n, j) in [
        ("honeycomb", 1.0, 0.2747),
        ("honeycomb", 1.9, 0.20998),
        ("4-8", 1.5, 0.220_495_82),
    ] {
        let found = at(named(name), n, j);
        assert_exponents(&found, found.exact.critical.as_ref().unwrap(), 1e-3);
        assert!(found.widths.iter().all(|cylinder| cylinder.j == j));
        assert!(found.notes[0].contains("critical point"));
    }
    // The corrections fall ever more slowly towards N = 2.
    for (n, largest_error) in [(0.3, 0.02), (1.0, 0.02), (1.9, 0.05)] {
        let j = (1e5 * Lattice::HONEYCOMB.dense_coupling(n).unwrap()).round() / 1e5;
        let found = at(Lattice::HONEYCOMB, n, j);
        assert_exponents(&found, found.exact.dense.as_ref().unwrap(), largest_error);
    }
}

/// At width 5 the leading pair is 0.8072 ± 0.0221i, and the next real eigenvalue 0.064.
#[test]
fn a_complex_leading_pair_gives_no_width() {
    let found = at(Lattice::HONEYCOMB, -0.2, 0.28);
    assert!(found.widths.iter().map(|cylinder| cylinder.width).eq(2..=4));
    assert!(found.notes[0].contains("width 5") && found.notes[0].contains("not real"));
    assert_eq!(found.x[&1].error, None);
}

#[test]
fn a_nearly_marginal_correction_is_in_the_error() {
    let found = solved(Lattice::HONEYCOMB, -1.9999, 2..=9);
    assert_within(found.x.get(&1).copied(), 0.000_795, 2e-3);
}

/// The simulation of `jobs/phases` gives 0.56595(34).
#[test]
fn the_honeycomb_orders_at_large_weights_where_the_simulation_says() {
    let found = solved(Lattice::HONEYCOMB, 1e4, 4..=12);
    assert!(
        found
            .widths
            .iter()
            .map(|cylinder| cylinder.width)
            .eq([6, 9, 12])
    );
    assert_within(found.j_c, 0.56595, 3e-3);
    assert!((found.y_t.unwrap().value - 1.2).abs() < 0.05);
}
