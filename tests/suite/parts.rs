//! Single parts of the geometry and of the correlations, as a goal asks for them.

use honeyloop::{
    algorithm::SamplerKind::{self, Embedding, Local, Metropolis, Worm},
    analysis::{Analysis, Options, Target, analyze},
    kernel::KernelKind,
    lattice::Lattice,
    model::{Observable, Part, Point, Sample, Scope, Start, Windings},
    sampler::Replica,
    watch::Watch,
};
use itertools::{Itertools, iproduct};

use crate::{
    analysis::pair,
    support::{
        chains::{advance_in, assert_close, honeycomb, replicas},
        functions::exact_paths,
        recorded::made_up_run,
    },
};

fn only(part: Part) -> Scope {
    Scope {
        windings: Windings::All,
        parts: [part].into_iter().collect(),
        ..Scope::BASIC
    }
}

/// The measured sweeps of one chain, which takes so many of them at a time.
fn series(sampler: SamplerKind, point: Point, scope: Scope, calls: &[usize]) -> Vec<Sample> {
    let key = replicas(sampler, point, 1, Start::Random)[0].key;
    let chain = &mut [Replica::new(key, 200, Start::Random)];
    let mut advance = |&sweeps: &usize| advance_in(scope, KernelKind::fastest(), chain, sweeps);
    advance(&200);
    calls.iter().flat_map(advance).collect()
}

fn analysis(point: Point, samples: Vec<Sample>, at: Vec<Target>) -> Analysis {
    let options = Options {
        at,
        ..Options::default()
    };
    analyze(&[made_up_run([(point, samples)])], &options, Watch::NONE).unwrap()
}

#[test]
fn a_part_alone_has_the_values_that_it_has_in_the_whole_and_no_others() {
    let tori = [
        Lattice::HONEYCOMB.torus(17),
        Lattice::named("4-8").unwrap().torus(4),
    ];
    for (torus, sampler) in iproduct!(tori, [Embedding, Local]) {
        let point = Point::on(torus, 1.5, 0.1);
        let [whole, lengths, sizes] =
            [Part::Structure, Part::LoopLengths, Part::DomainSizes].map(|part| {
                let scope = Scope {
                    geometry_every: Some(2),
                    ..only(part)
                };
                series(sampler, point, scope, &[40])
            });
        for (alone, part) in [(lengths, Part::LoopLengths), (sizes, Part::DomainSizes)] {
            let expected = whole.iter().map(|&sample| Sample {
                loop_lengths: sample.loop_lengths.filter(|_| part == Part::LoopLengths),
                domain_sizes: sample.domain_sizes.filter(|_| part == Part::DomainSizes),
                structure: None,
                ..sample
            });
            assert_eq!(alone, expected.collect_vec(), "{sampler} at {point}");
            let found = &analysis(point, alone, Vec::new()).points[0].observables;
            let parts = found.keys().filter_map(|observable| observable.part());
            assert_eq!(parts.collect_vec(), [part; 2], "{sampler} at {point}");
        }
    }
}

#[test]
fn the_visits_of_the_worm_change_no_sweep_and_do_not_depend_on_the_calls() {
    let (point, scope) = (honeycomb(8, 0.5, 0.29), only(Part::Paths));
    let mut with = series(Worm, point, scope, &[60]);
    assert_eq!(with, series(Worm, point, scope, &[1, 20, 39]));
    assert!(with.iter_mut().all(|sample| sample.paths.take().is_some()));
    let without = Scope {
        windings: Windings::All,
        ..Scope::BASIC
    };
    assert_eq!(with, series(Worm, point, without, &[60]));
}

#[test]
fn chi_path_and_xi_path_alone_agree_with_enumeration_also_when_reweighted() {
    for (sampler, n, j) in [
        (Worm, 0.5, 0.29),
        (Worm, 0.05, 0.3),
        (Worm, 0.5, 0.55),
        (Worm, 1.3, 0.8),
        (Worm, 6.0, 0.1),
        (Embedding, 1.5, 0.55),
        (Metropolis, 0.9, 0.55),
    ] {
        let point = honeycomb(3, n, j);
        let samples = series(sampler, point, only(Part::Paths), &[200_000]);
        let targets = [(n, j), (1.1 * n, j + 0.03)].map(|(n, j)| Target { n, j });
        let reweighted = analysis(point, samples, targets.into()).reweighted;
        assert_eq!(reweighted.len(), 2);
        // Where G hardly falls across this torus, `xi_path` divides by a difference close to 0.
        let observables = &[Observable::ChiPath, Observable::XiPath][..if j > 0.5 { 2 } else { 1 }];
        for (target, &observable) in iproduct!(&reweighted, observables) {
            let what = format!("{observable} from {sampler} at {}", target.point);
            let exact = exact_paths(target.point)[observable.name()];
            assert_close(
                &what,
                pair(target.observables[&observable]),
                (exact, 0.0),
                0.02,
            );
        }
    }
}
