//! Reweighted values against independent results, and what cannot be reweighted.

use honeyloop::{
    algorithm::SamplerKind,
    lattice::Lattice,
    model::{Observable, Point, Sample, Scope},
    text,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{analyze_at, assert_warns, pair};
use crate::support::{
    chains::assert_close,
    enumeration::{exact, exact_ashkin_teller},
    recorded::{Simulation, along_j, made_up_run},
    reference,
};

fn with_all_observables(copies: u32, sweeps: u64) -> Simulation {
    Simulation {
        scope: Scope::default(),
        copies,
        sweeps,
        ..Simulation::default()
    }
}

/// The neighbours lie on one side, so that a wrong weight cannot cancel between them.
fn assert_reference_is_reached(neighbour: fn(Point, f64) -> Point) {
    for (target, expected) in reference::simulated() {
        let ladder = [1.0, 2.0].map(|step| neighbour(target, step / f64::from(target.size)));
        let copies = if target.size > 16 { 2 } else { 8 };
        let run = with_all_observables(copies, 8000).run(&[ladder.to_vec()]);
        let analysis = analyze_at(&[run], &[target]);
        let found = &analysis.reweighted[0];
        assert!(found.reliable, "{found:?}");
        assert_eq!(found.observables.len(), 17);
        for (name, &estimate) in &found.observables {
            let share = if *name == Observable::PWrap {
                0.12
            } else {
                0.05
            };
            assert_close(
                &format!("{name} at {target}"),
                pair(estimate),
                expected[name],
                share,
            );
        }
    }
}

#[test]
fn all_observables_are_reached_from_neighbouring_j() {
    assert_reference_is_reached(|point, step| Point {
        j: point.j - 0.08 * step,
        ..point
    });
}

#[test]
fn all_observables_are_reached_from_neighbouring_n() {
    assert_reference_is_reached(|point, step| Point {
        n: point.n + 1.5 * step * (point.n - 1.0),
        ..point
    });
}

#[test]
fn coloured_observables_exist_only_where_the_data_and_the_target_have_them() {
    let at = |n, j| Point::on(Lattice::HONEYCOMB.torus(4), n, j);
    let simulation = with_all_observables(8, 4000);
    let targets = [at(1.0, 0.12), at(1.2, 0.1), at(0.8, 0.1), at(1.0, -0.01)];
    let defined = |ladder: Vec<Point>| {
        let analysis = analyze_at(&[simulation.run(&[ladder])], &targets);
        for target in &analysis.reweighted {
            for (name, truth) in exact(target.point) {
                if let Some(&found) = target.observables.get(&name) {
                    assert_close(name.name(), pair(found), (truth, 0.0), 0.05);
                }
            }
        }
        let counts = analysis
            .reweighted
            .iter()
            .map(|target| target.observables.len());
        counts.collect::<Vec<_>>()
    };
    assert_eq!(defined(vec![at(1.0, 0.1)]), [17, 6, 6, 6]);
    assert_eq!(defined(vec![at(1.3, 0.1)]), [17, 17, 6, 6]);
    assert_eq!(defined(vec![at(1.0, 0.1), at(1.3, 0.1)]), [17, 17, 6, 6]);
}

#[test]
fn ashkin_teller_keeps_to_its_own_ensemble() {
    let ladders = [along_j(4, 2.0, &[0.15, 0.2])];
    let common = with_all_observables(8, 4000);
    let apart = Simulation {
        sampler: SamplerKind::AshkinTeller,
        ..common
    };
    let targets = [2.0, 1.9].map(|n| Point::on(Lattice::HONEYCOMB.torus(4), n, 0.17));
    let analysis = analyze_at(&[apart.run(&ladders), common.run(&ladders)], &targets);
    let [common, _, apart, other_n] = &analysis.reweighted[..] else {
        panic!("each ensemble has each target");
    };
    for (found, truth) in [
        (common, exact(targets[0])),
        (apart, exact_ashkin_teller(targets[0])),
    ] {
        let name = Observable::PWrap;
        assert_close(
            "P_wrap",
            pair(found.observables[&name]),
            (truth[&name], 0.0),
            0.03,
        );
    }
    assert!(!other_n.reliable && other_n.observables.is_empty());
    assert!(analysis.critical.iter().all(|fit| fit.model.is_default()));
}

#[test]
fn distant_points_neither_help_nor_harm_each_other() {
    let simulation = Simulation {
        sweeps: 5000,
        swap_every: 0,
        ..Simulation::default()
    };
    let near = along_j(32, 1.5, &[0.245, 0.25]);
    let far = [along_j(32, 6.0, &[0.05]), along_j(32, 1.5, &[0.4])];
    let targets = [0.248, 0.31].map(|j| Point { j, ..near[0] });
    let alone = analyze_at(&[simulation.run(std::slice::from_ref(&near))], &targets);
    let together = analyze_at(&[simulation.run(&[near]), simulation.run(&far)], &targets);
    assert_eq!(alone.reweighted[0], together.reweighted[0]);
    assert!(together.reweighted[0].reliable && !together.reweighted[1].reliable);
    assert!(
        together.reweighted[1]
            .observables
            .values()
            .all(|found| found.error.is_none())
    );
    assert_warns(&together, &["J = 0.31", "too little overlap"]);
}

#[test]
fn repeats_count_once_whatever_the_order_of_the_runs() {
    let long = Simulation::default();
    let short = Simulation {
        sweeps: 4000,
        ..long
    };
    let ladders = [along_j(8, 1.5, &[0.24, 0.25])];
    let target = [Point {
        j: 0.245,
        ..ladders[0][0]
    }];
    let (long, short) = (long.run(&ladders), short.run(&ladders));
    let alone = analyze_at(std::slice::from_ref(&long), &target);
    for runs in [[long.clone(), short.clone()], [short, long]] {
        let both = analyze_at(&runs, &target);
        assert_warns(&both, &["8000 sweeps repeat"]);
        assert_eq!(
            (&both.points, &both.reweighted),
            (&alone.points, &alone.reweighted)
        );
    }
}

/// With a Gaussian density of states, ⟨ℓ⟩ and the free energy are known at every J.
#[test]
fn weights_do_not_overflow_on_a_huge_lattice() {
    let (centre, width) = (1.2e7, 1e4);
    let at = |widths: f64| {
        Point::on(
            Lattice::HONEYCOMB.torus(4096),
            1.5,
            0.25 - widths / (2.0 * width),
        )
    };
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let ladder = [0.0, 1.5, 3.0].map(|widths| {
        let sample = |_| {
            let normal = (0..48).map(|_| random.random::<f64>() - 0.5).sum::<f64>() / 2.0;
            Sample {
                length: (centre + width * (widths + normal)) as u32,
                loops: random.random_range(775_000..776_000),
                magnetisation: random.random_range(0..4096 * 4096),
                ..Sample::default()
            }
        };
        (at(widths), (0..20_000).map(sample).collect())
    });
    let absurd = Point {
        n: 1e300,
        j: -1e300,
        ..at(0.0)
    };
    let analysis = analyze_at(&[made_up_run(ladder)], &[at(2.2), absurd]);
    let length = analysis.reweighted[0].observables[&Observable::RhoL];
    let expected = (centre + 2.2 * width) / at(0.0).volume();
    assert_close("rho_l", pair(length), (expected, 0.0), 1e-5);
    let free_energy = analysis.free_energies[2].estimate;
    assert_close(
        "f",
        pair(free_energy),
        (3.0 * centre / width + 4.5, 0.0),
        1e-5,
    );
    assert!(!analysis.reweighted[1].reliable);
    assert!(!text::full(&analysis).contains("NaN"));
}
