//! What single widths give.

use honeyloop::{
    lattice::{Corner, Lattice},
    transfer::{LineUse, TransferOptions, critical_coupling},
};
use itertools::iproduct;

use super::{named, only, solved, solved_with};
use crate::support::cells::{enlarged, random_lattice};

#[test]
fn exact_lines_come_out_at_every_width() {
    let lines = iproduct!(["honeycomb", "martini", "3-12"], [0.1, 1.5, 2.0]);
    for (name, n) in lines.chain([("4-8", 1.0), ("4-6-12", 1.0)]) {
        let last = if name == "4-6-12" { 4 } else { 8 };
        let found = solved(named(name), n, 1..=last);
        let exact = named(name).critical_coupling(n).unwrap();
        assert_eq!(found.widths.len(), last as usize);
        for cylinder in &found.widths {
            assert!((cylinder.j - exact).abs() < 1e-12, "{name}, {n}: {cylinder:?}");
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

/// The lattice with each offset (x, y) written as (a x + b y, c x + d y).
pub fn in_other_axes(lattice: Lattice, [a, b, c, d]: [i32; 4]) -> Lattice {
    let moved = |Corner { face, dx, dy }| Corner::new(face, a * dx + b * dy, c * dx + d * dy);
    let vertices = lattice.cell().vertices().iter().map(|vertex| vertex.map(moved));
    Lattice::from_vertices(&vertices.collect::<Vec<_>>()).unwrap()
}

/// The shortest walks along (3, 2) include some that cross their own copies.
#[test]
fn a_cylinder_may_close_in_any_direction() {
    let exact = Lattice::HONEYCOMB.critical_coupling(1.5).unwrap();
    for axes in [[1, -1, -2, 3], [1, 30, 0, 1], [0, 1, 1, 0], [1, 0, 1, 1]] {
        let found = solved(in_other_axes(Lattice::HONEYCOMB, axes), 1.5, 1..=3);
        assert_eq!(found.widths.len(), 3);
        assert!(found.widths.iter().all(|cylinder| (cylinder.j - exact).abs() < 1e-12));
    }
}

#[test]
fn the_bits_do_not_depend_on_the_cores() {
    let at = TransferOptions {
        at: Some(0.1),
        ..only(11..=11)
    };
    for (n, options) in [(1.5, only(2..=9)), (0.5, at)] {
        let on = |cores| solved_with(named("4-8"), n, options.clone(), cores);
        assert_eq!(on(1), on(3));
    }
}
