//! Adds to any sampler what is measured on the spins alone, at fixed intervals.

use super::{Replica, Sampler};
use crate::{
    geometry::{Surveyor, has_sublattices, sublattice_order},
    lattice::Torus,
    model::{Order, Sample, SamplerKind, Scope},
    random::Purpose,
};

/// The sweeps between two looks at the sublattices. Their order changes more slowly than that.
const ORDER_INTERVAL: u64 = 8;
/// The most sweeps that the sampler is asked for at once.
const LONGEST_PIECE: usize = 64;

pub struct Surveyed {
    sampler: Box<dyn Sampler>,
    /// What measures the geometry, the sweeps from one measurement to the next, and room for the
    /// spins.
    surveyor: Option<(Surveyor, u64, Vec<u8>)>,
    has_order: bool,
    piece: Vec<Sample>,
}

impl Surveyed {
    /// The sampler itself, if the scope asks for nothing more.
    pub fn around(
        sampler: Box<dyn Sampler>,
        kind: SamplerKind,
        torus: Torus,
        scope: Scope,
    ) -> Box<dyn Sampler> {
        let geometry = scope.geometry_interval(kind);
        let has_order = scope.sublattices && has_sublattices(torus);
        if geometry.is_none() && !has_order {
            return sampler;
        }
        Box::new(Self {
            sampler,
            surveyor: geometry
                .map(|every| (Surveyor::new(torus), every, vec![0; torus.faces() as usize])),
            has_order,
            piece: Vec::new(),
        })
    }

    /// The sweeps up to and including the next one after which something is due to be measured.
    fn sweeps_to_survey(&self, replica: &Replica) -> u64 {
        let measured = replica.clock.saturating_sub(replica.thermalization);
        let geometry = self.surveyor.as_ref().map(|&(_, every, _)| every);
        let intervals = geometry
            .into_iter()
            .chain(self.has_order.then_some(ORDER_INTERVAL));
        let next = intervals
            .map(|every| measured.next_multiple_of(every))
            .min();
        replica.thermalization + next.unwrap_or(measured) + 1 - replica.clock
    }

    /// Completes the sample of the replica's latest sweep, if that is due.
    fn survey(&mut self, replica: &Replica, sample: &mut Sample) {
        let Some(measured) = replica.clock.checked_sub(replica.thermalization + 1) else {
            return;
        };
        let (state, is_even) = (&replica.configuration, sample.is_even());
        if let Some((surveyor, every, spins)) = &mut self.surveyor
            && measured.is_multiple_of(*every)
        {
            let shapes = is_even.then(|| {
                state.unpack(spins);
                surveyor.measure(spins, &mut replica.key.generator(Purpose::Survey(measured)))
            });
            sample.geometry = Some(shapes.unwrap_or_default());
        }
        if self.has_order && measured.is_multiple_of(ORDER_INTERVAL) {
            let square = if is_even { sublattice_order(state) } else { 0 };
            sample.order = Some(Order { square });
        }
    }
}

impl Sampler for Surveyed {
    fn advance(&mut self, replicas: &mut [&mut Replica], sweeps: usize, samples: &mut [Sample]) {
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
            for (slot, (replica, own)) in
                replicas.iter().zip(samples.chunks_mut(sweeps)).enumerate()
            {
                own[done..][..length].copy_from_slice(&self.piece[slot * length..][..length]);
                self.survey(replica, &mut own[done + length - 1]);
            }
            done += length;
        }
    }
}
