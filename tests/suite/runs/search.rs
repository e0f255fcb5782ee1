//! `J = "auto"` where it is hard, and the progress that its pilots show.

use std::{thread, time::Duration};

use honeyloop::{
    job::Job,
    run::{Launch, Stop, alone},
    store,
};
use itertools::Itertools;

use super::{Bench, assert_says};

/// On 3-12 at N = 2, `P_any` rises only 0.01 above its critical value.
#[test]
fn the_search_brackets_a_transition_at_which_the_observable_is_nearly_flat() {
    // A job with `error` has a shorter search. It is stopped as soon as that has ended.
    let job = "lattice = '3-12'\nN = 2\nerror = 1e-3\nsampler = 'worm'\nseed = 1";
    let (bench, stop) = (Bench::new(job), Stop::default());
    let launch = Launch {
        world: &alone(),
        folder: &bench.folder(),
        stop: &stop,
        bar: None,
        notify: &|line| {
            if line.starts_with("Stage 1") {
                stop.now();
            }
        },
    };
    launch.execute(|| Job::parse(job)).unwrap();
    let (manifest, _) = store::read_manifest(&bench.folder()).unwrap();
    let found = manifest.plan.transitions[0];
    // The exact J_c is −0.0796, and the ladder reaches three errors to each side.
    assert!(
        (found.j + 0.0796).abs() < 3.0 * found.error && found.error < 0.08,
        "{found:?}"
    );
}

#[test]
fn the_progress_of_the_pilots_never_runs_backwards() {
    let bench = Bench::new("sizes = 4\nN = [1.2, 1.6]\nJ = 'auto'\nsweeps = 1\nseed = 1");
    let mut shares = Vec::new();
    thread::scope(|scope| {
        let run = scope.spawn(|| bench.finish().seed);
        // Each round of the search ends with a checkpoint.
        while !run.is_finished() {
            if let Ok((manifest, _)) = store::read_manifest(&bench.folder()) {
                shares.extend(
                    manifest
                        .plan
                        .is_piloting()
                        .then(|| manifest.share_done().start),
                );
            }
            thread::sleep(Duration::from_millis(5));
        }
    });
    shares.dedup();
    assert!(shares.len() > 2 && shares.is_sorted(), "{shares:?}");
}

#[test]
fn points_that_a_pilot_will_place_count_towards_the_limits() {
    let job = |weights: u32, rest: &str| {
        let text = format!(
            "sizes = 4\nN = {{ from = 1, to = 2, points = {weights} }}\nsweeps = 1\n{rest}"
        );
        Job::parse(&text).map_err(|refusal| refusal.to_string())
    };
    let placed = "J = { from = 0.2, to = 0.3, points = 'auto' }";
    assert!(job(1024, "J = 'auto'").is_ok());
    let refusals = [
        job(4096, "J = 'auto'"),
        job(2000, placed),
        job(1000, "J = 'auto'\ncopies = 300"),
    ];
    let refusals = refusals.into_iter().map(Result::unwrap_err).collect_vec();
    assert_says(
        &refusals[0],
        "at least 16384 points at each size; the limit is 4096",
    );
    assert_says(&refusals[1], "at least 6000 points");
    assert_says(&refusals[2], "1200000 replicas");
}
