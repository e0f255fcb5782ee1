//! The weights of single states at a target, for sums that no histogram holds.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector, Vector2};

use super::{Reweighter, SampledPoint, multi_histogram::ReweightedSums, solver::Mixture};
use crate::{
    analysis::doubt::Doubt,
    model::{Observable, Point, Variables, Weight},
};

/// The solved equations of a set of points that overlap.
#[derive(Debug)]
pub struct SolvedSet {
    pub points: Vec<SampledPoint>,
    mixture: Mixture,
    /// The change of each point's offset (column) without each block (row).
    pub shifts: Option<DMatrix<f64>>,
}

/// How the states of one such set count at one target.
#[derive(Clone, Debug)]
pub struct StateWeights {
    pub set: Arc<SolvedSet>,
    /// The target's, relative to the first point's.
    weight: Weight,
    /// The logarithm of the heaviest state's weight, which is taken out of all.
    scale: f64,
    /// The states that are worth one independent one.
    pub inefficiency: f64,
    /// The factor on the jackknife's errors, or why there are none.
    pub trust: Result<f64, Doubt>,
}

impl SolvedSet {
    /// Also writes each point's share of the mixture at these counts.
    pub fn log_mixture(&self, counts: Vector2<f64>, shares: &mut DVector<f64>) -> f64 {
        self.mixture.shares(counts, shares)
    }
}

impl StateWeights {
    /// The datasets whose states count.
    pub fn datasets(&self) -> impl Iterator<Item = usize> {
        self.set.points.iter().map(|point| point.dataset)
    }

    pub fn weight(&self, counts: Vector2<f64>, log_mixture: f64) -> f64 {
        (self.weight.log(counts) - log_mixture - self.scale).exp()
    }
}

impl Reweighter {
    /// `None` if no set has states of the target. `solved` keeps the sets that targets share.
    pub fn state_weights(
        &self,
        target: Point,
        solved: &mut Vec<Arc<SolvedSet>>,
    ) -> Option<StateWeights> {
        let best = self.reliable_sums(target, Variables::Spins);
        let sums = best.or_else(|| self.nearest_sums(target, Variables::Spins))?;
        let pool = &sums.histogram.pool;
        let first = &pool.points[0];
        let weight = Variables::Spins.weight(target)?.over(first.weight)?;
        let is_same = |set: &Arc<SolvedSet>| set.points[0].dataset == first.dataset;
        if !solved.iter().any(is_same) {
            solved.push(Arc::new(SolvedSet {
                points: pool.points.clone(),
                mixture: pool.mixture.clone(),
                shifts: pool.shifts.clone(),
            }));
        }
        // Nodes with next to nothing lie beyond the states, where a far target's weights are huge.
        let bins = pool.bins.iter().zip(&pool.log_mixtures);
        let visited = bins.filter(|(bin, _)| bin.sums[0] > 0.1);
        let logarithms = visited.map(|(bin, mixture)| weight.log(bin.position()) - mixture);
        Some(StateWeights {
            set: solved.iter().find(|set| is_same(set))?.clone(),
            weight,
            scale: logarithms.reduce(f64::max)?,
            inefficiency: sums.weighted_samples / sums.effective_samples,
            trust: enlargement(&sums, target).map_err(|doubt| doubt.advising(first.has_goal)),
        })
    }
}

/// Nothing is known of a function in unseen states, so its errors grow as those of the loops' density.
fn enlargement(sums: &ReweightedSums, target: Point) -> Result<f64, Doubt> {
    let estimator = sums.estimator.as_ref().map_err(Doubt::clone)?;
    let factor = estimator.enlargement(Observable::RhoL);
    sums.judge_packing(target).map_or(Ok(factor), Err)
}
