//! The statistics of a run stay right with holes in its record, and once they are filled.

use std::{cell::Cell, fs, ops::Range, path::PathBuf, time::Duration};

use honeyloop::{
    analysis::{self, Analysis, Options},
    job::Job,
    model::Observable,
    record::RecordedRun,
    run::{Ending, Launch, Stop, alone},
    watch::Watch,
};
use itertools::Itertools;

use super::{Bench, assert_same, assert_says};
use crate::support::recorded::{
    Simulation, along_j, chunks_of, copy_of, load, made_up_run, samples_of,
};

/// The last two copies turn to histograms after 8192 sweeps.
const JOB: &str = "sizes = 4\nN = 1.5\nJ = [0.22, 0.26]\nsweeps = 17_000\ncopies = 18\n\
                   swap_every = 50\nseries = 'short'\nseed = 1\n";

fn analyzed(run: &RecordedRun) -> Analysis {
    analysis::analyze(std::slice::from_ref(run), &Options::default(), Watch::NONE).unwrap()
}

fn logs(bench: &Bench) -> Vec<PathBuf> {
    let names = bench.files().into_keys();
    let logs = names.filter(|name| name.starts_with("samples"));
    logs.map(|name| bench.folder().join(name)).collect()
}

/// Zeroes a stretch of every log, given in hundredths of its length.
fn zero(bench: &Bench, stretch: Range<usize>) {
    for log in logs(bench) {
        let mut bytes = fs::read(&log).unwrap();
        let length = bytes.len();
        bytes[length * stretch.start / 100..length * stretch.end / 100].fill(0);
        fs::write(log, bytes).unwrap();
    }
}

#[test]
fn lost_series_and_histograms_leave_the_averages_right_before_and_after_the_repair() {
    let bench = Bench::new(JOB);
    let whole = analyzed(&bench.finish());
    zero(&bench, 10..40);
    zero(&bench, 75..100);
    let damaged = load(&bench.folder()).unwrap();
    let last = damaged.ladders[0].points[0].copies.last().unwrap();
    assert!(0 < last.series && last.series < 8192 && last.sweeps - last.series < 17_000 - 8192);
    assert!(last.sweeps > last.series);
    let (damaged, repaired) = (analyzed(&damaged), analyzed(&bench.finish()));
    for (whole, damaged, repaired) in
        itertools::izip!(whole.points, damaged.points, repaired.points)
    {
        assert_eq!(repaired.sweeps, whole.sweeps);
        let kept = damaged.sweeps as f64 / whole.sweeps as f64;
        assert!((0.3..0.6).contains(&kept), "{kept}");
        for observable in [Observable::RhoL, Observable::Q] {
            let expected = whole.observables[&observable].estimate;
            let error = expected.error.unwrap();
            // The variance of the difference follows from the share of the sweeps that both have.
            for (found, share, spread) in [
                (&damaged, kept, 1.0 / kept - 1.0),
                (&repaired, 1.0, 2.0 * (1.0 - kept)),
            ] {
                let found = found.observables[&observable].estimate;
                assert!((found.value - expected.value).abs() < 4.0 * error * spread.sqrt());
                // An error from 128 blocks is itself uncertain by 6%.
                let ratio = found.error.unwrap() * share.sqrt() / error;
                assert!((ratio - 1.0).abs() < 4.0 * 0.09, "{ratio}");
            }
        }
    }
}

/// Two points have the very same series, as if replica exchange had correlated them perfectly. The
/// jackknife sees that only if each block holds the same times of both.
#[test]
fn a_hole_at_one_point_leaves_the_blocks_of_a_ladder_at_equal_times() {
    let points = along_j(4, 1.5, &[0.25, 0.25 + 1e-6]);
    let simulation = Simulation {
        sweeps: 32 * 1024,
        ..Simulation::default()
    };
    let source = simulation.run(&[points[..1].to_vec()]);
    let samples = samples_of(&source.ladders[0].points[0].copies[0]);
    let mut run = made_up_run(points.into_iter().map(|point| (point, samples.clone())));
    let error = |run: &RecordedRun| {
        let at = vec!["N=1.5,J=0.25".parse().unwrap()];
        let options = Options {
            at,
            ..Options::default()
        };
        let found = analysis::analyze(std::slice::from_ref(run), &options, Watch::NONE).unwrap();
        found.reweighted[0].observables[&Observable::RhoL]
            .error
            .unwrap()
    };
    let whole = error(&run);

    let record = &mut run.ladders[0].points[0].copies[0];
    let mut chunks = chunks_of(record).split_off(1);
    chunks.iter_mut().for_each(|chunk| chunk.start -= 1024);
    *record = copy_of(chunks);
    record.holes.push(0..1024);
    assert!((error(&run) / whole - 1.0).abs() < 0.03);
    run.ladders[0].points[0].copies[0].holes.clear();
    assert!(error(&run) / whole < 0.85);
}

#[test]
fn a_repair_gives_the_same_bits_on_any_ranks_and_after_any_stops() {
    let job = "sizes = 4\nN = 1.5\nJ = [0.2, 0.25, 0.3]\ncopies = 2\nswap_every = 7\n\
               correlations = true\nseed = 1\n";
    let unbroken = Bench::new(&format!("{job}sweeps = 4200"));
    unbroken.finish();
    zero(&unbroken, 20..50);
    let broken = Bench::new("");
    broken.restore(&unbroken.files());
    for bench in [&unbroken, &broken] {
        bench.set_job(&format!("{job}sweeps = 5500"));
    }
    let mut limits = (0..).map(|k| Duration::from_secs_f64(1e-3 * 1.3f64.powi(k)));
    let mut ranks = [2, 1, 3].into_iter().cycle();
    while broken
        .run_on_threads(ranks.next().unwrap(), limits.next())
        .unwrap()
        == Ending::Stopped
    {}
    assert_same(&broken.stored().ladders, &unbroken.finish().ladders);
}

#[test]
fn damage_during_a_repair_is_made_up_for_too() {
    let bench = Bench::new("sizes = 4\nN = 1.5\nJ = [0.2, 0.25]\nsweeps = 9000\nseed = 1\n");
    bench.finish();
    zero(&bench, 10..50);
    for stretch in [40..70, 0..20] {
        for _ in 0..20 {
            bench.run_here(Some(Duration::ZERO)).unwrap();
        }
        zero(&bench, stretch);
    }
    let points = bench.finish().ladders.remove(0).points;
    let sweeps = points.iter().map(|point| point.copies[0].sweeps);
    assert_eq!(sweeps.collect_vec(), [9000; 2]);
}

#[test]
fn a_job_with_an_error_makes_up_for_damage_that_comes_while_it_runs_or_afterwards() {
    let bench = Bench::new("N = 1.5\nerror = 4e-4\nseed = 1");
    let (is_damaged, has_noticed) = (Cell::new(false), Cell::new(false));
    let notify = |line: &str| {
        if line.starts_with("Stage 2") && !is_damaged.replace(true) {
            zero(&bench, 50..55);
        }
        has_noticed.set(has_noticed.get() || line.starts_with("Making up for"));
    };
    let run = Launch {
        world: &alone(),
        folder: &bench.folder(),
        stop: &Stop::after(None),
        bar: None,
        notify: &notify,
    };
    let ending = run.execute(|| Job::read(&bench.path().join("job.toml")));
    assert!(ending.unwrap() == Ending::Finished && has_noticed.get());
    assert!(bench.stored().is_finished);

    zero(&bench, 10..15);
    assert_says(bench.run_here(None).unwrap().1, "Making up for");
    assert!(bench.stored().is_finished);
    let results = honeyloop::analyze(&[bench.folder()]).unwrap();
    assert!(results.critical_coupling(1.5).unwrap().error.unwrap() <= 4e-4);
}
