//! Analyses the data of one size and model, and keeps only what reweighting in J needs.

use std::collections::BTreeMap;

use itertools::Itertools;
use rayon::prelude::*;

use super::{
    Analysis, CouplingScan, PointResult, Reweighted, Target, direct,
    dynamics::Stretch,
    groups::Grouping,
    reweight::{Member, Pool},
    sources::Source,
    tally::{Division, Part, Tally, longer},
    trust::{self, Trust},
};
use crate::{
    Result,
    model::{Point, Variables, cost},
    watch::{Task, Watch},
};

/// A source with what its series have shown.
pub type Studied<'a> = (&'a Source<'a>, &'a Stretch);

/// The sources of one size and model, in order of N and J.
struct Size<'a> {
    sources: &'a [Studied<'a>],
    trusts: Vec<Trust>,
    divisions: Vec<Division<'a>>,
}

/// What one source gives by itself.
struct Single {
    result: PointResult,
    warnings: Vec<String>,
    pooled: BTreeMap<Variables, (Member, Vec<Part>)>,
}

/// Adds the results of `sources` to the analysis. `task` counts their sweeps.
pub fn analyze<'a>(
    sources: &'a [Studied<'a>],
    targets: &[Target],
    analysis: &mut Analysis,
    (task, watch): (&Task, Watch),
) -> Result<()> {
    let (torus, model) = (sources[0].0.point.torus(), sources[0].0.sampler.model());
    let size = Size::new(sources);
    let by_n = (0..sources.len()).collect_vec();
    let by_n = by_n.chunk_by(|&a, &b| sources[a].0.point.n == sources[b].0.point.n);
    let mut scans = Vec::new();
    for own in by_n {
        scans.push(size.scan(own, analysis, task)?);
    }

    let scan_at = |n: f64| scans.iter().find(|scan| scan.n == n);
    let off_the_scans = targets.iter().any(|target| scan_at(target.n).is_none());
    let wanted = match targets {
        [] => &[Variables::Spins],
        _ => Variables::ALL,
    };
    let plane = (model.is_continuous_in_n() && (off_the_scans || overlap_along_n(&scans)))
        .then(|| size.plane(&scans, wanted, watch))
        .transpose()?;
    match &plane {
        Some(plane) => analysis.free_energies.extend(plane.free_energies()),
        None => (analysis.free_energies).extend(scans.iter().flat_map(|l| l.pool.free_energies())),
    }
    analysis
        .reweighted
        .extend(targets.iter().map(|&Target { n, j }| {
            let point = Point::on(torus, n, j);
            match plane.as_ref().or(scan_at(n).map(|scan| &scan.pool)) {
                Some(pool) => pool.at(point, model),
                None => {
                    let reason = format!("{} cannot be reweighted in N", model.name());
                    Reweighted::unreachable(point, model, &reason)
                }
            }
        }));
    analysis.scans.extend(scans);
    Ok(())
}

impl<'a> Size<'a> {
    fn new(sources: &'a [Studied<'a>]) -> Self {
        let trusts = sources
            .iter()
            .map(|(source, stretch)| trust::judge(source, stretch))
            .collect_vec();
        let times = trusts.iter().map(|trust| trust.as_ref().ok().copied());
        let grouping = Grouping::new(sources.iter().map(|own| own.0).zip(times));
        let divisions = sources
            .iter()
            .map(|own| Division::new(own.0, &grouping))
            .collect();
        Self {
            sources,
            trusts,
            divisions,
        }
    }

    /// Pools the sources at these positions, which have one N, and files their own results.
    fn scan(
        &self,
        positions: &[usize],
        analysis: &mut Analysis,
        task: &Task,
    ) -> Result<CouplingScan> {
        let singles = positions
            .par_iter()
            .map(|&position| self.single(position, task));
        let (mut members, mut parts) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
        for single in singles.collect::<Result<Vec<_>>>()? {
            analysis.points.push(single.result);
            analysis.warnings.extend(single.warnings);
            for (variables, (member, own)) in single.pooled {
                parts.insert((variables, member.source), own);
                members.entry(variables).or_default().push(member);
            }
        }
        let mut pool = Pool::default();
        for (variables, members) in members {
            pool.add(variables, &members, |set| {
                let own = set
                    .iter()
                    .filter_map(|member| parts.remove(&(variables, member.source)));
                Ok(own.flatten().collect())
            })?;
        }
        let sources = || positions.iter().map(|&position| self.sources[position].0);
        let first = self.sources[positions[0]].0;
        Ok(CouplingScan {
            torus: first.point.torus(),
            n: first.point.n,
            model: first.sampler.model(),
            couplings: sources().map(|source| source.point.j).dedup().collect(),
            seconds: sources().map(nominal_seconds).sum(),
            sweeps: sources().map(Source::sweeps).sum(),
            pool,
        })
    }

    fn single(&self, position: usize, task: &Task) -> Result<Single> {
        let (source, stretch) = self.sources[position];
        let meshes = stretch
            .meshes
            .iter()
            .map(|(&variables, &[along_j, _])| (variables, along_j));
        let tallies = self.divisions[position].tally(&meshes.collect_vec(), task)?;
        let (mut trust, mut warnings) = (self.trusts[position].clone(), Vec::new());
        if let (Ok(tau), Some(spins)) = (&trust, tallies.get(&Variables::Spins)) {
            trust = trust::cross_check(source, stretch, spins, *tau, &mut warnings);
        }
        let result = direct::result(source, stretch, &tallies, &trust, &mut warnings);
        let member = |(variables, tally): (Variables, Tally)| {
            let member = Member {
                source: position,
                point: source.point,
                sampler: source.sampler,
                trust: trust.clone(),
                weight: variables.weight(source.point)?,
                mean_counts: tally.mean_counts,
                steps: longer(tally.stored_steps, stretch.meshes[&variables][0].steps()),
                sweeps: source.sweeps_of(variables) as f64,
                group_samples: tally.by_group.groups.iter().map(|sums| sums[0]).collect(),
            };
            Some((variables, (member, tally.parts)))
        };
        Ok(Single {
            result,
            warnings,
            pooled: tallies.into_iter().filter_map(member).collect(),
        })
    }

    /// Pools all sources in both couplings. That is large, so it is made only when needed.
    fn plane(&self, scans: &[CouplingScan], wanted: &[Variables], watch: Watch) -> Result<Pool> {
        let members = |variables| {
            scans
                .iter()
                .flat_map(move |scan| scan.pool.members(variables))
        };
        let sweeps = wanted
            .iter()
            .flat_map(|&own| members(own))
            .map(|member| member.sweeps as u64);
        let (task, mut pool) = (
            watch.task("Reweighting one size in N", sweeps.sum()),
            Pool::default(),
        );
        for &variables in wanted {
            let mesh = |member: &Member| self.sources[member.source].1.meshes[&variables][1];
            let on_plane = |member: &Member| Member {
                steps: longer(member.steps, mesh(member).steps()),
                ..member.clone()
            };
            let members = members(variables)
                .map(on_plane)
                .sorted_by_key(|member| member.source);
            pool.add(variables, &members.collect_vec(), |set| {
                let own = set
                    .iter()
                    .map(|member| (&self.divisions[member.source], mesh(member)));
                Division::pooled(&own.collect_vec(), variables, &task)
            })?;
        }
        Ok(pool)
    }
}

fn overlap_along_n(scans: &[CouplingScan]) -> bool {
    let members = scans
        .iter()
        .flat_map(|scan| scan.pool.members(Variables::Spins));
    let mut pairs = members.collect_vec().into_iter().array_combinations();
    pairs.any(|[a, b]| a.point.n != b.point.n && a.overlaps(b))
}

fn nominal_seconds(source: &Source) -> f64 {
    let fields = source.sampler.fields(source.point.n) as f64;
    let chains = source.chains.iter().map(|chain| {
        cost::per_replica(source.sampler, source.point.torus(), chain.scope)
            * chain.record.sweeps as f64
    });
    1e-9 * fields * chains.sum::<f64>()
}
