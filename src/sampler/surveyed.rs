//! Adds to any sampler what is measured on the spins alone, at fixed intervals.

use super::{Replica, Sampler, correlations::Correlator};
use crate::{
    algorithm::{SamplerKind, cost},
    geometry::{Geometry, Surveyor, has_sublattices, sublattice_order},
    lattice::Torus,
    model::{Order, Part, Sample, Scope},
    random::Purpose,
};

/// The sweeps between two looks at the sublattices. Their order changes more slowly than that.
const ORDER_INTERVAL: u64 = 8;
/// The most sweeps that the sampler is asked for at once.
const LONGEST_PIECE: usize = 64;

/// Measures a replica after the measured sweep of this number, and completes that sweep's sample.
type Survey = Box<dyn FnMut(&mut Replica, u64, &mut Sample) + Send + Sync>;

pub struct Surveyed {
    sampler: Box<dyn Sampler>,
    /// Each with the sweeps from one measurement to the next.
    surveys: Vec<(u64, Survey)>,
    /// A serial sampler does each replica in turn, and so keeps what it has worked out for its point.
    is_serial: bool,
    piece: Vec<Sample>,
}

fn geometry(torus: Torus, scope: Scope) -> Survey {
    let (mut surveyor, mut spins) = (Surveyor::new(torus), vec![0; torus.faces() as usize]);
    let has_lengths = scope.measures(Part::LoopLengths) && torus.lattice.is_trivalent();
    let [has_sizes, has_structure] =
        [Part::DomainSizes, Part::Structure].map(|part| scope.measures(part));
    Box::new(move |replica, sweep, sample| {
        let (mut lengths, mut sizes, mut structure) = Geometry::default();
        if sample.is_even() {
            replica.configuration.unpack(&mut spins);
            if has_structure {
                let generator = &mut replica.key.generator(Purpose::Survey(sweep));
                (lengths, sizes, structure) = surveyor.measure(&spins, generator);
            }
            if has_lengths && !has_structure {
                lengths = surveyor.loop_lengths(&spins);
            }
            if has_sizes && !has_structure {
                sizes = surveyor.domain_sizes(&spins);
            }
        }
        sample.loop_lengths = has_lengths.then_some(lengths);
        sample.domain_sizes = has_sizes.then_some(sizes);
        sample.structure = has_structure.then_some(structure);
    })
}

fn order() -> Survey {
    Box::new(|replica, _, sample| {
        let square = sample
            .if_even()
            .map_or(0, |_| sublattice_order(&replica.configuration));
        sample.order = Some(Order { square });
    })
}

fn correlations(mut correlator: Correlator) -> Survey {
    Box::new(move |replica, sweep, sample| correlator.measure(replica, sweep, sample))
}

impl Surveyed {
    /// The sampler itself, if the scope asks for nothing more.
    pub fn around(
        sampler: Box<dyn Sampler>,
        kind: SamplerKind,
        torus: Torus,
        scope: Scope,
    ) -> Box<dyn Sampler> {
        let mut surveys = Vec::new();
        if let Some(every) = cost::geometry_interval(kind, torus, scope) {
            surveys.push((every, geometry(torus, scope)));
        }
        if scope.sublattices && has_sublattices(torus) {
            surveys.push((ORDER_INTERVAL, order()));
        }
        if let Some(every) = cost::correlations_interval(kind, torus, scope) {
            surveys.push((every, correlations(Correlator::new(kind, torus, scope))));
        }
        if surveys.is_empty() {
            return sampler;
        }
        Box::new(Self {
            sampler,
            surveys,
            is_serial: kind.is_serial(),
            piece: Vec::new(),
        })
    }

    /// The sweeps up to and including the next one after which something is due to be measured.
    fn sweeps_to_survey(&self, replica: &Replica) -> u64 {
        let measured = replica.clock.saturating_sub(replica.thermalization);
        let due = self
            .surveys
            .iter()
            .map(|&(every, _)| measured.next_multiple_of(every));
        replica.thermalization + due.min().unwrap_or(measured) + 1 - replica.clock
    }

    /// Completes the sample of the replica's latest sweep, if that is due.
    fn survey(&mut self, replica: &mut Replica, sample: &mut Sample) {
        let Some(sweep) = replica.clock.checked_sub(replica.thermalization + 1) else {
            return;
        };
        for (every, survey) in &mut self.surveys {
            if sweep.is_multiple_of(*every) {
                survey(replica, sweep, sample);
            }
        }
    }
}

impl Sampler for Surveyed {
    fn advance(&mut self, replicas: &mut [&mut Replica], sweeps: usize, samples: &mut [Sample]) {
        if self.is_serial && replicas.len() > 1 {
            for (alone, series) in replicas.chunks_mut(1).zip(samples.chunks_mut(sweeps)) {
                self.advance(alone, sweeps, series);
            }
            return;
        }
        self.piece
            .resize(LONGEST_PIECE * replicas.len(), Sample::default());
        let mut done = 0;
        while done < sweeps {
            let stops = replicas
                .iter()
                .map(|replica| self.sweeps_to_survey(replica));
            let length = stops.fold((sweeps - done).min(LONGEST_PIECE) as u64, u64::min) as usize;
            self.sampler
                .advance(replicas, length, &mut self.piece[..length * replicas.len()]);
            for (slot, (replica, series)) in replicas
                .iter_mut()
                .zip(samples.chunks_mut(sweeps))
                .enumerate()
            {
                series[done..][..length].copy_from_slice(&self.piece[slot * length..][..length]);
                self.survey(replica, &mut series[done + length - 1]);
            }
            done += length;
        }
    }
}
