//! G from a worm that starts in the chain's state, makes some excursions, and is thrown away.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use super::{
    Worm,
    leash::Leash,
    open_states::{self, OpenState, Shares},
    path::Path,
};
use crate::{
    algorithm::cost,
    lattice::Torus,
    model::{OpenStates, Paths, Windings},
    random,
    sampler::{Pace, Replica, spins::FaceSpins, waves::Waves},
};

/// The first probe of a chain is preceded by one that is this many times as long, to count the
/// excursions that fit into it. A probe that ended after a number of steps would be biased.
const PILOT_LENGTH: u64 = 32;
/// Stands for the number of excursions once a probe has given up. No later one can mend the mean.
const GIVEN_UP: u64 = u64::MAX;

pub struct WormProbe {
    worm: Worm,
    shares: Shares,
    tally: Tally,
    /// Turns the tally into G.
    scale: f64,
    /// The entries of the tally in order of their counts.
    sorted: Vec<([u32; 2], [f64; 2])>,
}

/// The open states that one probe has visited.
struct Tally {
    waves: Waves,
    /// Their near and their far share, by the model's two counts.
    by_counts: FxHashMap<[u32; 2], [f64; 2]>,
    /// Those whose ends are copies of one vertex in one row, by their distance along x.
    by_distance: Vec<f64>,
}

impl WormProbe {
    pub fn new(torus: Torus) -> Self {
        let mut worm = Worm::new(torus, Windings::All);
        worm.step_limit *= open_states::PATIENCE;
        worm.leash = Leash::LOOSE;
        worm.path.is_traced = true;
        Self {
            worm,
            shares: Shares::default(),
            tally: Tally {
                waves: Waves::new(torus),
                by_counts: FxHashMap::default(),
                by_distance: vec![0.0; torus.size as usize],
            },
            scale: 0.0,
            sorted: Vec::new(),
        }
    }

    /// The weights are NaN if the worm does not close, as it may not among frustrated spins.
    pub fn measure(
        &mut self,
        spins: &FaceSpins,
        replica: &mut Replica,
        generator: &mut Xoshiro256PlusPlus,
    ) -> Paths {
        let point = replica.key.point;
        self.worm.move_to(point);
        self.shares = Shares::at(point);
        if replica.probe_moves == 0 {
            let steps = cost::PROBE_STEPS_PER_FACE * point.torus().faces();
            let pilot = self.roam(spins, u64::MAX, PILOT_LENGTH * steps, generator);
            replica.probe_moves = pilot.map_or(GIVEN_UP, |done| done.moves_in(steps));
        }
        let moves = replica.probe_moves;
        if moves == GIVEN_UP || self.roam(spins, moves, u64::MAX, generator).is_none() {
            (replica.probe_moves, self.scale) = (GIVEN_UP, f64::NAN);
            self.worm.path.reset(spins);
            let lost = OpenStates {
                weight: f64::NAN,
                counts: self.worm.path.closed_counts(),
            };
            return Paths::new(lost, lost);
        }
        self.scale = self.shares.scale(moves);
        self.sorted.clear();
        self.sorted.extend(self.tally.by_counts.drain());
        self.sorted.sort_unstable_by_key(|&(counts, _)| counts);
        // Both shares draw the same quantile of ℓ, so that reweighting adds little noise to their
        // difference.
        let quantile = generator.random();
        let [near, far] = [0, 1].map(|share| {
            let weights = self.sorted.iter().map(|(_, shares)| shares[share]);
            let drawn = random::pick(weights.clone(), quantile).map(|place| self.sorted[place].0);
            OpenStates {
                weight: self.scale * weights.sum::<f64>(),
                counts: drawn.unwrap_or(self.worm.path.closed_counts()),
            }
        });
        Paths::new(near, far)
    }

    /// G at distance r, from the latest measurement.
    pub fn correlation(&self, r: usize) -> f64 {
        let by_distance = &self.tally.by_distance;
        self.scale * by_distance[r].midpoint(by_distance[by_distance.len() - r])
    }

    /// Tallies excursions from `spins` until there have been so many `moves` or `steps`. `None` if
    /// the last one did not close.
    fn roam(
        &mut self,
        spins: &FaceSpins,
        moves: u64,
        steps: u64,
        generator: &mut Xoshiro256PlusPlus,
    ) -> Option<Pace> {
        let Self {
            worm,
            tally,
            shares,
            ..
        } = self;
        tally.by_counts.clear();
        tally.by_distance.fill(0.0);
        worm.path.reset(spins);
        let (start, quota) = (worm.probabilities.start, Pace { moves, steps });
        let done = worm.move_until(start, quota, generator, &mut |path, lengths, ahead| {
            shares.for_each(path, lengths, ahead, |state| tally.add(path, state))
        });
        (done.steps <= worm.step_limit).then_some(done)
    }
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, path: &Path, state: OpenState) {
        let OpenState {
            ends,
            counts,
            weight,
            ..
        } = state;
        let [[x_u, y_u, kind_u], [x_v, y_v, kind_v]] = ends.map(|end| path.walls.cell_of(end));
        let distance = x_u.abs_diff(x_v);
        if (y_u, kind_u) == (y_v, kind_v) {
            self.by_distance[distance] += weight;
        }
        let shares = self.by_counts.entry(counts).or_default();
        for (share, sign) in shares.iter_mut().zip(Waves::SIGNS) {
            *share += weight * (1.0 + sign * self.waves.at(distance).x) / 2.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        algorithm::SamplerKind,
        lattice::Lattice,
        model::{Point, Start},
        random::{Purpose, StreamKey},
    };

    #[test]
    fn a_probe_that_is_cut_short_gives_no_value_from_then_on() {
        let torus = Lattice::HONEYCOMB.torus(16);
        let key = StreamKey {
            seed: 1,
            point: Point::on(torus, 1.0, 0.2),
            sampler: SamplerKind::Worm,
            copy: 0,
        };
        let (mut replica, spins) = (Replica::new(key, 0, Start::Ordered), FaceSpins::new(torus));
        let (mut probe, generator) = (WormProbe::new(torus), &mut key.generator(Purpose::Steps));
        let patient = probe.worm.step_limit;
        let is_lost = [patient, 10, patient].map(|limit| {
            probe.worm.step_limit = limit;
            probe.measure(&spins, &mut replica, generator).near.is_nan()
        });
        assert_eq!(is_lost, [false, true, true]);
        assert!(probe.correlation(1).is_nan());
    }
}
