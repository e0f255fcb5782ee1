//! Analyses the data of one size and ensemble, and keeps only what reweighting in J needs.

use itertools::Itertools;

use super::{
    Analysis, Line, Options, Reweighted, Target,
    direct::{self, Trust},
    dynamics::Stretch,
    groups::Layout,
    reweight::{Pool, PoolBuilder},
    sources::Source,
    tally::{Loops, tally},
};
use crate::{
    Result,
    model::{ObservableSet, Point, Scope, Variables, cost},
};

/// Adds the results of `sources`, which are in order of N and J, to the analysis.
pub fn analyze(sources: &[&Source], options: &Options, analysis: &mut Analysis) -> Result<()> {
    let (torus, targets) = (sources[0].point.torus(), &options.at);
    let ashkin_teller = sources[0].sampler.has_own_ensemble();
    let stretches: Vec<_> = sources
        .iter()
        .map(|s| Stretch::of(s, options.tau_sweeps))
        .try_collect()?;
    let judged = sources.iter().zip(&stretches);
    let mut trusts: Vec<Trust> = judged.map(|(s, own)| direct::trust(s, own)).collect();
    let times = trusts.iter().map(|trust| trust.as_ref().ok().copied());
    let layout = Layout::new(sources.iter().copied().zip(times));

    let mut lines = Vec::new();
    let by_n = itertools::izip!(sources, stretches, &mut trusts).chunk_by(|own| own.0.point.n);
    for (n, own) in &by_n {
        let (mut pool, mut couplings, mut seconds) = (PoolBuilder::default(), Vec::new(), 0.0);
        for (source, stretch, trust) in own {
            let warnings = &mut analysis.warnings;
            let tallies = tally(source, &layout, Variables::ALL, Loops::Dropped)?;
            if let (Ok(tau), Some(spins)) = (&*trust, tallies.get(&Variables::Spins)) {
                *trust = direct::cross_check(source, &stretch, spins, *tau, warnings);
            }
            let result = direct::result(source, stretch, &tallies, trust, warnings);
            analysis.points.push(result);
            couplings.push(source.point.j);
            seconds += nominal_seconds(source, tallies.contains_key(&Variables::Bonds));
            pool.add(source, trust, tallies);
        }
        couplings.dedup();
        lines.push(Line {
            torus,
            n,
            ashkin_teller,
            couplings,
            seconds,
            pool: pool.solve(),
        });
    }

    let line_at = |n: f64| lines.iter().find(|line| line.n == n);
    let off_the_lines = targets.iter().any(|target| line_at(target.n).is_none());
    let plane = (!ashkin_teller && (off_the_lines || overlap_along_n(&lines)))
        .then(|| pool_in_both_couplings(sources, &trusts, &layout, targets))
        .transpose()?;
    match &plane {
        Some(plane) => analysis.free_energies.extend(plane.free_energies()),
        None => (analysis.free_energies).extend(lines.iter().flat_map(|l| l.pool.free_energies())),
    }
    analysis
        .reweighted
        .extend(targets.iter().map(|&Target { n, j }| {
            let point = Point::on(torus, n, j);
            match plane.as_ref().or(line_at(n).map(|line| &line.pool)) {
                Some(pool) => pool.at(point, ashkin_teller),
                None => {
                    Reweighted::unreachable(point, true, "ashkin-teller cannot be reweighted in N")
                }
            }
        }));
    analysis.lines.extend(lines);
    Ok(())
}

fn overlap_along_n(lines: &[Line]) -> bool {
    let members = lines.iter().flat_map(|line| line.pool.members());
    let mut pairs = members.collect_vec().into_iter().array_combinations();
    pairs.any(|[a, b]| a.point.n != b.point.n && a.overlaps(b))
}

/// This pool is large, so it is made only when needed and not kept.
fn pool_in_both_couplings(
    sources: &[&Source],
    trusts: &[Trust],
    layout: &Layout,
    targets: &[Target],
) -> Result<Pool> {
    let wanted: &[_] = match targets {
        [] => &[Variables::Spins],
        _ => Variables::ALL,
    };
    let mut pool = PoolBuilder::default();
    for (source, trust) in sources.iter().zip(trusts) {
        pool.add(source, trust, tally(source, layout, wanted, Loops::Kept)?);
    }
    Ok(pool.solve())
}

fn nominal_seconds(source: &Source, has_details: bool) -> f64 {
    let observables = if has_details {
        ObservableSet::All
    } else {
        ObservableSet::Basic
    };
    let fields = source.sampler.fields(source.point.n) as f64;
    let sweep = cost::per_replica(
        source.sampler,
        source.point.torus(),
        Scope {
            observables,
            ..Scope::BASIC
        },
    );
    1e-9 * sweep * fields * source.sweeps() as f64
}
