//! Divides the sweeps of a family of chains into jackknife groups.
//!
//! A group holds the same stretch of time at every point of a ladder, because swaps correlate
//! them. The copies are laid end to end, and the whole is cut into equal parts.

use std::{collections::BTreeMap, ops::Range};

use itertools::Itertools;

use super::sources::{Chain, Source};
use crate::record::schedule;

/// With fewer groups the error of an error would exceed a sixth.
pub const FEWEST: usize = 20;
/// Groups of this many τ_int underestimate an error by half a percent.
const TAUS_PER_GROUP: f64 = 100.0;
/// Points this many times shorter than others of their family get a division of their own.
const MUCH_SHORTER: u64 = 3;

/// The number of groups at this size. Memory grows with it and with the size.
pub fn most(size: u32) -> usize {
    if size <= 64 { 128 } else { 64 }
}

/// The group of every sweep of one size.
pub struct Grouping {
    /// By family and copy, in order of time.
    spans: BTreeMap<(usize, u32), Vec<Span>>,
}

/// A stretch of one copy, within a row of `total` sweeps that is cut into `groups` parts.
struct Span {
    start: u64,
    end: u64,
    /// The sweeps of the row before this stretch.
    before: u64,
    total: u64,
    groups: usize,
}

#[derive(Default)]
struct Family {
    /// The longest chain of each copy.
    copies: BTreeMap<u32, u64>,
    /// The longest chain of each point.
    lengths: Vec<u64>,
    /// The groups that each point's autocorrelation time allows.
    allowed: Vec<usize>,
}

impl Grouping {
    /// Takes the sources of one size, each with its autocorrelation time if that is known.
    pub fn new<'a>(sources: impl IntoIterator<Item = (&'a Source<'a>, Option<f64>)>) -> Self {
        let mut families: BTreeMap<usize, Family> = BTreeMap::new();
        for (source, tau) in sources {
            for (number, chains) in &source.chains.iter().chunk_by(|chain| chain.family) {
                let family = families.entry(number).or_default();
                let (mut sum, mut longest) = (0, 0);
                for chain in chains {
                    let sweeps = chain.record.sweeps;
                    let known = family.copies.entry(chain.copy).or_default();
                    *known = sweeps.max(*known);
                    (sum, longest) = (sum + sweeps, sweeps.max(longest));
                }
                family.lengths.push(longest);
                let allowed = tau.map_or(f64::MAX, |tau| sum as f64 / (TAUS_PER_GROUP * tau));
                let most = most(source.point.size);
                family.allowed.push((allowed as usize).clamp(FEWEST, most));
            }
        }
        let mut spans: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (number, family) in families {
            for (copy, span) in family.spans() {
                spans.entry((number, copy)).or_default().push(span);
            }
        }
        Self { spans }
    }

    /// The group of a sweep, and the first later sweep that is not in it.
    fn locate(&self, family: usize, copy: u32, sweep: u64) -> (usize, u64) {
        let spans = &self.spans[&(family, copy)];
        let Some(span) = spans.iter().find(|span| sweep < span.end) else {
            let last = spans[spans.len() - 1].end - 1;
            return (self.locate(family, copy, last).0, u64::MAX);
        };
        let position = u128::from(span.before + sweep - span.start);
        let (total, groups) = (u128::from(span.total), span.groups as u128);
        let group = position * groups / total;
        let left = ((group + 1) * total).div_ceil(groups) - position;
        (group as usize, span.end.min(sweep + left as u64))
    }

    /// The stretches of a chain in order of time, each with its group.
    pub fn divide(&self, chain: &Chain) -> impl Iterator<Item = (usize, Range<u64>)> {
        let (family, copy, record) = (chain.family, chain.copy, chain.record);
        let mut next = 0;
        let stretches = std::iter::from_fn(move || {
            let start = Some(next).filter(|&start| start < record.sweeps)?;
            let (group, end) = if start < record.whole_blocks_from {
                let (group, end) = self.locate(family, copy, start);
                (group, end.min(record.whole_blocks_from))
            } else {
                let block = schedule::block(copy, start);
                (
                    self.locate(family, copy, block.start.midpoint(block.end)).0,
                    block.end,
                )
            };
            next = end.min(record.sweeps);
            Some((group, start..next))
        });
        stretches.coalesce(|(group, early), (other, late)| match group == other {
            true => Ok((group, early.start..late.end)),
            false => Err(((group, early), (other, late))),
        })
    }
}

impl Family {
    /// One row for the time that all points share, and one more for each much longer set of them.
    fn spans(&self) -> Vec<(u32, Span)> {
        let groups = self.allowed.iter().copied().min().unwrap_or(FEWEST);
        let mut ends: Vec<u64> = Vec::new();
        for &length in self.lengths.iter().sorted().rev() {
            if ends.last().is_none_or(|end| length <= end / MUCH_SHORTER) {
                ends.push(length);
            }
        }
        ends.push(0);
        let mut spans = Vec::new();
        for (&start, &end) in ends.iter().rev().tuple_windows() {
            let reaching = || self.copies.iter().filter(|&(_, &length)| length > start);
            let total = reaching().map(|(_, &length)| length.min(end) - start).sum();
            let mut before = 0;
            for (&copy, &length) in reaching() {
                let end = length.min(end);
                let span = Span {
                    start,
                    end,
                    before,
                    total,
                    groups,
                };
                spans.push((copy, span));
                before += end - start;
            }
        }
        spans
    }
}
