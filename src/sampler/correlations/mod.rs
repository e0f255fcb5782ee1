//! Measures the functions of a distance or a size, and the correlation G of the O(N) spins.
//!
//! A measurement works on a copy of the state and has random numbers of its own, so it changes no
//! sweep.

mod dual_clusters;
mod snapshot;

use dual_clusters::DualClusters;
use snapshot::Snapshot;

use super::{Replica, worm::WormProbe};
use crate::{
    algorithm::SamplerKind,
    lattice::{Axes, Torus},
    model::{Argument, AxesChoice, Function, Part, Sample, Scope, Windings},
    random::Purpose,
};

/// What measures G. It is defined over all windings only.
enum PathEstimator {
    Clusters(Box<DualClusters>),
    Worm(Box<WormProbe>),
}

pub struct Correlator {
    /// Those in which each state is redrawn first, if they are not the typed ones.
    axes: Option<Axes>,
    snapshot: Snapshot,
    path: Option<PathEstimator>,
    has_functions: bool,
    distances: Vec<u32>,
    /// The latest measurement of one function.
    values: Vec<f64>,
}

impl Correlator {
    pub fn new(sampler: SamplerKind, torus: Torus, scope: Scope) -> Self {
        let is_standard = scope.correlations_axes != Some(AxesChoice::Typed);
        let axes = Axes::standard(torus.lattice).filter(|_| is_standard);
        let torus = (axes.as_ref()).map_or(torus, |axes| axes.lattice.torus(torus.size));
        let snapshot = Snapshot::new(torus);
        let path =
            (scope.windings == Windings::All && torus.lattice.is_trivalent()).then(
                || match sampler {
                    SamplerKind::Embedding => {
                        PathEstimator::Clusters(Box::new(DualClusters::new(&snapshot)))
                    }
                    _ => PathEstimator::Worm(Box::new(WormProbe::new(torus))),
                },
            );
        Self {
            axes,
            snapshot,
            path,
            has_functions: scope.measures(Part::Functions),
            distances: Argument::Distance.values(torus),
            values: Vec::new(),
        }
    }

    /// Measures the state after measured sweep number `sweep`. The functions go into the replica's
    /// sums, and what `chi_path` and `xi_path` need goes into that sweep's `sample`.
    pub fn measure(&mut self, replica: &mut Replica, sweep: u64, sample: &mut Sample) {
        let Self {
            snapshot,
            distances,
            values,
            ..
        } = self;
        let (key, is_even) = (replica.key, sample.is_even());
        match &self.axes {
            Some(axes) => snapshot.take(&axes.redraw(&replica.configuration)),
            None => snapshot.take(&replica.configuration),
        }
        let generator = &mut key.generator(Purpose::Correlations(sweep));
        sample.paths = self.path.as_mut().map(|path| match path {
            PathEstimator::Clusters(clusters) => clusters.measure(snapshot, key.point, generator),
            PathEstimator::Worm(worm) => worm.measure(&snapshot.spins, replica, generator),
        });
        if !self.has_functions {
            return;
        }
        if is_even {
            snapshot.count_sizes();
        }
        for function in Function::ALL {
            values.clear();
            let distances = distances.iter().map(|&r| r as usize);
            match (function, &self.path) {
                (Function::Path, Some(PathEstimator::Clusters(clusters))) => {
                    values.extend(distances.map(|r| clusters.correlation(snapshot, r)));
                }
                (Function::Path, Some(PathEstimator::Worm(worm))) => {
                    values.extend(distances.map(|r| worm.correlation(r)));
                }
                (Function::Path, None) => continue,
                _ if !is_even => continue,
                (Function::SameLoop | Function::LoopLengths, _)
                    if !key.point.lattice.is_trivalent() =>
                {
                    continue;
                }
                (Function::Spin, _) => values.extend(distances.map(|r| snapshot.spin(r))),
                (Function::SameDomain, _) => {
                    values.extend(distances.map(|r| snapshot.same_domain(r)));
                }
                (Function::SameDomain3, _) => {
                    values.extend(distances.map(|r| snapshot.same_domain_3(r)));
                }
                (Function::SameLoop, _) => values.extend(distances.map(|r| snapshot.same_loop(r))),
                (Function::LoopLengths, _) => values.extend(snapshot.loop_lengths()),
                (Function::DomainSizes, _) => values.extend(snapshot.domain_sizes()),
            }
            replica.functions.add(key.copy, sweep, function, values);
        }
    }
}
