//! The samplers that go site by site, against exact values and against the cluster samplers.

use honeyloop::{
    algorithm::SamplerKind::{self, Embedding, Local, Metropolis, Wolff, Worm},
    kernel::KernelKind,
    model::{Observable, Point, Sample, Scope, Start},
    sampler::Replica,
};

use crate::support::chains::{Chains, advance, assert_close, honeycomb, measure, replicas};

fn replica(sampler: SamplerKind, point: Point, thermalization: u64, start: Start) -> Replica {
    let key = replicas(sampler, point, 1, start)[0].key;
    Replica::new(key, thermalization, start)
}

fn sweep(replica: &mut Replica, sweeps: usize) -> Vec<Sample> {
    advance(KernelKind::Plain, std::slice::from_mut(replica), sweeps)
}

#[test]
fn all_agree_with_exact_enumeration() {
    // The worm's rules change at N = 1, N = 2 and w = ½. Most sweeps go to large J, where winding
    // loops are rare, and to large N, where the worm is slow.
    let cases = [
        (Worm, 3, 0.5, 0.29, 90_000),
        (Worm, 4, 0.5, 0.25, 30_000),
        (Worm, 4, 0.1, 0.0, 15_000),
        (Worm, 4, 1.0, 0.2, 5000),
        (Worm, 3, 1.5, 0.37, 90_000),
        (Worm, 4, 6.0, 0.36, 30_000),
        (Worm, 4, 0.7, -0.4, 5000),
        (Worm, 3, 3.0, -0.6, 15_000),
        (Worm, 4, 20.0, -0.2, 60_000),
        (Wolff, 3, 1.5, 0.25, 15_000),
        (Wolff, 4, 1.0, 0.15, 5000),
        (Wolff, 4, 1.5, 0.25, 10_000),
        (Wolff, 4, 3.7, 0.1, 10_000),
        (Local, 3, 8.0, -0.2, 5000),
        (Local, 4, 0.5, -0.06, 5000),
        (Local, 4, 1.0, 0.0, 5000),
        (Local, 4, 0.2, -0.7, 5000),
    ];
    for (sampler, size, n, j, sweeps) in cases {
        Chains::run(sampler, honeycomb(size, n, j), Scope::default(), sweeps)
            .assert_exact(|_| 0.015);
    }
}

/// Compares `sweeps` sweeps of a sampler with a cluster sampler, at L = 32.
fn assert_agree(sampler: SamplerKind, other: SamplerKind, n: f64, j: f64, sweeps: usize) {
    let point = honeycomb(32, n, j);
    let expected = measure(other, point, 4000);
    for (observable, found) in measure(sampler, point, sweeps) {
        let share = match observable {
            Observable::PWrap => 0.05,
            Observable::C => 0.03,
            _ => 0.015,
        };
        let what = format!("{observable} from {sampler} and {other} at {point}");
        assert_close(&what, found, expected[&observable], share);
    }
}

#[test]
fn a_large_torus_gives_the_same_with_the_worm_above_n_one() {
    assert_agree(Worm, Embedding, 1.5, 0.249, 2000);
}

#[test]
fn a_large_torus_gives_the_same_with_the_worm_below_n_one() {
    assert_agree(Worm, Metropolis, 0.85, 0.275, 4000);
}

#[test]
fn a_large_torus_gives_the_same_with_single_flips() {
    assert_agree(Local, Embedding, 1.5, 0.0, 1000);
}

#[test]
fn a_large_torus_gives_the_same_with_single_clusters() {
    assert_agree(Wolff, Embedding, 1.5, 0.249, 2500);
}

#[test]
fn a_chain_does_not_depend_on_its_calls_or_its_company() {
    for (sampler, size, thermalization) in
        itertools::iproduct!([Worm, Wolff, Local], [3, 19], [0, 5, 50])
    {
        let at = |n, j| {
            replica(
                sampler,
                honeycomb(size, n, j),
                thermalization,
                Start::Random,
            )
        };
        let mut whole = at(1.3, 0.2);
        let expected = sweep(&mut whole, 80);
        let (mut pair, mut found) = ([at(2.5, 0.4), at(1.3, 0.2)], Vec::new());
        for sweeps in [1, 1, 7, 30, 1, 40] {
            found.extend(advance(KernelKind::Plain, &mut pair, sweeps).split_off(sweeps));
        }
        assert_eq!(found, expected);
        assert_eq!(pair[1], whole);
        assert!(whole.work > 0 && found.iter().any(|sample| *sample != found[0]));
    }
}

#[test]
fn the_pace_is_fixed_before_the_first_measured_sweep() {
    for (sampler, thermalization) in itertools::iproduct!([Worm, Wolff], [0, 3, 100]) {
        let (size, n, j) = (12, 1.5, 0.25);
        let mut chain = replica(
            sampler,
            honeycomb(size, n, j),
            thermalization,
            Start::Random,
        );
        sweep(&mut chain, thermalization.max(1) as usize);
        let pace = chain.pace;
        sweep(&mut chain, 100);
        assert!(pace.moves > 0 && chain.pace == pace);
    }
}

#[test]
fn the_worm_reaches_the_ground_states_at_extreme_couplings() {
    let starts = [Start::Ordered, Start::Random];
    for (size, n, start) in itertools::iproduct!([3, 4, 11, 12], [0.1, 0.5, 2.0, 5.0], starts) {
        for (j, length) in [
            (400.0, 0),
            (-10.0, 2 * size * size),
            (-400.0, 2 * size * size),
        ] {
            let point = honeycomb(size, n, j);
            let samples = sweep(&mut replica(Worm, point, 200, start), 250);
            assert_eq!(samples[249].length, length, "{point} from {start:?}");
        }
    }
}

#[test]
fn a_tiny_loop_weight_does_not_hold_the_worm_in_the_empty_state() {
    // One dense loop outweighs the empty lattice by about e^(V ln 2) N.
    let (size, n, j) = (16, 1e-9, 0.0);
    let mut chain = replica(Worm, honeycomb(size, n, j), 100, Start::Ordered);
    let samples = sweep(&mut chain, 200).split_off(100);
    assert!(
        samples
            .iter()
            .all(|s| s.loops == 1 && s.length > size * size)
    );
    assert_eq!(chain.accepted, 100);
}

#[test]
fn a_sweep_that_does_not_close_is_undone() {
    // Hexagons cannot tile this size, and an open path fills their gaps better than any loop.
    let (size, n, j) = (8, 1e9, -10.0);
    let mut chain = replica(Worm, honeycomb(size, n, j), 0, Start::Ordered);
    let mut undone = 0;
    for _ in 0..50 {
        let (before, accepted) = (chain.configuration.clone(), chain.accepted);
        sweep(&mut chain, 1);
        if chain.accepted == accepted && chain.clock > 1 {
            assert_eq!(chain.configuration, before);
            undone += 1;
        }
    }
    assert!(undone > 0);
}
