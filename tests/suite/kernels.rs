//! Every kernel gives the bits of the plain one, whichever replicas share its lanes.

use honeyloop::{
    algorithm::SamplerKind,
    kernel::KernelKind,
    lattice::{Canvas, Lattice},
    model::{Coupling, Couplings, ObservableSet, Point, Sample, Scope, Start, Windings},
    sampler::{self, Replica, check_kernel},
};
use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};

use crate::{
    lattices::slanted,
    support::{
        cells::random_lattice,
        chains::{ALL_WINDINGS, advance_in, replicas},
    },
};

fn vector_kernels() -> impl Iterator<Item = KernelKind> {
    let kinds = KernelKind::NAMED
        .into_iter()
        .chain([KernelKind::PortableWide]);
    kinds.filter(|&kind| kind != KernelKind::Plain && kind.is_available())
}

/// Replicas of one torus and sampler, each with its own couplings.
fn batches() -> impl Strategy<Value = Vec<Replica>> {
    let sampler = prop_oneof![
        4 => Just(SamplerKind::Embedding),
        1 => Just(SamplerKind::Metropolis),
        1 => Just(SamplerKind::AshkinTeller),
        1 => Just(SamplerKind::Fields),
    ];
    let lattice = prop_oneof![
        3 => Just(Lattice::HONEYCOMB),
        1 => prop::sample::select(&Lattice::TRIVALENT[1..]),
        2 => prop::sample::select(&["square", "triangular", "kagome"]).prop_map(|name| Lattice::named(name).unwrap()),
        2 => (2u32..=9, 0u64..100).prop_map(|(faces, seed)| random_lattice(faces, seed)),
    ];
    let sites = prop_oneof![3u32..=17, 17u32..=70, 70u32..=140];
    let exists = |(sampler, lattice, _): &(SamplerKind, Lattice, u32)| {
        lattice.is_trivalent() || !sampler.needs_single_loops()
    };
    let cases = (sampler, lattice, sites).prop_filter("no such sampler there", exists);
    (cases, any::<bool>()).prop_flat_map(|((sampler, lattice, sites), is_diluted)| {
        let is_diluted = is_diluted && sampler == SamplerKind::Embedding && lattice.is_trivalent();
        let period = Canvas::new(lattice.torus(3)).period() as u32;
        let torus = lattice.torus(lattice.smallest_size().max(sites / period));
        let n = prop_oneof![Just(1.0), 1.0f64..2.2, 1.0f64..4.0];
        let j = prop_oneof![4 => 0.01..0.35, 1 => 0.35..30.0];
        let start = prop_oneof![Just(Start::Ordered), Just(Start::Random)];
        let replica = (n, j, -0.3..0.3, 0.0..0.9, start).prop_map(move |(n, j, j4, v, start)| {
            let n = match sampler {
                SamplerKind::Metropolis => 1.0 / n,
                SamplerKind::AshkinTeller | SamplerKind::Fields => n.round(),
                _ => n,
            };
            let j4 = (sampler == SamplerKind::Fields).then_some(j4);
            replicas(
                sampler,
                Point {
                    extra: Couplings::NONE
                        .with(Coupling::J4, j4)
                        .with(Coupling::V, is_diluted.then_some(v)),
                    ..Point::on(torus, n, j)
                },
                1,
                start,
            )
            .remove(0)
        });
        prop::collection::vec(
            replica,
            1..=(20_000 / torus.tiling().size().pow(2)).clamp(1, 70),
        )
    })
}

fn scopes() -> impl Strategy<Value = Scope> {
    let observables = prop_oneof![1 => Just(ObservableSet::Basic), 3 => Just(ObservableSet::All)];
    let windings = prop_oneof![Just(Windings::Even), Just(Windings::All)];
    (observables, windings).prop_map(|(observables, windings)| Scope {
        observables,
        windings,
        ..Scope::BASIC
    })
}

proptest! {
    #![proptest_config(Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    })]

    #[test]
    fn all_kernels_give_the_same_bits(start in batches(), scope in scopes()) {
        const SWEEPS: usize = 4;
        let advance = |kernel, replicas: &mut [Replica], sweeps| advance_in(scope, kernel, replicas, sweeps);
        let mut expected = start.clone();
        let samples = advance(KernelKind::Plain, &mut expected, SWEEPS);
        for kernel in vector_kernels() {
            let mut found = start.clone();
            prop_assert!(advance(kernel, &mut found, SWEEPS) == samples, "{kernel}");
            prop_assert!(found == expected, "{kernel}");

            // Alone, and in two calls.
            let mut last = [start[start.len() - 1].clone()];
            advance(kernel, &mut last, 1);
            let rest = advance(kernel, &mut last, SWEEPS - 1);
            prop_assert!(samples.ends_with(&rest) && expected.ends_with(&last), "{kernel}");
        }
    }
}

#[test]
fn a_sampler_that_goes_on_with_its_replicas_equals_a_fresh_one() {
    let (kind, n, j) = (SamplerKind::Embedding, 1.5, 0.25);
    let (scope, other) = (ALL_WINDINGS, slanted(Lattice::TRIVALENT[3], 1));
    let tori = [
        Lattice::HONEYCOMB.torus(5),
        Lattice::HONEYCOMB.torus(40),
        other.torus(9),
    ];
    for (kernel, torus) in itertools::iproduct!(vector_kernels(), tori) {
        let mut found = replicas(kind, Point::on(torus, n, j), 3, Start::Ordered);
        let mut expected = found.clone();
        let mut reused = sampler::build(kind, torus, scope, kernel);
        for (count, swaps) in [(3, false), (3, false), (3, true), (2, false), (2, false)] {
            for [first, second] in
                [&mut found, &mut expected].map(|all| all.first_chunk_mut().unwrap())
            {
                if swaps {
                    std::mem::swap(&mut first.configuration, &mut second.configuration);
                }
            }
            // The same spins under other seams are another state.
            if count == 2 {
                found[0].configuration.seams ^= 1;
                expected[0].configuration.seams ^= 1;
            }
            let mut samples = vec![Sample::default(); 2 * count];
            reused.advance(
                &mut found[..count].iter_mut().collect::<Vec<_>>(),
                2,
                &mut samples,
            );
            assert_eq!(
                samples,
                advance_in(scope, kernel, &mut expected[..count], 2)
            );
            assert_eq!(found, expected);
        }
    }
}

#[test]
fn every_kernel_passes_the_check_that_a_run_starts_with() {
    for kernel in vector_kernels() {
        check_kernel(kernel).unwrap();
    }
}
