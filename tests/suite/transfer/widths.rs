//! What single widths give.

use honeyloop::{
    lattice::Lattice,
    transfer::{At, LineUse, TransferOptions, critical_coupling},
};
use itertools::iproduct;

use super::{named, only, solved, solved_with};
use crate::support::cells::{OTHER_AXES, enlarged, in_other_axes, random_lattice};

#[test]
fn exact_lines_come_out_at_every_width() {
    let lines = iproduct!(["honeycomb", "martini", "3-12"], [0.1, 1.5, 2.0]);
    for (name, n) in lines.chain([("4-8", 1.0), ("4-6-12", 1.0)]) {
        let last = if name == "4-6-12" { 4 } else { 8 };
        let found = solved(named(name), n, 1..=last);
        let exact = named(name).critical_coupling(n).unwrap();
        assert_eq!(found.widths.len(), last as usize);
        for cylinder in &found.widths {
            assert!(
                (cylinder.j - exact).abs() < 1e-12,
                "{name}, {n}: {cylinder:?}"
            );
        }
        let j_c = found.j_c.unwrap();
        assert!(
            j_c.pull(exact).unwrap().abs() < 1.0 && j_c.error < Some(1e-11),
            "{name}, {n}: {j_c}"
        );
    }
    for n in [-1.99, -1.0, 0.0] {
        let exact = (2.0 + f64::sqrt(2.0 - n)).powf(-0.5);
        for cylinder in solved(Lattice::HONEYCOMB, n, 1..=8).widths {
            assert!((cylinder.w - exact).abs() < 1e-12, "{n}: {cylinder:?}");
        }
    }
}

/// The values are those of a separately written program that crosses one vertex at a time.
#[test]
fn roots_agree_with_another_program() {
    for (name, n, width, w) in [
        ("4-8", 0.0, 2, 0.552779242140537),
        ("4-8", 1.5, 9, 0.643398349123040),
        ("4-6-12", 1.5, 4, 0.670293489204138),
        ("honeycomb", 10.0, 9, 1.545843219559),
    ] {
        let found = solved(named(name), n, width..=width);
        assert_eq!(found.widths.len(), 1);
        assert!((found.widths[0].w - w).abs() < 1e-12, "{found:?}");
        assert_eq!(found.j_c.unwrap().error, None);
    }
}

/// The Ising model is one of free fermions, whose root is the same at every width. That holds only
/// if each vertex of the row is crossed once, and joined to the right others.
#[test]
fn the_ising_point_of_a_random_cell_is_the_same_at_every_width() {
    let mut lopsided = 0;
    for (faces, seed) in iproduct!([3, 5, 8, 12], 0..4) {
        let lattice = random_lattice(faces, seed);
        // The error includes the differences between the widths.
        let j_c = critical_coupling(lattice, 1.0, LineUse::Comparison).unwrap();
        assert!(j_c.error.unwrap() < 1e-12, "{j_c} on {}", lattice.cell());
        lopsided += usize::from(lattice.modulus().is_none());
    }
    assert!(lopsided >= 8);
}

#[test]
fn a_larger_cell_gives_the_cylinders_of_the_smaller() {
    let larger = Lattice::from_vertices(&enlarged(named("4-8"), 2, 3)).unwrap();
    let small = solved(named("4-8"), 0.7, 2..=6).widths;
    for (large, small) in solved(larger, 0.7, 1..=3)
        .widths
        .iter()
        .zip(small.iter().step_by(2))
    {
        assert!((large.w - small.w).abs() < 1e-12);
    }
}

#[test]
fn the_widths_do_not_depend_on_the_axes_of_the_cell() {
    for lattice in [Lattice::HONEYCOMB, named("4-8"), random_lattice(5, 1)] {
        let expected = solved(lattice, 1.5, 1..=3).widths;
        assert_eq!(expected.len(), 3);
        for axes in OTHER_AXES {
            let found = solved(in_other_axes(lattice, axes), 1.5, 1..=3).widths;
            assert_eq!(found.len(), 3);
            for (found, expected) in found.iter().zip(&expected) {
                assert!((found.w - expected.w).abs() < 1e-12);
                assert!(
                    found
                        .x
                        .iter()
                        .all(|(lines, x)| (x - expected.x[lines]).abs() < 1e-9)
                );
            }
        }
    }
}

#[test]
fn the_bits_do_not_depend_on_the_cores() {
    let at = TransferOptions {
        at: At::Coupling(0.1),
        ..only(11..=11)
    };
    for (n, options) in [(1.5, only(2..=9)), (0.5, at)] {
        let on = |cores| solved_with(named("4-8"), n, options.clone(), cores);
        assert_eq!(on(1), on(3));
    }
}
