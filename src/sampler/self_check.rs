//! Checks a kernel against the oracle, since users have processors that no test has seen.

use itertools::iproduct;

use super::{Replica, build};
use crate::{
    Error, Result,
    algorithm::SamplerKind,
    kernel::KernelKind,
    lattice::{Lattice, Torus},
    model::{Coupling, Couplings, Point, Sample, Scope, Start, Windings},
    random::StreamKey,
};

/// Fails unless `kernel` gives the plain kernel's bits. It takes a few milliseconds.
pub fn check_kernel(kernel: KernelKind) -> Result<()> {
    // A lone tile, tiles of unequal size that fill many lanes, faces of several sites, and loops
    // that touch.
    let cases = [
        (Lattice::HONEYCOMB.torus(16), 1),
        (Lattice::HONEYCOMB.torus(35), 4),
        (Lattice::NAMED[1].torus(9), 2),
        (Lattice::NAMED[5].torus(20), 2),
    ];
    for ((torus, copies), windings) in iproduct!(cases, [Windings::Even, Windings::All]) {
        let trajectory = |kernel| trajectory(kernel, torus, copies, windings);
        if trajectory(kernel) != trajectory(KernelKind::Plain) {
            return Err(Error::Failed(format!(
                "the {kernel} kernel disagrees with the plain one on this processor; \
                 choose another with HONEYLOOP_KERNEL, and please report this"
            )));
        }
    }
    Ok(())
}

fn trajectory(
    kernel: KernelKind,
    torus: Torus,
    copies: u32,
    windings: Windings,
) -> (Vec<Replica>, Vec<Sample>) {
    const SWEEPS: usize = 2;
    let (sampler, n, j) = (SamplerKind::Embedding, 1.5, 0.25);
    // Half of the cases that can have vacancies do.
    let is_diluted = windings == Windings::All && torus.lattice.is_trivalent();
    let vacancies = Couplings::NONE.with(Coupling::V, is_diluted.then_some(0.3));
    let key = |copy| StreamKey {
        seed: 0,
        point: Point::on(torus, n, j).at(vacancies),
        sampler,
        copy,
    };
    let mut replicas: Vec<_> = (0..copies)
        .map(|c| Replica::new(key(c), 0, Start::Random))
        .collect();
    let mut samples = vec![Sample::default(); SWEEPS * replicas.len()];
    let mut chains: Vec<_> = replicas.iter_mut().collect();
    let scope = Scope {
        windings,
        ..Scope::default()
    };
    build(sampler, torus, scope, kernel).advance(&mut chains, SWEEPS, &mut samples);
    (replicas, samples)
}
