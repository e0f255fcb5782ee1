//! The Swendsen-Wang samplers against exact and independently simulated values.

use honeyloop::model::{Observable, Point, SamplerKind};

use crate::support::{
    chains::{assert_close, measure},
    enumeration::{exact, exact_ashkin_teller, states},
    reference,
};

#[test]
fn the_enumeration_has_the_known_counts() {
    let count = |size, class| -> u32 {
        let all = states(size).iter();
        let alike = all.filter(|(s, _)| (s.length, s.loops, s.winding_loops) == class);
        alike.map(|(_, count)| count).sum()
    };
    assert_eq!(
        [(14, 2, 2), (18, 3, 0)].map(|class| count(3, class)),
        [108, 6]
    );
    assert_eq!(
        [(22, 1, 0), (26, 3, 2), (32, 4, 4)].map(|c| count(4, c)),
        [6240, 1344, 6]
    );
}

#[test]
fn cluster_samplers_agree_with_exact_enumeration() {
    let cases = [
        (SamplerKind::Embedding, 3, 1.5, 0.25),
        (SamplerKind::Embedding, 4, 1.0, 0.15),
        (SamplerKind::Embedding, 4, 1.5, 0.25),
        (SamplerKind::Embedding, 4, 3.7, 0.1),
        (SamplerKind::Metropolis, 3, 0.5, 0.2),
        (SamplerKind::Metropolis, 4, 0.8, 0.25),
        (SamplerKind::Metropolis, 4, 1.4, 0.2),
        (SamplerKind::AshkinTeller, 3, 3.0, 0.15),
        (SamplerKind::AshkinTeller, 4, 2.0, 0.17),
    ];
    for (sampler, size, n, j) in cases {
        let point = Point { size, n, j };
        let found = measure(sampler, point, 20_000);
        let expected = match sampler {
            SamplerKind::AshkinTeller => exact_ashkin_teller(point),
            _ => exact(point),
        };
        for (observable, value) in expected.iter().filter(|(o, _)| found.contains_key(o)) {
            let what = format!("{observable} from {sampler} at {point}");
            assert_close(&what, found[observable], (*value, 0.0), 0.015);
        }
    }
}

#[test]
fn all_observables_agree_with_an_independent_simulation() {
    for (point, expected) in reference::simulated() {
        let sweeps = if point.size > 16 { 4000 } else { 20_000 };
        let found = measure(SamplerKind::Embedding, point, sweeps);
        assert_eq!(expected.len(), 17);
        for (observable, expected) in expected {
            let share = if observable == Observable::PWrap {
                0.02
            } else {
                0.012
            };
            assert_close(
                &format!("{observable} at {point}"),
                found[&observable],
                expected,
                share,
            );
        }
    }
}
