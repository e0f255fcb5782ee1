//! The simulated points that enter a table, and which of them overlap.

use nalgebra::Vector2;

use crate::{
    analysis::trust::Trust,
    model::{Counts, Point, SamplerKind, Weight},
};

/// Two points are solved together if this many independent samples lie halfway between them.
const FEWEST_SHARED: f64 = 20.0;

/// Nor are they if their shares of a state change so fast that a grid cannot follow.
const STEEPEST: f64 = 3.0;

/// What the solver needs to know of one source.
#[derive(Clone, Debug)]
pub struct Member {
    /// Its position among the sources of its size.
    pub source: usize,
    pub point: Point,
    pub sampler: SamplerKind,
    pub trust: Trust,
    pub weight: Weight,
    pub mean_counts: Vector2<f64>,
    /// The longest steps of the grids that its samples have been on.
    pub steps: Counts,
    /// The sweeps that they were taken from.
    pub sweeps: f64,
    /// The samples in each jackknife group.
    pub group_samples: Vec<f64>,
}

impl Member {
    pub fn samples(&self) -> f64 {
        self.group_samples.iter().sum()
    }

    /// The samples that are worth one independent one.
    pub fn spacing(&self) -> f64 {
        self.trust.as_ref().map_or(self.samples(), |tau| {
            (2.0 * tau * self.samples() / self.sweeps).max(1.0)
        })
    }

    /// How many widths apart two distributions lie: the root of their symmetric divergence.
    pub fn distance(&self, other: &Self) -> Option<f64> {
        other.weight.over(self.weight)?;
        let ratio = self.weight.over(other.weight)?;
        Some(ratio.log(self.mean_counts - other.mean_counts).abs().sqrt())
    }

    /// How much the logarithm of the `target`'s weight over its own changes from node to node.
    pub fn steepness(&self, target: Weight) -> f64 {
        target
            .over(self.weight)
            .map_or(0.0, |ratio| ratio.change_within(self.steps))
    }

    /// Its independent samples, and about how many of them count at a target with these mean counts.
    pub fn reach(&self, target: Weight, mean_counts: Vector2<f64>) -> (f64, f64) {
        let divergence = target
            .over(self.weight)
            .map(|ratio| ratio.log(mean_counts - self.mean_counts));
        let independent = self.samples() / self.spacing();
        (
            independent,
            divergence.map_or(0.0, |own| independent * (-own.abs()).exp()),
        )
    }

    /// Data without a trustworthy error overlap with nothing, so that they spoil nothing.
    pub fn overlaps(&self, other: &Self) -> bool {
        let independent = |member: &Self| member.samples() / member.spacing();
        let fewest = independent(self).min(independent(other));
        let shared = |distance: f64| fewest * (-distance * distance / 4.0).exp();
        let steepness = self
            .steepness(other.weight)
            .max(other.steepness(self.weight));
        self.distance(other).map(shared) >= Some(FEWEST_SHARED) && steepness < STEEPEST
    }

    /// An estimate of the free energy of `other` less this one's, by the trapezoid rule.
    pub fn free_energy_step(&self, other: &Self) -> f64 {
        let middle = (self.mean_counts + other.mean_counts) / 2.0;
        let ratio = other.weight.over(self.weight);
        ratio.map_or(0.0, |ratio| -ratio.log(middle))
    }
}

/// Sets of members that overlap, directly or through others, each with a first guess of its free
/// energy. A set grows by its nearest neighbour, since short steps give the best guesses.
pub fn connected_sets(members: &[Member]) -> Vec<Vec<(usize, f64)>> {
    let mut left: Vec<usize> = (0..members.len()).collect();
    let mut sets = Vec::new();
    while !left.is_empty() {
        let mut set = vec![(left.remove(0), 0.0)];
        // For each member that is left, the shortest link to the set and the guess through it.
        let mut links = vec![(f64::INFINITY, 0.0); members.len()];
        loop {
            let (newest, free_energy) = set[set.len() - 1];
            let newest = &members[newest];
            for &k in left.iter().filter(|&&k| newest.overlaps(&members[k])) {
                if let Some(distance) = newest.distance(&members[k]).filter(|&d| d < links[k].0) {
                    links[k] = (distance, free_energy + newest.free_energy_step(&members[k]));
                }
            }
            let linked = left.iter().copied().filter(|&k| links[k].0.is_finite());
            let Some(nearest) = linked.min_by(|&a, &b| links[a].0.total_cmp(&links[b].0)) else {
                break;
            };
            left.retain(|&k| k != nearest);
            set.push((nearest, links[nearest].1));
        }
        set.sort_by_key(|&(k, _)| k);
        sets.push(set);
    }
    sets
}
