//! The estimates at one point, simulated or reweighted, with errors that allow for unseen states.
//!
//! The jackknife knows only the states that were sampled. Any state that was not may still be due
//! a visit or two, and matters if such a visit would move a result by more than its error. So each
//! error has a floor: the shift that a few more visits to the worst such state would cause. In a
//! long run near its own couplings the floor lies far below the error. Where it lies far above,
//! the samples do not show the distribution, and there is no error.

use nalgebra::Vector2;

use super::{
    doubt::{Doubt, Symptom},
    histograms::Bin,
    jackknife::{BlockSums, Jackknifed},
    unseen::{self, WeightedBin},
};
use crate::{
    model::{Kind, Observable, Point, Sums, Variables},
    priors::sampling::{
        DILUTE_EMPTY_SHARE, HARMLESS_GROWTH, MOST_EMPTY_STATE_GROWTH, MOST_RIM_GROWTH,
        UNSEEN_VISITS,
    },
};

/// A coarse grid gives the nearest node at least this share of a sample. Nodes with less hold only
/// what interpolation spreads beyond the samples.
const SAMPLED: f64 = 0.35;

/// The weighted sums of one kind of variables at one point.
pub struct Estimator {
    sums: BlockSums,
    point: Point,
    variables: Variables,
    /// What one visit to each neighbour of the sampled states would add to the sums.
    neighbours: Vec<Sums>,
    /// The same for the state without loops, if the variables are known there.
    empty_state: Option<Sums>,
    /// How many times the heaviest of those visits to loops outweighs a typical one.
    rim_gain: f64,
    /// The factor on the floor of a variance or a ratio, for loops longer than any that was seen.
    tail_factor: f64,
    /// The factor on every error of the jackknife, for the correlation between its blocks.
    error_factor: f64,
}

impl Estimator {
    /// `sums` are those of the `bins`, each weighted by the `factor` of its counts. A visit to a
    /// state lasts as long as one independent sample, which is `inefficiency` samples.
    pub fn new(
        point: Point,
        variables: Variables,
        sums: BlockSums,
        bins: &[Bin],
        inefficiency: f64,
        mut factor: impl FnMut(Vector2<f64>) -> f64,
    ) -> Self {
        let sampled = bins.iter().filter(|bin| bin.sums[0] >= SAMPLED);
        let sampled = sampled.map(|&bin| WeightedBin {
            factor: factor(bin.position()),
            bin,
        });
        let (empty, with_loops): (Vec<_>, Vec<_>) =
            sampled.partition(|weighted| weighted.bin.counts[0] == 0);
        let empty_weight: f64 = empty.iter().map(WeightedBin::weight).sum();

        let width = unseen::width_of(&with_loops);

        let mut visits = unseen::neighbour_visits(
            point,
            variables,
            empty.iter().chain(&with_loops),
            width,
            factor,
        );
        visits
            .iter_mut()
            .for_each(|visit| visit.sums *= inefficiency);
        let longest = with_loops
            .iter()
            .map(|weighted| weighted.bin.counts[0])
            .max();
        visits.extend(unseen::face_loop_visits(
            point,
            variables,
            longest.unwrap_or(0),
            empty_weight,
        ));
        let to_loops = visits.iter().filter(|visit| visit.counts[0] > 0);
        let heaviest = to_loops.map(|visit| visit.sums[0]).fold(0.0, f64::max);
        let squares: f64 = with_loops
            .iter()
            .map(|weighted| weighted.weight() * weighted.factor)
            .sum();
        let typical_factor = squares / with_loops.iter().map(WeightedBin::weight).sum::<f64>();
        let visit = unseen::empty_state_visit(point, &with_loops, width, !empty.is_empty());
        Self {
            point,
            variables,
            neighbours: visits.iter().map(|visit| visit.sums).collect(),
            empty_state: unseen::single_loop_terms(point, variables, 0)
                .zip(visit)
                .map(|(terms, weight)| terms * weight),
            rim_gain: heaviest / (inefficiency * typical_factor),
            tail_factor: match empty_weight > DILUTE_EMPTY_SHARE * sums.total[0] {
                true => unseen::next_record(point, &with_loops, inefficiency).powi(2),
                false => 1.0,
            },
            error_factor: 1.0,
            sums,
        }
    }

    pub fn enlarging(self, error_factor: f64) -> Self {
        Self {
            error_factor,
            ..self
        }
    }

    pub fn value(&self, observable: Observable) -> f64 {
        observable.value(&self.sums.total, self.point.torus())
    }

    /// The value with its deviations, which are scaled up to the floor. `None` if the blocks can
    /// give no error, or if unseen states would dwarf it.
    pub fn jackknifed(&self, observable: Observable) -> Option<Jackknifed> {
        let found = self.sums.jackknifed(observable, self.point.torus())?;
        let mut from_neighbours = self.floor(observable, &self.neighbours) / found.error();
        let mut from_empty_state =
            self.floor(observable, self.empty_state.as_slice()) / found.error();
        if from_empty_state > MOST_EMPTY_STATE_GROWTH || self.rises_at_rim(from_neighbours) {
            return None;
        }
        if matches!(observable.kind(), Kind::SpecificHeat | Kind::Ratio) {
            // These rest on the tails, which a short run knows least.
            from_neighbours *= self.tail_factor * self.error_factor;
            from_empty_state *= self.error_factor;
        }
        let found = found.enlarged(from_neighbours.max(from_empty_state).max(self.error_factor));
        // A chance that unseen states could double is not known even in its order of magnitude.
        let margin = found.value.min(1.0 - found.value);
        (observable.kind() != Kind::Chance || found.error() < margin).then_some(found)
    }

    /// Why none of the results at this point can be trusted, if the sums are those of the spins.
    pub fn doubt(&self) -> Option<Doubt> {
        if self.variables != Variables::Spins {
            return None;
        }
        let growth = self.largest_growth(
            self.empty_state.as_slice(),
            self.variables.observables_at(self.point),
        );
        if growth <= MOST_EMPTY_STATE_GROWTH {
            return self.cut_off([Observable::RhoL, Observable::RhoC]);
        }
        let evidence = "the state without loops is too rarely reached, and may matter here";
        let remedy = "reweight from a point at larger N and J that visits it";
        Some(
            Doubt::new(Symptom::MissesEmptyState, evidence)
                .or(remedy)
                .needing((growth / HARMLESS_GROWTH).powi(2)),
        )
    }

    /// A doubt if any of these gets no error for what may lie beyond the sampled states.
    pub fn cut_off(&self, observables: impl IntoIterator<Item = Observable>) -> Option<Doubt> {
        let growth = self.largest_growth(&self.neighbours, observables);
        let evidence = "the distribution of ℓ and c does not fall off within the sampled states";
        let doubt = Doubt::new(Symptom::CutOff, evidence).or("simulate a point nearer to it");
        self.rises_at_rim(growth)
            .then(|| doubt.needing((growth / HARMLESS_GROWTH).powi(2)))
    }

    /// Whether a floor of `growth` times the error is no bound. The weights then rise so steeply at
    /// the rim of the samples that the states beyond the neighbours may matter even more.
    fn rises_at_rim(&self, growth: f64) -> bool {
        growth > HARMLESS_GROWTH && growth * (self.rim_gain - 1.0) > MOST_RIM_GROWTH
    }

    /// The largest ratio of the floor from these `visits` to the jackknife's error. It falls as
    /// the root of the sweeps.
    fn largest_growth(
        &self,
        visits: &[Sums],
        observables: impl IntoIterator<Item = Observable>,
    ) -> f64 {
        let growth = |observable| {
            let error = self
                .sums
                .jackknifed(observable, self.point.torus())?
                .error();
            Some(self.floor(observable, visits) / error)
        };
        observables
            .into_iter()
            .filter_map(growth)
            .fold(0.0, f64::max)
    }

    fn floor(&self, observable: Observable, visits: &[Sums]) -> f64 {
        let (torus, before) = (self.point.torus(), self.value(observable));
        let shift = |visit: &Sums| match visit[0].is_finite() {
            true => (observable.value(&(self.sums.total + visit), torus) - before).abs(),
            false => f64::INFINITY,
        };
        UNSEEN_VISITS * visits.iter().map(shift).fold(0.0, f64::max)
    }
}
