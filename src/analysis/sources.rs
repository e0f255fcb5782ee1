//! Sorts the replicas of all runs by point, and drops the repeats.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::{
    model::{Point, SamplerKind},
    record::{Content, RecordedCopy, RecordedRun},
};

/// All data of one sampler at one point.
pub struct Source<'a> {
    pub point: Point,
    pub sampler: SamplerKind,
    /// Ordered by seed and copy.
    pub chains: Vec<Chain<'a>>,
}

/// The record of one replica.
#[derive(Clone, Copy)]
pub struct Chain<'a> {
    /// Chains of one family and copy may be correlated at equal times; all others are independent.
    /// A family is a ladder, with every other ladder that shares a random stream with it.
    pub family: usize,
    pub copy: u32,
    pub swaps: bool,
    pub record: &'a RecordedCopy,
}

impl Source<'_> {
    pub fn sweeps(&self) -> u64 {
        self.chains.iter().map(|chain| chain.record.sweeps()).sum()
    }
}

/// The sources in order of L, N, J and sampler.
pub fn gather<'a>(runs: &'a [RecordedRun], warnings: &mut Vec<String>) -> Vec<Source<'a>> {
    let ladders = || {
        let of_run = |run: &'a RecordedRun| run.ladders.iter().map(move |own| (run.seed, own));
        runs.iter().flat_map(of_run).enumerate()
    };
    let mut families: Vec<usize> = ladders().map(|(number, _)| number).collect();
    let mut streams: BTreeMap<_, (Point, Chain)> = BTreeMap::new();
    let mut repeated = 0;
    for (family, (seed, ladder)) in ladders() {
        let swaps = ladder.swap_every > 0 && ladder.points.len() > 1;
        for recorded in &ladder.points {
            for (copy, record) in (0..).zip(&recorded.copies) {
                let chain = Chain {
                    family,
                    copy,
                    swaps,
                    record,
                };
                let key = (point_order(recorded.point), recorded.sampler, seed, copy);
                let (_, kept) = streams.entry(key).or_insert((recorded.point, chain));
                if kept.family != family {
                    join(&mut families, kept.family, family);
                    repeated += record.sweeps().min(kept.record.sweeps());
                    if worth(record) > worth(kept.record) {
                        *kept = chain;
                    }
                }
            }
        }
    }
    if repeated > 0 {
        warnings.push(format!(
            "{repeated} sweeps repeat others with the same seed, point, sampler and copy; only \
             the longest of each such record is used. Give independent runs different seeds."
        ));
    }
    let by_source = streams.into_iter();
    let by_source = by_source.chunk_by(|((_, sampler, ..), (point, _))| (*point, *sampler));
    let sources = by_source.into_iter().map(|((point, sampler), streams)| {
        let chains = streams.map(|(_, (_, chain))| Chain {
            family: families[chain.family],
            ..chain
        });
        Source {
            point,
            sampler,
            chains: chains.filter(|chain| chain.record.sweeps() > 0).collect(),
        }
    });
    sources.collect()
}

/// A key that sorts as L, N and J do.
fn point_order(point: Point) -> (u32, i64, i64) {
    let order = |number: f64| number.abs().to_bits() as i64 * number.signum() as i64;
    (point.size, order(point.n), order(point.j))
}

fn join(families: &mut [usize], a: usize, b: usize) {
    let (kept, merged) = (families[a], families[b]);
    for family in families.iter_mut().filter(|family| **family == merged) {
        *family = kept;
    }
}

/// The longer record is the better one; of equally long ones, that with all observables.
fn worth(record: &RecordedCopy) -> (u64, bool) {
    let has_details = match record.chunks.first().map(|chunk| chunk.content()) {
        Some(Ok(Content::Series(samples))) => samples.iter().any(|s| s.details.is_some()),
        _ => false,
    };
    (record.sweeps(), has_details)
}
