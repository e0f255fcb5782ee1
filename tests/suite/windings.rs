//! The chains that sample every number of winding loops.

use honeyloop::{
    algorithm::SamplerKind::{Embedding, Metropolis, Worm},
    kernel::KernelKind,
    lattice::Lattice,
    model::{Observable, ObservableSet, Scope, Start, Windings},
};

use crate::support::{
    chains::{ALL_WINDINGS, Brief, Chains, advance_in, assert_close, honeycomb, replicas},
    enumeration::over_all_windings,
    reference,
};

const BASIC: Scope = Scope {
    observables: ObservableSet::Basic,
    windings: Windings::All,
    ..Scope::BASIC
};

fn is_odd(sample: &Brief) -> f64 {
    sample.sector.unwrap().odd.into()
}

fn chance_of_odd(sample: &Brief) -> f64 {
    f64::from(sample.improved.unwrap().odd_quarters) / 4.0
}

#[test]
fn every_sector_has_its_exact_weight() {
    let cases = [
        (Embedding, 3, 1.5, 0.25, 24_000),
        (Embedding, 4, 2.5, 0.17, 15_000),
        (Metropolis, 4, 0.6, 0.2, 24_000),
        (Worm, 3, 0.5, 0.25, 80_000),
        (Worm, 4, 3.0, -0.2, 15_000),
    ];
    for (sampler, size, n, j, sweeps) in cases {
        let point = honeycomb(size, n, j);
        let chains = Chains::run(sampler, point, ALL_WINDINGS, sweeps);
        let check = |what: &str, found, expected| {
            let what = format!("{what} from {sampler} at {point}");
            assert_close(&what, found, (expected, 0.0), 0.015);
        };
        let p_odd = over_all_windings(point, |s| (!s.is_even()).into());
        check("P_odd", chains.mean(is_odd), p_odd);
        if sampler == Embedding {
            check("the improved estimator", chains.mean(chance_of_odd), p_odd);
        }
        let p_any = over_all_windings(point, |s| (s.winding_loops > 0).into());
        check("P_any", chains.mean(|s| s.wraps.into()), p_any);
        let loops = over_all_windings(point, |s| s.loops.into());
        check("c", chains.mean(|s| s.loops.into()), loops);
        let size = over_all_windings(point, |s| s.magnetisation.into());
        check("|M|", chains.mean(|s| s.magnetisation.into()), size);
        chains.assert_exact(|_| 0.015);
    }
}

#[test]
fn half_of_the_critical_ising_states_are_odd() {
    let j = Lattice::HONEYCOMB.critical_coupling(1.0).unwrap();
    for (sampler, size) in [(Embedding, 12), (Embedding, 35), (Worm, 12)] {
        let chains = Chains::run(sampler, honeycomb(size, 1.0, j), BASIC, 4000);
        let what = format!("P_odd from {sampler} at L = {size}");
        assert_close(&what, chains.mean(is_odd), (0.5, 0.0), 0.01);
        if sampler == Embedding {
            assert_close(&what, chains.mean(chance_of_odd), (0.5, 0.0), 0.01);
        }
    }
}

#[test]
fn the_even_states_keep_every_observable() {
    let mut points = reference::simulated().into_iter();
    let (point, expected) = points.find(|(p, _)| p.size <= 16 && p.n > 1.0).unwrap();
    let found = Chains::run(Embedding, point, ALL_WINDINGS, 20_000).observables();
    for (observable, expected) in expected {
        let share = match observable {
            Observable::PWrap => 0.03,
            _ => 0.012,
        };
        assert_close(observable.name(), found[&observable], expected, share);
    }
}

#[test]
fn the_improved_estimator_has_the_counts_of_its_step_with_either_set_of_observables() {
    let sweep = |scope| {
        let mut chains = replicas(Embedding, honeycomb(19, 1.5, 0.25), 3, Start::Random);
        advance_in(scope, KernelKind::fastest(), &mut chains, 100)
    };
    for (basic, detailed) in sweep(BASIC).into_iter().zip(sweep(ALL_WINDINGS)) {
        let (improved, details) = (basic.improved.unwrap(), detailed.details.unwrap());
        assert_eq!(basic.improved, detailed.improved);
        assert_eq!(improved.equal_bonds, details.equal_bonds);
        assert_eq!(improved.inactive_loops, details.inactive_loops);
        assert_ne!(improved.odd_quarters, if basic.is_even() { 4 } else { 0 });
    }
}
