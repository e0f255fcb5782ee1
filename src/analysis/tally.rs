//! Streams the chunks of a source into sums by jackknife group and by the counts.
//!
//! Each group is summed by one thread in order of time, so the bits do not depend on the threads.
//! The counts go onto a grid, so the memory depends neither on L nor on the length of the run.

use std::{collections::BTreeMap, ops::Range};

use itertools::Itertools;
use nalgebra::Vector2;
use rayon::prelude::*;

use super::{
    groups::{self, Grouping},
    jackknife::GroupSums,
    sources::{Chain, Source},
};
use crate::{
    Result,
    model::{Counts, Sample, Sums, Variables},
    record::{Cells, Content, Grid, Histogram},
    watch::Task,
};

/// The sums of the samples of one group at one node.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub counts: Counts,
    pub group: usize,
    pub sums: Sums,
}

/// The grid on which one kind of variables is summed.
#[derive(Clone, Copy, Debug)]
pub struct Mesh {
    grid: Grid,
    /// If not, the second count is set to zero. Only reweighting in N needs it.
    keeps_loops: bool,
}

impl Mesh {
    /// For reweighting in J, given typical counts. Nodes are cheap along a single axis.
    pub fn along_j(counts: &[Counts]) -> Self {
        let lengths = counts.iter().map(|own| [own[0], 0]).collect_vec();
        Self {
            grid: Grid::fitting(&lengths, 8.0).nested(),
            keeps_loops: false,
        }
    }

    /// For reweighting in both couplings.
    pub fn in_plane(counts: &[Counts]) -> Self {
        Self {
            grid: Grid::fitting(counts, 4.0).nested(),
            keeps_loops: true,
        }
    }

    pub fn steps(&self) -> Counts {
        self.grid.steps
    }
}

/// The samples of one source, for one kind of variables.
pub struct Tally {
    pub parts: Vec<Part>,
    pub by_group: GroupSums,
    /// The means of both counts, whether or not the second is kept.
    pub mean_counts: Vector2<f64>,
    /// The longest steps of the grids that the run has stored them on.
    pub stored_steps: Counts,
}

/// A source, cut into the jackknife groups.
pub struct Division<'a> {
    /// For each group, its stretches of the chains.
    groups: Vec<Vec<(&'a Chain<'a>, Range<u64>)>>,
}

/// The series chunk that a thread has read last, which the next group mostly begins in.
type Latest<'a> = Option<(&'a Chain<'a>, u64, Vec<Sample>)>;

impl<'a> Division<'a> {
    pub fn new(source: &'a Source<'a>, grouping: &Grouping) -> Self {
        let mut groups = vec![Vec::new(); groups::most(source.point.size)];
        for chain in &source.chains {
            grouping
                .divide(chain)
                .for_each(|(group, sweeps)| groups[group].push((chain, sweeps)));
        }
        Self { groups }
    }

    /// The tallies of those of the `meshes` that have any sample.
    pub fn tally(
        &self,
        meshes: &[(Variables, Mesh)],
        task: &Task,
    ) -> Result<BTreeMap<Variables, Tally>> {
        let sum = |latest: &mut _, group| self.sum(group, meshes, latest, task);
        let groups = (0..self.groups.len()).into_par_iter().with_min_len(8);
        let groups = groups.map_init(|| None, sum).collect::<Result<Vec<_>>>()?;
        let tally = |(k, &(variables, _)): (usize, _)| {
            let summed = || groups.iter().map(|own: &Vec<Summed>| &own[k]);
            let total = |own: &Summed| own.cells.iter().map(|(_, sums)| sums).sum();
            let by_group = GroupSums::new(summed().map(total).collect());
            let samples = Some(by_group.total[0]).filter(|&samples| samples > 0.0)?;
            let parts = summed()
                .enumerate()
                .flat_map(|(group, own)| parts(group, &own.cells));
            let tally = Tally {
                parts: parts.collect(),
                mean_counts: summed().map(|own| own.count_sums).sum::<Vector2<f64>>() / samples,
                stored_steps: summed().map(|own| own.stored_steps).fold([1; 2], longer),
                by_group,
            };
            Some((variables, tally))
        };
        Ok(meshes.iter().enumerate().filter_map(tally).collect())
    }

    /// The sums of several sources together, which take little more room than those of one.
    pub fn pooled(
        sources: &[(&Self, Mesh)],
        variables: Variables,
        task: &Task,
    ) -> Result<Vec<Part>> {
        let of_group = |group| {
            let mut pooled = BTreeMap::<Counts, Sums>::new();
            for &(division, mesh) in sources {
                let summed = division.sum(group, &[(variables, mesh)], &mut None, task)?;
                for (counts, sums) in &summed[0].cells {
                    *pooled.entry(*counts).or_default() += sums;
                }
            }
            Ok(parts(group, &pooled.into_iter().collect()).collect_vec())
        };
        let groups = (0..sources[0].0.groups.len()).into_par_iter().map(of_group);
        Ok(groups
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect())
    }

    fn sum(
        &self,
        group: usize,
        meshes: &[(Variables, Mesh)],
        latest: &mut Latest<'a>,
        task: &Task,
    ) -> Result<Vec<Summed>> {
        let mut counters = meshes
            .iter()
            .map(|&(variables, mesh)| Counter::new(variables, mesh))
            .collect_vec();
        for &(chain, Range { mut start, end }) in &self.groups[group] {
            let mut wanted = counters
                .iter_mut()
                .filter(|own| chain.variables.contains(&own.variables))
                .collect_vec();
            if wanted.is_empty() {
                continue;
            }
            let add_latest = |latest: &Latest, start: &mut u64, wanted: &mut [&mut Counter]| {
                if let Some((own, first, samples)) = latest
                    && std::ptr::eq(*own, chain)
                    && let Some(rest) = samples.get(start.wrapping_sub(*first) as usize..)
                {
                    let rest = &rest[..rest.len().min((end - *start) as usize)];
                    wanted
                        .iter_mut()
                        .for_each(|counter| counter.add_samples(rest));
                    *start += rest.len() as u64;
                }
            };
            add_latest(latest, &mut start, &mut wanted);
            if start == end {
                continue;
            }
            for chunk in chain.record.tape.chunks(start..end) {
                let chunk = chunk?;
                match &chunk.content {
                    Content::Series(series) | Content::Opening(series) => {
                        *latest = Some((chain, chunk.start, series.samples()?));
                        add_latest(latest, &mut start, &mut wanted);
                    }
                    Content::Histograms(histograms) => {
                        for counter in &mut wanted {
                            histograms
                                .get(&counter.variables)
                                .into_iter()
                                .for_each(|own| counter.add_histogram(own));
                        }
                        start = chunk.end();
                    }
                }
            }
        }
        task.advance(
            self.groups[group]
                .iter()
                .map(|(_, own)| own.end - own.start)
                .sum(),
        )?;
        Ok(counters.into_iter().map(Counter::finish).collect())
    }
}

fn parts(group: usize, cells: &Cells) -> impl Iterator<Item = Part> {
    cells.iter().map(move |&(counts, sums)| Part {
        counts,
        group,
        sums,
    })
}

/// The longer step along each axis.
pub fn longer(a: Counts, b: Counts) -> Counts {
    [a[0].max(b[0]), a[1].max(b[1])]
}

/// One group of one kind of variables.
struct Summed {
    cells: Cells,
    count_sums: Vector2<f64>,
    stored_steps: Counts,
}

/// The same while it is being summed.
struct Counter {
    variables: Variables,
    keeps_loops: bool,
    histogram: Histogram,
    count_sums: Vector2<f64>,
    stored_steps: Counts,
}

impl Counter {
    fn new(variables: Variables, mesh: Mesh) -> Self {
        Self {
            variables,
            keeps_loops: mesh.keeps_loops,
            histogram: Histogram::new(mesh.grid, Variables::MOST_SUMS),
            count_sums: Vector2::zeros(),
            stored_steps: [1; 2],
        }
    }

    #[inline]
    fn add(&mut self, [first, second]: Counts, sums: &Sums) {
        self.count_sums += Vector2::new(first, second).cast::<f64>() * sums[0];
        self.histogram
            .add([first, if self.keeps_loops { second } else { 0 }], sums);
    }

    fn add_samples(&mut self, samples: &[Sample]) {
        for sample in samples {
            if let Some((counts, terms)) = self.variables.terms(sample) {
                self.add(counts, &terms);
            }
        }
    }

    fn add_histogram(&mut self, stored: &Histogram) {
        self.stored_steps = longer(self.stored_steps, stored.grid().steps);
        for (counts, mut sums) in stored.cells() {
            self.variables.imply(counts, &mut sums);
            self.add(counts, &sums);
        }
    }

    fn finish(self) -> Summed {
        Summed {
            cells: self.histogram.cells(),
            count_sums: self.count_sums,
            stored_steps: self.stored_steps,
        }
    }
}
