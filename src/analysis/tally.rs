//! Decodes the chunks of one source, and sums them by jackknife group and by the counts.

use std::collections::BTreeMap;

use nalgebra::Vector2;
use rustc_hash::FxHashMap;

use super::{
    groups::{self, Layout},
    jackknife::GroupSums,
    sources::Source,
    sums,
};
use crate::{
    Result,
    model::{Counts, Sums, Variables},
    record::Content,
};

/// The sums of the samples of one group that have the same counts.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub counts: Counts,
    pub group: usize,
    pub sums: Sums,
}

/// Whether the number of loops is kept as the second count, or set to zero.
///
/// Only reweighting in N needs it, and without it a table is hundreds of times smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loops {
    Kept,
    Dropped,
}

/// The samples of one source, for one kind of variables.
pub struct Tally {
    pub entries: Vec<Entry>,
    pub by_group: GroupSums,
    /// The means of both counts, whether or not the second is kept.
    pub mean_counts: Vector2<f64>,
}

/// The tallies of those of the `wanted` variables that were measured.
pub fn tally(
    source: &Source,
    layout: &Layout,
    wanted: &[Variables],
    loops: Loops,
) -> Result<BTreeMap<Variables, Tally>> {
    let mut counters: Vec<_> = wanted.iter().map(|_| Counter::new(loops)).collect();
    for chain in &source.chains {
        for chunk in &chain.record.chunks {
            let content = chunk.content()?;
            for (&variables, counter) in wanted.iter().zip(&mut counters) {
                match &content {
                    Content::Histograms(histograms) => {
                        let group = layout.locate_block(chain.family, chain.copy, chunk.start);
                        counter.add(group, sums::cells(histograms, variables));
                    }
                    Content::Series(samples) => {
                        let (mut sweep, mut rest) = (chunk.start, samples.as_slice());
                        while !rest.is_empty() {
                            let (group, end) = layout.locate(chain.family, chain.copy, sweep);
                            let own;
                            (own, rest) = rest.split_at(rest.len().min((end - sweep) as usize));
                            counter.add(group, own.iter().map_while(|s| variables.terms(s)));
                            sweep = end;
                        }
                    }
                }
            }
        }
    }
    let groups = groups::most(source.point.size);
    let finished = wanted.iter().zip(counters);
    let measured = finished.filter_map(|(&variables, own)| Some((variables, own.finish(groups)?)));
    Ok(measured.collect())
}

/// Sums one group at a time, so that its map stays small.
struct Counter {
    loops: Loops,
    group: usize,
    open: FxHashMap<Counts, Sums>,
    entries: Vec<Entry>,
    count_sums: Vector2<f64>,
}

impl Counter {
    fn new(loops: Loops) -> Self {
        Self {
            loops,
            group: 0,
            open: FxHashMap::default(),
            entries: Vec::new(),
            count_sums: Vector2::zeros(),
        }
    }

    fn add(&mut self, group: usize, cells: impl IntoIterator<Item = (Counts, Sums)>) {
        if group != self.group {
            self.close_group();
            self.group = group;
        }
        for ([first, second], sums) in cells {
            self.count_sums += Vector2::new(first, second).cast::<f64>() * sums[0];
            let second = if self.loops == Loops::Kept { second } else { 0 };
            *self.open.entry([first, second]).or_default() += sums;
        }
    }

    fn close_group(&mut self) {
        let (group, first) = (self.group, self.entries.len());
        self.entries
            .extend(self.open.drain().map(|(counts, sums)| Entry {
                counts,
                group,
                sums,
            }));
        // The order of a hash map must not reach any sum.
        self.entries[first..].sort_unstable_by_key(|entry| entry.counts);
    }

    fn finish(mut self, groups: usize) -> Option<Tally> {
        self.close_group();
        let mut by_group = vec![Sums::zeros(); groups];
        for entry in &self.entries {
            by_group[entry.group] += entry.sums;
        }
        let by_group = GroupSums::new(by_group);
        (by_group.total[0] > 0.0).then(|| Tally {
            entries: self.entries,
            mean_counts: self.count_sums / by_group.total[0],
            by_group,
        })
    }
}
