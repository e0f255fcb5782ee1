//! The states that the samples may have missed, and what one visit to each would add to the sums.
//!
//! They are the neighbours of the sampled states, and the states that are known on every lattice:
//! a loop around one face, and no loop at all.

use itertools::Itertools;
use nalgebra::Vector2;

use super::histograms::Bin;
use crate::{
    model::{Counts, Model, Observable, Point, Sample, Sector, Sums, Variables},
    priors::sampling::{NARROW_WIDTH, TAIL_DECAY_PER_WIDTH, TAIL_VISITS},
};

/// A sampled bin, and the factor on each of its samples.
pub struct WeightedBin {
    pub bin: Bin,
    pub factor: f64,
}

impl WeightedBin {
    pub fn weight(&self) -> f64 {
        self.bin.sums[0] * self.factor
    }
}

/// The standard deviation of the first count, and at least 1.
pub fn width_of(bins: &[WeightedBin]) -> f64 {
    let moment = |power: i32| -> f64 {
        let excess =
            |weighted: &WeightedBin| (weighted.bin.counts[0] - bins[0].bin.counts[0]) as f64;
        bins.iter()
            .map(|weighted| weighted.weight() * excess(weighted).powi(power))
            .sum()
    };
    (moment(2) / moment(0) - (moment(1) / moment(0)).powi(2))
        .max(1.0)
        .sqrt()
}

/// How many times longer than the longest sampled state the next record may be.
///
/// It is taken to lie as far beyond that state as the few longest visits reach below it. With fewer
/// visits in all, it is twice as long. The bins are in ascending order.
pub fn next_record(point: Point, with_loops: &[WeightedBin], inefficiency: f64) -> f64 {
    let length = |weighted: &WeightedBin| weighted.bin.counts[0] as f64;
    let Some(longest) = with_loops.last().map(length) else {
        return 2.0;
    };
    let mut samples = 0.0;
    let well_visited = with_loops.iter().rfind(|weighted| {
        samples += weighted.bin.sums[0];
        samples >= TAIL_VISITS * inefficiency
    });
    let record = 2.0 * longest - well_visited.map_or(0.0, length);
    (record.min(point.torus().longest_length() as f64) / longest).max(1.0)
}

/// One sample at each neighbour of each of the `sampled` bins, weighted by the `factor` of its counts
/// and by its [`visit_share`]. The distribution of ℓ has this `width`.
pub fn neighbour_visits<'a>(
    point: Point,
    variables: Variables,
    sampled: impl Iterator<Item = &'a WeightedBin> + Clone,
    width: f64,
    mut factor: impl FnMut(Vector2<f64>) -> f64,
) -> Vec<Bin> {
    // What a bin holds of open states came with the samples of other bins, and is no visit's share.
    if variables.open_sums().next().is_some() {
        return Vec::new();
    }
    let fullest = sampled
        .clone()
        .map(|weighted| weighted.bin.sums[0])
        .fold(0.0, f64::max);
    let average_square = (variables == Variables::Spins).then(|| {
        let sums = sampled
            .clone()
            .map(|weighted| weighted.bin.sums * weighted.factor);
        square_magnetisation(point, &sums.sum())
    });
    let mut visits = Vec::new();
    for WeightedBin { bin, .. } in sampled {
        let terms = bin.sums / bin.sums[0];
        let flip = average_square.map_or(Sums::zeros(), |average| {
            outward_flip(point, &terms, average)
        });
        for counts in neighbouring_counts(bin.counts, point) {
            let share = visit_share(bin, counts, width, fullest);
            let weight = share * factor(Vector2::from(counts).cast());
            let sums = neighbour_terms(variables, bin.counts, &terms, counts, &flip) * weight;
            visits.push(Bin { counts, sums });
        }
    }
    visits
}

/// How much of a sample the visit from `bin` to the neighbour with these `counts` is worth.
///
/// A distribution whose `width` σ is many steps is a sum of many parts, and so has smooth tails that
/// hide nothing. A step in ℓ therefore counts min(1, (σ₀/σ)²), with σ₀ = [`NARROW_WIDTH`]. But c may be
/// narrow where ℓ is wide, so a step in c counts at least the bin's samples over the `fullest` bin's.
fn visit_share(bin: &Bin, counts: Counts, width: f64, fullest: f64) -> f64 {
    let at_rim = (NARROW_WIDTH / width).powi(2).min(1.0);
    match counts[1] == bin.counts[1] {
        true => at_rim,
        false => at_rim.max(bin.sums[0] / fullest),
    }
}

/// What a state with the counts `to` adds to the sums, if it is like one with the counts `from` and
/// these `terms`: terms + flip + implied(to) − implied(from).
///
/// The implied terms are those that follow from the counts, such as ℓ². The `flip` has changed them.
fn neighbour_terms(
    variables: Variables,
    from: Counts,
    terms: &Sums,
    to: Counts,
    flip: &Sums,
) -> Sums {
    let (mut here, mut there) = (*terms, *terms);
    if to != from {
        there += flip;
    }
    variables.imply(from, &mut here);
    variables.imply(to, &mut there);
    terms + (there - here)
}

/// ⟨M²⟩, from sums of the spins' variables.
fn square_magnetisation(point: Point, sums: &Sums) -> f64 {
    Observable::Chi.value(sums, point.torus()) * point.volume()
}

/// How the spins' `terms` of a state change with the flip of one spin, if that takes M² further
/// from its `average`.
///
/// It matters where nearly all states have one magnetisation, as the densest ones of a small torus do.
fn outward_flip(point: Point, terms: &Sums, average: f64) -> Sums {
    let before = square_magnetisation(point, terms).sqrt().round() as u32;
    let distance = |after: &u32| (f64::from(*after).powi(2) - average).abs();
    let (lower, higher) = (before.abs_diff(2), (before + 2).min(point.volume() as u32));
    let after = std::cmp::max_by(lower, higher, |a, b| distance(a).total_cmp(&distance(b)));
    let terms_at = |magnetisation| {
        let sample = Sample {
            magnetisation,
            ..Sample::default()
        };
        let terms = Variables::Spins.terms(&sample);
        terms.map_or(Sums::zeros(), |(_, terms)| terms)
    };
    terms_at(after) - terms_at(before)
}

/// The loops around single faces that are longer than the `longest` sampled state.
///
/// Some lattices have a wide gap between the lengths of their loops, which no small step crosses.
/// But such a loop's weight is known exactly, relative to the `empty_weight` of no loop at all.
pub fn face_loop_visits(
    point: Point,
    variables: Variables,
    longest: i64,
    empty_weight: f64,
) -> Vec<Bin> {
    let mut visits = Vec::new();
    for length in point.lattice.face_lengths().unique() {
        // It may also take in a smaller face at every other edge, at the cost of one step each.
        let detours = (1.0 + point.segment_weight()).powf(f64::from(length) / 2.0);
        let weight = empty_weight * detours * face_loops_weight(point, length);
        if i64::from(length) > longest
            && weight > 0.0
            && let Some(terms) = single_loop_terms(point, variables, length)
        {
            let (counts, sums) = ([length.into(), 1], terms * weight);
            visits.push(Bin { counts, sums });
        }
    }
    visits
}

/// The counts themselves, and those after one small change: a loop grows or shrinks, two loops
/// merge or one splits, or a shortest loop comes or goes.
///
/// A step is left out if it leaves the counts that the torus can have, or removes the last loop.
/// The state that this would give is treated on its own.
fn neighbouring_counts([length, loops]: Counts, point: Point) -> impl Iterator<Item = Counts> {
    let shortest = i64::from(point.lattice.shortest_loop());
    let longest = point.torus().longest_length() as i64;
    let is_possible = move |[length, loops]: Counts| {
        length == 0 && loops == 0 || (shortest * loops.max(1)..=longest).contains(&length)
    };
    let steps = [
        [0, 0],
        [2, 0],
        [-2, 0],
        [0, 1],
        [0, -1],
        [shortest, 1],
        [-shortest, -1],
    ];
    // The counts of bonds keep to other bounds. Where they lie outside these, any step may be.
    let is_bounded = is_possible([length, loops]);
    let moved = steps.map(|[longer, more]| [length + longer, loops + more]);
    moved
        .into_iter()
        .filter(move |&counts| counts[1] >= loops.min(1) && (is_possible(counts) || !is_bounded))
}

/// The weight of all states whose only loop lies around a face of this length.
fn face_loops_weight(point: Point, length: u32) -> f64 {
    let faces = point
        .lattice
        .face_lengths()
        .filter(|&sides| sides == length)
        .count() as f64;
    faces
        * f64::from(point.size).powi(2)
        * Model::Loops.weight(point).log([length.into(), 1.0]).exp()
}

/// What a state with one short loop adds to the sums, for the variables that need no more than
/// the basic counts. The loop is taken to flip a spin for every four steps. A length of 0 gives the
/// state without loops.
pub fn single_loop_terms(point: Point, variables: Variables, length: u32) -> Option<Sums> {
    // The weights of these states are known here for the loop model only.
    if !point.extra.is_empty() {
        return None;
    }
    let sample = Sample {
        length,
        loops: length.min(1),
        magnetisation: (point.torus().faces() as u32).saturating_sub(length / 2),
        sector: Some(Sector::default()),
        ..Sample::default()
    };
    Some(variables.terms(&sample)?.1)
}

/// The weight of one more visit to the state without loops.
///
/// At small N that state is a trap. It outweighs all loops around one face by an exactly known
/// ratio, so by detailed balance a chain stays there that many times as long as at such a loop, and
/// enters it no more often. The chance of reaching such a loop is extrapolated from the nearest
/// state that was sampled.
pub fn empty_state_visit(
    point: Point,
    with_loops: &[WeightedBin],
    width: f64,
    was_visited: bool,
) -> Option<f64> {
    let lengths = point.lattice.face_lengths().unique();
    let ratio = 1.0
        / lengths
            .map(|length| face_loops_weight(point, length))
            .sum::<f64>();

    let nearest = with_loops
        .iter()
        .min_by_key(|weighted| (weighted.bin.counts[1], weighted.bin.counts[0]))?;
    // The way out leads through the loop around any face, and not only the smallest.
    let distances = point
        .lattice
        .face_lengths()
        .map(|length| nearest.bin.counts[0] - i64::from(length));
    let distance = distances.filter(|&steps| steps >= 0).min().unwrap_or(0);
    let decay = (-TAIL_DECAY_PER_WIDTH * distance as f64 / width).exp();
    // If the state was never entered, every sample next to it was a chance that was missed.
    let entries = if was_visited {
        nearest.factor
    } else {
        nearest.weight().max(nearest.factor)
    };
    Some(entries * decay * ratio).filter(|weight| *weight > 0.0)
}
