//! Finds the keys of a job that force a far slower sampler on it.

use crate::{
    algorithm::SamplerKind::{self, *},
    job::Job,
    model::{Point, Scope, Windings},
    plan::{Plan, Rung, rung::rough_critical_coupling},
    sampler::choice,
};

/// A sampler that takes this many times as long as another is worth a remark.
const FAR_SLOWER: f64 = 4.0;

/// A remark for `sampler` or `windings`, if that key makes the job's samples much dearer.
pub fn remark(job: &Job, plan: &Plan) -> Option<String> {
    let chooses_windings = job.goal.as_ref().is_some_and(|goal| goal.chooses_windings);
    let gives_all = job.scope.windings == Windings::All && !chooses_windings;
    let with_windings = job.sampler.and_then(|given| {
        let (instead, factor) = detour(plan, |point| job.windings_at(point.n))?;
        Some(format!(
            "`sampler = \"{given}\"` takes about {factor:.0} times as long for a sample as `{instead}` \
             would; leave it out, unless you study that sampler"
        ))
    });
    with_windings.or_else(|| {
        let (instead, factor) = gives_all.then(|| detour(plan, |_| Windings::Even))??;
        Some(format!(
            "`windings = \"all\"` rules out `{instead}`, and so a sample takes about {factor:.0} times \
             as long; leave it out, unless you need G(r) or the odd windings"
        ))
    })
}

/// The sampler that `auto` would take with these windings where it gains most, and how many times
/// sooner the whole job would then have its independent samples.
fn detour(plan: &Plan, windings: impl Fn(Point) -> Windings) -> Option<(SamplerKind, f64)> {
    let (mut spent, mut needed, mut best) = (0.0, 0.0, (0.0, Worm));
    for ladder in &plan.ladders {
        for &rung in &ladder.rungs {
            let time =
                ladder.end() as f64 * f64::from(ladder.copies) * rung.expected_cost(Scope::BASIC);
            let others = choice::candidates(rung.point, windings(rung.point)).into_iter();
            let others =
                others.filter(|other| other.model(rung.point) == rung.sampler.model(rung.point));
            let others =
                others.map(|sampler| (time_of_a_sample(Rung { sampler, ..rung }), sampler));
            let (quickest, sampler) = others.min_by(|a, b| a.0.total_cmp(&b.0))?;
            let enough = time * (quickest / time_of_a_sample(rung)).min(1.0);
            (spent, needed) = (spent + time, needed + enough);
            if time - enough > best.0 {
                best = (time - enough, sampler);
            }
        }
    }
    (spent > FAR_SLOWER * needed).then_some((best.1, spent / needed))
}

/// Roughly the nanoseconds of an independent sample, after the table in `docs/samplers.md`.
fn time_of_a_sample(rung: Rung) -> f64 {
    let (Point { n, j, .. }, side) = (rung.point, rung.point.volume().sqrt());
    let distance = rough_critical_coupling(rung.point).map_or(0.1, |j_c| (j_c - j).abs());
    let sweeps = match rung.sampler {
        // Single flips need the square of the correlation length.
        Local => 1.0 + 0.03 * side.min(1.0 / distance).powi(2),
        Metropolis => 5.0 * (0.1 * side * n.ln()).powi(2).min(7.0).exp(),
        _ => 4.0 * n.max(1.0),
    };
    sweeps * rung.expected_cost(Scope::BASIC)
}
