//! The pooled samples of overlapping points, and their averages at any couplings.
//!
//! Leaving out a jackknife group changes the free energies by about a tenth of their error,
//! so one Newton step from the full solution solves for them again. Every sum is then linear in
//! the groups, and all of the jackknife costs one pass over the table.

use std::ops::Range;

use nalgebra::{DMatrix, DVector, Vector2};

use rayon::prelude::*;

use super::{member::Member, solver::Mixture};
use crate::analysis::{Estimate, FreeEnergy, jackknife::GroupSums, tally::Part};
use crate::model::{Sums, Weight};

/// A target needs this many effective samples,
const FEWEST_EFFECTIVE: f64 = 50.0;
/// and this many times the root of the independent samples near it. Further out, the few samples
/// in the tail decide the error, and it comes out too small.
const FEWEST_PER_ROOT: f64 = 3.0;
/// Its weight may change by this much, as a logarithm, between the nodes of a grid. A smooth
/// distribution runs out of samples sooner.
const STEEPEST: f64 = 1.3;
/// A cell with this many samples is no part of a tail that thins out.
const WELL_FILLED: f64 = 10.0;
/// Cells whose weight is this far below the largest, as a logarithm, add nothing.
const NEGLIGIBLE: f64 = -80.0;

#[derive(Clone, Debug)]
struct Cell {
    counts: Vector2<f64>,
    sums: Sums,
    log_mixture: f64,
    /// Its part of `Table::parts`.
    parts: Range<usize>,
}

/// One kind of variables of a set of points that overlap.
#[derive(Clone, Debug)]
pub struct Table {
    pub members: Vec<Member>,
    cells: Vec<Cell>,
    /// What each group adds to a cell.
    parts: Vec<(usize, Sums)>,
    /// Its weights are relative to the first member's.
    mixture: Mixture,
    /// The change of each offset (row) without each group (column). `None` if unsolved.
    shifts: Option<DMatrix<f64>>,
}

/// The sums at one target.
pub struct Averages {
    pub sums: GroupSums,
    /// The equally weighted samples that would give the same variance, were they independent.
    pub weighted_samples: f64,
    /// The same, less what autocorrelation takes.
    pub effective_samples: f64,
    /// Why they are not reliable.
    pub doubt: Option<String>,
}

impl Table {
    /// Takes the members with guesses of their free energies, and all their entries.
    pub fn solve(members: Vec<Member>, guesses: &[f64], entries: Vec<Part>) -> Self {
        let (mut cells, parts) = arrange(entries);
        let samples = DVector::from_vec(members.iter().map(Member::samples).collect());
        let relative = |member: &Member| member.weight.over(members[0].weight);
        let mut mixture = Mixture {
            weights: members.iter().filter_map(relative).collect(),
            offsets: samples.map(f64::ln) + DVector::from_column_slice(guesses),
        };
        let counted = cells.iter().map(|cell| (cell.counts, cell.sums[0]));
        let response = mixture.solve(&counted, &samples);

        let groups = members[0].group_samples.len();
        let mut excess = DMatrix::from_fn(members.len(), groups, |k, group| {
            -members[k].group_samples[group]
        });
        let mut shares = DVector::zeros(members.len());
        for cell in &mut cells {
            cell.log_mixture = mixture.shares(cell.counts, &mut shares);
            for (group, sums) in &parts[cell.parts.clone()] {
                excess.column_mut(*group).axpy(sums[0], &shares, 1.0);
            }
        }
        Self {
            members,
            cells,
            parts,
            mixture,
            shifts: response.map(|response| response * excess),
        }
    }

    /// `None` if the table lacks states that the target has, or has none of them.
    pub fn averages(&self, target: Weight) -> Option<Averages> {
        let steepness = self.members.iter().map(|member| member.steepness(target));
        let is_too_steep = steepness.fold(f64::INFINITY, f64::min) > STEEPEST;
        let (weight, target) = (target, target.over(self.members[0].weight)?);
        let log_factor = |cell: &Cell| target.log(cell.counts) - cell.log_mixture;
        let largest = self.cells.iter().map(log_factor).reduce(f64::max);
        let largest = largest.filter(|largest| largest.is_finite())?;

        let mut groups = vec![Sums::zeros(); self.members[0].group_samples.len()];
        let mut by_member = vec![Sums::zeros(); self.members.len()];
        let mut shares = DVector::zeros(self.members.len());
        let (mut squares, mut count_sums) = (
            self.unseen_factor(target, largest).powi(2),
            Vector2::zeros(),
        );
        for cell in &self.cells {
            let log_factor = log_factor(cell) - largest;
            if log_factor < NEGLIGIBLE {
                continue;
            }
            let factor = log_factor.exp();
            squares += cell.sums[0] * factor * factor;
            count_sums += cell.counts * (cell.sums[0] * factor);
            for (group, sums) in &self.parts[cell.parts.clone()] {
                groups[*group] += sums * factor;
            }
            self.mixture.shares(cell.counts, &mut shares);
            for (sums, share) in by_member.iter_mut().zip(&shares) {
                *sums += cell.sums * (factor * share);
            }
        }
        let total: Sums = by_member.iter().sum();
        if let Some(shifts) = &self.shifts {
            for (own, shifts) in by_member.iter().zip(shifts.row_iter()) {
                // The part along the total is a common factor, which no average feels.
                let change = own - total * (own[0] / total[0]);
                for (group, &shift) in groups.iter_mut().zip(&shifts) {
                    *group += change * shift;
                }
            }
        }
        let nearby = |property: fn(&Member) -> f64| {
            let weighted = self.members.iter().zip(&by_member);
            let weighted = weighted.map(|(member, own)| property(member) * own[0]);
            weighted.sum::<f64>() / total[0]
        };
        let spacing = nearby(Member::spacing);
        let weighted_samples = (total[0] * total[0] / squares).max(f64::MIN_POSITIVE);
        let effective_samples = if is_too_steep {
            0.0
        } else {
            (weighted_samples / spacing).max(0.0)
        };
        let needed_among =
            |independent: f64| FEWEST_EFFECTIVE.max(FEWEST_PER_ROOT * independent.sqrt());
        // A long run nearby must not take away what a shorter one would give by itself.
        let reaches = self
            .members
            .iter()
            .map(|member| member.reach(weight, count_sums / total[0]));
        let sufficient = reaches.filter(|&(all, effective)| effective >= needed_among(all));
        let needed = sufficient
            .map(|(all, _)| all)
            .fold(nearby(Member::samples) / spacing, f64::min);
        Some(Averages {
            sums: GroupSums::new(groups),
            weighted_samples,
            effective_samples,
            doubt: self.doubt(effective_samples, needed_among(needed)),
        })
    }

    /// The factor, over e^`largest`, of one sample of a state that no sweep has met.
    ///
    /// Samples that all have the same counts weigh the same at any target, and so would seem to
    /// reach it. What they miss lies one loop beyond the well-filled cell of the largest factor.
    fn unseen_factor(&self, target: Weight, largest: f64) -> f64 {
        let log_factor = |cell: &&Cell| target.log(cell.counts) - cell.log_mixture;
        let filled = self.cells.iter().filter(|cell| cell.sums[0] >= WELL_FILLED);
        let Some(edge) = filled.max_by(|a, b| log_factor(a).total_cmp(&log_factor(b))) else {
            return 0.0;
        };
        let longest = 2.0 * self.members[0].point.volume();
        let face = f64::from(self.members[0].point.lattice.shortest_loop());
        let steps = [[face, 0.0], [-face, 0.0], [0.0, 1.0], [0.0, -1.0]].map(Vector2::from);
        let beyond = steps.into_iter().map(|step| (step, edge.counts + step));
        let possible = beyond
            .filter(|(step, at)| (0.0..=longest).contains(&at.x) && (step.y >= 0.0 || at.y >= 1.0));
        let mut shares = DVector::zeros(self.members.len());
        let factor =
            |(_, at)| (target.log(at) - self.mixture.shares(at, &mut shares) - largest).exp();
        possible.map(factor).fold(0.0, f64::max)
    }

    fn doubt(&self, effective_samples: f64, needed: f64) -> Option<String> {
        if let Err(reason) = &self.members[0].trust {
            return Some(format!("at {}, {reason}", self.members[0].point));
        }
        if self.shifts.is_none() {
            return Some("the solver for the free energies did not converge".into());
        }
        (effective_samples < needed).then(|| {
            format!(
                "too little overlap with the simulated points: {effective_samples:.0} effective \
                 samples, where {needed:.0} are needed"
            )
        })
    }

    /// The members' free energies, less the first one's.
    pub fn free_energies(&self) -> impl Iterator<Item = FreeEnergy> {
        let value = |k: usize| self.mixture.offsets[k] - self.members[k].samples().ln();
        let samples: f64 = self.members.iter().map(Member::samples).sum();
        let error = move |k: usize, shifts: &DMatrix<f64>| {
            let (own, first) = (&self.members[k], &self.members[0]);
            let (own_samples, first_samples) = (own.samples(), first.samples());
            let square = |group: usize| {
                let change = shifts[(k, group)] - shifts[(0, group)]
                    + own.group_samples[group] / own_samples
                    - first.group_samples[group] / first_samples;
                let size: f64 = self.members.iter().map(|m| m.group_samples[group]).sum();
                change * change / (1.0 - size / samples)
            };
            (0..shifts.ncols()).map(square).sum::<f64>().sqrt()
        };
        self.members.iter().enumerate().map(move |(k, member)| {
            let error = self.shifts.as_ref().map_or(0.0, |shifts| error(k, shifts));
            FreeEnergy {
                point: member.point,
                sampler: member.sampler,
                reference: self.members[0].point,
                estimate: Estimate::new(value(k) - value(0), if k == 0 { 0.0 } else { error }),
            }
        })
    }
}

/// Merges entries into cells in order of their counts, and into one part for each cell and group.
fn arrange(mut entries: Vec<Part>) -> (Vec<Cell>, Vec<(usize, Sums)>) {
    entries.par_sort_by_key(|entry| (entry.counts, entry.group));
    let (mut cells, mut parts) = (Vec::new(), Vec::new());
    for cell in entries.chunk_by(|a, b| a.counts == b.counts) {
        let total = |entries: &[Part]| entries.iter().map(|entry| entry.sums).sum::<Sums>();
        let (first, counts) = (parts.len(), cell[0].counts);
        let by_group = cell.chunk_by(|a, b| a.group == b.group);
        parts.extend(by_group.map(|part| (part[0].group, total(part))));
        cells.push(Cell {
            counts: Vector2::from(counts).cast(),
            sums: total(cell),
            log_mixture: 0.0,
            parts: first..parts.len(),
        });
    }
    parts.shrink_to_fit();
    (cells, parts)
}
