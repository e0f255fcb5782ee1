//! ln Z against enumeration and the transfer matrix, from either anchor, and where there is none.

use std::f64::consts::LN_2;

use honeyloop::{analysis::Estimate, model::Point, text};

use super::{analyze_jobs, pair};
use crate::support::{chains::assert_close, enumeration::exact_ln_z, program::honeyloop};

#[track_caller]
fn assert_ln_z(point: Point, found: Option<Estimate>, truth: f64, largest_error: f64) {
    let (what, found) = (format!("ln Z at {point}"), found.expect("an anchor"));
    assert_close(&what, pair(found), (truth, 0.0), largest_error / truth);
}

#[test]
fn either_anchor_gives_the_ln_z_of_enumeration() {
    // The first reaches the state without loops, with odd windings among its samples. The second
    // has N = 1 at J = 0 among its points, and the third reaches that only in both couplings.
    for (ladder, target) in [
        (
            "N = 0.5; J = [0.05, 0.15, 0.3]; windings = 'all'",
            (0.6, 0.1),
        ),
        ("N = [0.6, 1, 2, 4]; J = 0", (3.0, -0.03)),
        ("N = 1.2; J = [-0.1, -0.03]", (1.2, -0.05)),
    ] {
        let job = format!("sizes = 4; {ladder}; sweeps = 20000; observables = 'basic'");
        let analysis = analyze_jobs(&[&job], &[target]);
        let points = analysis
            .points
            .iter()
            .map(|found| (found.point, found.ln_z));
        let target = &analysis.reweighted[0];
        for (point, found) in points.chain([(target.point, target.ln_z)]) {
            match (point.n, point.j) {
                (1.0, 0.0) => assert_eq!(pair(found.unwrap()), (15.0 * LN_2, 0.0)),
                _ => assert_ln_z(point, found, exact_ln_z(point), 0.05),
            }
        }
        assert!(text::full(&analysis).contains("ln Z / V"));
    }
}

/// Without J₄ the fields are independent Ising models.
#[test]
fn ln_z_of_two_free_fields_is_twice_that_of_one() {
    for couplings in ["[0.02, 0.06]", "[0.3, 0.4]"] {
        let job = format!("sizes = 4; N = 2; J4 = 0; J = {couplings}; sweeps = 20000");
        for found in analyze_jobs(&[&job], &[]).points {
            let one_field = Point::on(found.point.torus(), 1.0, found.point.j);
            assert_ln_z(found.point, found.ln_z, 2.0 * exact_ln_z(one_field), 0.05);
        }
    }
}

/// The data lead from ln Z = 709 near J = 0 through the Ising transition, and then along N. They never
/// reach the state without loops. Loops are short at the end, so no size or width shows there.
#[test]
fn a_long_path_from_the_uniform_point_gives_the_transfer_matrix_s_free_energy() {
    let common = "sizes = 32; sweeps = 3000; thermalization = 200; observables = 'basic'";
    let along_j = format!("{common}; N = 1; J = {{ from = 0.005, to = 0.38, points = 30 }}");
    let along_n = format!("{common}; N = [1.3, 1.6]; J = 0.38");
    let analysis = analyze_jobs(&[&along_j, &along_n], &[(1.5, 0.385)]);
    let folder = tempfile::tempdir().unwrap();
    let command = "transfer 1.5 --at 0.385 --widths 10 --json";
    let output = honeyloop(folder.path(), command).output().unwrap();
    let json: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let widest = json["results"][0]["widths"]
        .as_array()
        .unwrap()
        .last()
        .unwrap();
    let per_face = widest["ln_eigenvalues"][0].as_f64().unwrap() / 10.0;
    let target = &analysis.reweighted[0];
    assert_ln_z(target.point, target.ln_z, 1024.0 * per_face, 0.2);
}

#[test]
fn without_an_anchor_there_are_only_differences() {
    let job = "sizes = 16; N = 1.5; J = [0.2, 0.22]; sweeps = 3000; observables = 'basic'";
    let analysis = analyze_jobs(&[job], &[(1.5, 0.22), (1.5, 0.9)]);
    let [near, far] = &analysis.reweighted[..] else {
        panic!("two targets");
    };
    assert!(analysis.points.iter().all(|point| point.ln_z.is_none()));
    assert_eq!((near.ln_z, far.ln_z, far.free_energy), (None, None, None));
    let (value, error) = pair(near.free_energy.unwrap().estimate);
    let (of_point, its_error) = pair(analysis.free_energies[1].estimate);
    assert!((value - of_point).abs() < 1e-9 && (error / its_error - 1.0).abs() < 1e-6);
    assert!(text::full(&analysis).contains("ln Z − ln Z₀"));
    assert!(!text::json(&analysis).contains("ln_Z"));
}
