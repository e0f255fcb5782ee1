//! The pooled samples of overlapping points, and their averages at any couplings.
//!
//! Leaving out a jackknife block changes the free energies by about a tenth of their error,
//! so one Newton step from the full solution solves for them again. Every sum is then linear in
//! the blocks, and all of the jackknife costs one pass over the histogram.

use std::ops::Range;

use nalgebra::{DMatrix, DVector, Vector2};
use rayon::prelude::*;

use super::{overlap::SampledPoint, solver::Mixture};
use crate::{
    analysis::{
        doubt::{Doubt, Symptom, error_factor},
        estimator::Estimator,
        histograms::{Bin, BlockBin},
        jackknife::BlockSums,
        results::FreeEnergy,
        trust::{
            packing,
            phases::{self, Occupation},
        },
    },
    fit::Estimate,
    model::{Point, Sums, Variables, Weight},
    priors::sampling::{EFFECTIVE_PER_ROOT, FEWEST_INDEPENDENT, STEEPEST_TARGET},
};

/// Bins whose factor is this far below the largest add nothing.
const NEGLIGIBLE: f64 = 1e-35;

/// One kind of variables of a set of points that overlap.
#[derive(Clone, Debug)]
pub struct MultiHistogram {
    variables: Variables,
    pub points: Vec<SampledPoint>,
    bins: Vec<Bin>,
    /// The logarithm of the mixture at each bin.
    log_mixtures: Vec<f64>,
    /// What each block adds to each bin, and for each bin its range of those.
    block_sums: Vec<(usize, Sums)>,
    ranges: Vec<Range<usize>>,
    /// Its weights are relative to the first point's.
    mixture: Mixture,
    /// The change of each offset (row) without each block (column). `None` if unsolved.
    shifts: Option<DMatrix<f64>>,
}

/// The sums at one target.
pub struct ReweightedSums {
    pub estimator: Estimator,
    total: Sums,
    /// Kish's effective sample size (Σw)²/Σw², which takes the samples as independent.
    pub weighted_samples: f64,
    /// The same, less what autocorrelation takes.
    pub effective_samples: f64,
    /// Why they are not reliable.
    pub doubt: Option<Doubt>,
}

impl ReweightedSums {
    /// Compares sums of the spins with the known packings. That takes a pass over the torus.
    pub fn judge_packing(&self, target: Point) -> Option<Doubt> {
        // The bins need not keep c, so its variance sets no bound.
        let jam = packing::judge(
            target,
            phases::mean_counts(target, &self.total),
            f64::INFINITY,
        )?;
        Some(jam.or("simulate a point nearer to it"))
    }
}

/// How the samples are weighted at one target.
struct TargetFactors {
    /// The target's weight, relative to the first point's.
    weight: Weight,
    /// The largest logarithm of that over the mixture, which is taken out of all factors.
    scale: f64,
    /// The factor on the samples of each bin.
    of_bins: Vec<f64>,
}

impl MultiHistogram {
    /// Takes the points with guesses of their free energies, and the bins of them all.
    pub fn solve(
        variables: Variables,
        points: Vec<SampledPoint>,
        guesses: Vec<f64>,
        mut entries: Vec<BlockBin>,
    ) -> Self {
        entries.par_sort_by_key(|entry| (entry.bin.counts, entry.block));
        let total = |entries: &[BlockBin]| entries.iter().map(|entry| entry.bin.sums).sum::<Sums>();
        let (mut bins, mut block_sums, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for bin in entries.chunk_by(|a, b| a.bin.counts == b.bin.counts) {
            let first = block_sums.len();
            let blocks = bin.chunk_by(|a, b| a.block == b.block);
            block_sums.extend(blocks.map(|of_block| (of_block[0].block, total(of_block))));
            ranges.push(first..block_sums.len());
            bins.push(Bin {
                counts: bin[0].bin.counts,
                sums: total(bin),
            });
        }
        block_sums.shrink_to_fit();

        let samples = DVector::from_vec(points.iter().map(|point| point.samples).collect());
        let relative = |point: &SampledPoint| point.weight.over(points[0].weight);
        let mut mixture = Mixture {
            weights: points.iter().filter_map(relative).collect(),
            offsets: samples.map(f64::ln) + DVector::from_vec(guesses),
        };
        let hessian = mixture.solve(&bins, &samples);

        // Each point's share of a block's samples, less the samples that it has given to the block.
        let blocks = points[0].block_samples.len();
        let mut excess = DMatrix::from_fn(points.len(), blocks, |k, block| {
            -points[k].block_samples[block]
        });
        let (mut shares, mut log_mixtures) = (DVector::zeros(points.len()), Vec::new());
        for (bin, range) in bins.iter().zip(&ranges) {
            log_mixtures.push(mixture.shares(bin.position(), &mut shares));
            for (block, sums) in &block_sums[range.clone()] {
                excess.column_mut(*block).axpy(sums[0], &shares, 1.0);
            }
        }
        Self {
            variables,
            points,
            bins,
            log_mixtures,
            block_sums,
            ranges,
            mixture,
            shifts: hessian.and_then(|hessian| hessian.solve(excess)),
        }
    }

    /// A point without errors is in a set of its own.
    pub fn is_trusted(&self) -> bool {
        self.points[0].trust.is_ok()
    }

    /// `None` if the histogram lacks states that the target has, or has none of them.
    fn factors(&self, target: Point) -> Option<TargetFactors> {
        let weight = self.variables.weight(target)?.over(self.points[0].weight)?;
        let bins = self.bins.iter().zip(&self.log_mixtures);
        let logarithms = bins.map(|(bin, log_mixture)| weight.log(bin.position()) - log_mixture);
        let scale = logarithms
            .clone()
            .reduce(f64::max)
            .filter(|logarithm| logarithm.is_finite())?;
        Some(TargetFactors {
            weight,
            scale,
            of_bins: logarithms
                .map(|logarithm| (logarithm - scale).exp())
                .collect(),
        })
    }

    /// The sums at a target, without what an error would need.
    pub fn total_at(&self, target: Point) -> Option<Sums> {
        let bins = self.bins.iter().zip(self.factors(target)?.of_bins);
        Some(bins.map(|(bin, factor)| bin.sums * factor).sum())
    }

    /// The sums of each block at a target, and whether they are reliable.
    pub fn sums_at(&self, target: Point) -> Option<ReweightedSums> {
        let factors = self.factors(target)?;
        let mut blocks = vec![Sums::zeros(); self.points[0].block_samples.len()];
        let mut by_point = vec![Sums::zeros(); self.points.len()];
        let mut shares = DVector::zeros(self.points.len());
        let (mut squares, mut count_sums) = (0.0, Vector2::zeros());
        for ((bin, range), &factor) in self.bins.iter().zip(&self.ranges).zip(&factors.of_bins) {
            if factor < NEGLIGIBLE {
                continue;
            }
            squares += bin.sums[0] * factor * factor;
            count_sums += bin.position() * (bin.sums[0] * factor);
            for (block, sums) in &self.block_sums[range.clone()] {
                blocks[*block] += sums * factor;
            }
            self.mixture.shares(bin.position(), &mut shares);
            for (sums, share) in by_point.iter_mut().zip(&shares) {
                *sums += bin.sums * (factor * share);
            }
        }
        let total: Sums = by_point.iter().sum();
        if let Some(shifts) = &self.shifts {
            // Raising a point's offset lowers the factors on its share of the samples. The part of
            // that change along the total is a common factor, which no average feels.
            for (of_point, shifts) in by_point.iter().zip(shifts.row_iter()) {
                let change = of_point - total * (of_point[0] / total[0]);
                for (block, &shift) in blocks.iter_mut().zip(&shifts) {
                    *block += change * shift;
                }
            }
        }

        // The points count as far as they contribute at the target.
        let (mut inefficiency, mut samples_nearby, mut enlargement) = (0.0, 0.0, 1.0);
        for (point, of_point) in self.points.iter().zip(&by_point) {
            inefficiency += point.inefficiency * of_point[0] / total[0];
            samples_nearby += point.samples * of_point[0] / total[0];
            enlargement += (error_factor(&point.trust) - 1.0) * of_point[0] / total[0];
        }
        let weight = self.variables.weight(target)?;
        // Open states are longer than closed ones, and may overlap less with the target.
        let of_open_states = self.variables.open_sums().map(|k| {
            let sum = |power| -> f64 {
                let bins = self.bins.iter().zip(&factors.of_bins);
                bins.map(|(bin, factor)| bin.sums[k] * factor.powi(power))
                    .sum()
            };
            let samples: f64 = self.points.iter().map(|point| point.samples).sum();
            samples * sum(1).powi(2) / (sum(0) * sum(2))
        });
        let weighted_samples = of_open_states.fold(total[0] * total[0] / squares, f64::min);
        let weighted_samples = weighted_samples.max(f64::MIN_POSITIVE);
        let fits_grid = |point: &SampledPoint| point.steepness(weight) <= STEEPEST_TARGET;
        let effective_samples = match self.points.iter().any(fits_grid) {
            true => (weighted_samples / inefficiency).max(0.0),
            false => 0.0,
        };
        let needed =
            self.samples_needed(weight, count_sums / total[0], samples_nearby / inefficiency);

        let mut factor = |counts| {
            let log_mixture = self.mixture.shares(counts, &mut shares);
            (factors.weight.log(counts) - log_mixture - factors.scale).exp()
        };
        let sums = BlockSums::new(blocks);
        let estimator = Estimator::new(
            target,
            self.variables,
            sums,
            &self.bins,
            inefficiency,
            &mut factor,
        );
        let estimator = estimator.enlarging(enlargement);
        let of_phases = || {
            let bins = self.bins.iter().zip(factors.of_bins.iter().copied());
            let occupation = Occupation::of(self.points[0].sampler.model(), target, &total, bins)?;
            let gain = |counts: [f64; 2]| factor(counts.into()) * total[0] / squares;
            occupation.judge_target(gain, effective_samples, inefficiency)
        };
        let mut doubt = self.doubt(&estimator, effective_samples, needed);
        if self.variables == Variables::Spins {
            doubt = doubt.or_else(of_phases);
        }
        Some(ReweightedSums {
            doubt,
            total,
            estimator,
            weighted_samples,
            effective_samples,
        })
    }

    /// The effective samples that a target needs, with this many independent samples `nearby`.
    ///
    /// That number grows with the data. So that a long run nearby does not take away what a shorter
    /// one gives, the smallest dataset that would reach the target by itself sets it.
    fn samples_needed(&self, target: Weight, mean_counts: Vector2<f64>, nearby: f64) -> f64 {
        let needed_among =
            |independent: f64| FEWEST_INDEPENDENT.max(EFFECTIVE_PER_ROOT * independent.sqrt());
        let mut needed = needed_among(nearby);
        for point in &self.points {
            let needed_alone = needed_among(point.independent_samples());
            if point.effective_samples_at(target, mean_counts) >= needed_alone {
                needed = needed.min(needed_alone);
            }
        }
        needed
    }

    fn doubt(&self, estimator: &Estimator, effective_samples: f64, needed: f64) -> Option<Doubt> {
        if let Err(doubt) = &self.points[0].trust {
            return Some(Doubt {
                evidence: format!("at {}, {}", self.points[0].point, doubt.evidence),
                ..doubt.clone()
            });
        }
        if self.shifts.is_none() {
            let evidence = "the solver for the free energies did not converge";
            return Some(
                Doubt::new(Symptom::Unsolved, evidence).or("add points between the simulated ones"),
            );
        }
        if effective_samples < needed {
            let evidence = format!(
                "too little overlap with the simulated points: {effective_samples:.0} effective \
                 samples, where {needed:.0} are needed"
            );
            return Some(
                Doubt::new(Symptom::NoOverlap, evidence).or("simulate a point nearer to it"),
            );
        }
        estimator.doubt()
    }

    /// The points' free energies, less the first one's.
    pub fn free_energies(&self) -> Vec<FreeEnergy> {
        let first = &self.points[0];
        let samples: f64 = self.points.iter().map(|point| point.samples).sum();
        let share = |block: usize| {
            self.points
                .iter()
                .map(|point| point.block_samples[block])
                .sum::<f64>()
                / samples
        };
        let block_shares: Vec<f64> = (0..first.block_samples.len()).map(share).collect();
        let value = |k: usize| self.mixture.offsets[k] - self.points[k].samples.ln();
        let mut free_energies = Vec::new();
        for (k, sampled) in self.points.iter().enumerate() {
            // The points between the two carry the difference.
            let between = self.points[..=k]
                .iter()
                .map(|point| error_factor(&point.trust));
            let (enlargement, mut variance) = (between.fold(1.0, f64::max), 0.0);
            if let Some(shifts) = &self.shifts {
                // Without a block, both the offset and the ln(samples) within it change.
                let change = |k: usize, block: usize| {
                    shifts[(k, block)]
                        + self.points[k].block_samples[block] / self.points[k].samples
                };
                for (block, share) in block_shares.iter().enumerate() {
                    variance += (change(k, block) - change(0, block)).powi(2) / (1.0 - share);
                }
            }
            free_energies.push(FreeEnergy {
                point: sampled.point,
                sampler: sampled.sampler,
                reference: first.point,
                estimate: Estimate::new(value(k) - value(0), enlargement * variance.sqrt()),
            });
        }
        free_energies
    }
}
