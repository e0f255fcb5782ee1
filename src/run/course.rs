//! How a run goes on from a checkpoint: under which plan, and with what work for each replica.

use itertools::Itertools;

use crate::{
    Result,
    job::Job,
    plan::{Backlog, Plan, Seat},
    store::Manifest,
};

/// Takes on a job that asks for the same data or more, and moves past finished pilots.
pub fn continued(stored: &Manifest, job: &Job) -> Result<Manifest> {
    let job = &mut job.clone();
    job.start.get_or_insert(stored.plan.start);
    if job.has_computed_line() {
        job.keep_line_of(&Job::parse_stored(&stored.job_text)?);
    }
    let findings = stored.entries.iter().map(|entries| {
        let of_each = entries.iter().map(|entry| (*entry)?.finding);
        of_each.collect::<Option<Vec<_>>>()
    });
    let plan = stored.plan.next(job, &findings.collect_vec())?;
    Ok(under_plan(stored, job, plan))
}

/// A checkpoint under a later plan. Ladders that go on keep their replicas.
pub fn under_plan(stored: &Manifest, job: &Job, plan: Plan) -> Manifest {
    let mut next = Manifest {
        generation: stored.generation,
        logs: stored.logs.clone(),
        make_ups: stored.make_ups.clone(),
        damaged_files: stored.damaged_files.clone(),
        launch: stored.launch.clone(),
        ..Manifest::starting(job, plan)
    };
    for seat in stored.seats() {
        if let Some(Seat { ladder, index }) = next.seat_of(&stored.plan, seat) {
            next.entries[ladder][index] = stored.entry(seat).copied();
        }
    }
    next
}

/// What is left for each replica in the present stage.
pub fn backlog(manifest: &Manifest) -> impl Fn(Seat) -> Backlog {
    let piloting = manifest.plan.is_piloting();
    move |seat| {
        let is_active = manifest.plan.ladders[seat.ladder].is_pilot() == piloting;
        if is_active && !manifest.is_done(seat) {
            Backlog::Sweeps(manifest.end(seat) - manifest.clock(seat))
        } else if manifest.entry(seat).is_some() {
            Backlog::Carry
        } else {
            Backlog::Nothing
        }
    }
}
