//! `snapshot_every` keeps the states that the sweeps have measured, and changes none of them.

use std::{fs, time::Duration};

use honeyloop::{
    job::Job,
    plan::Forecast,
    record::{RecordedCopy, RecordedRun, Snapshot},
    run::Ending,
};
use itertools::Itertools;

use super::{Bench, assert_same, assert_says};
use crate::support::recorded::{load, samples_of};

const LADDER: &str = "sizes = 6\nN = 1.5\nJ = [0.22, 0.25, 0.28]\nwindings = 'all'\n\
                      thermalization = 13\nswap_every = 4\nseed = 1\n";

fn copies(run: &RecordedRun) -> impl Iterator<Item = &RecordedCopy> {
    let points = run.ladders.iter().flat_map(|ladder| &ladder.points);
    points.flat_map(|point| &point.copies)
}

fn snapshots_of(copy: &RecordedCopy) -> Vec<Snapshot> {
    copy.tape.snapshots(0..u64::MAX).unwrap()
}

#[test]
fn snapshots_are_states_of_the_same_sweeps_in_every_model() {
    let others = [
        "N = 2\nJ = [0.3, 0.35]\nJ4 = -0.2",
        "N = 2\nJ = 0.16\nsampler = 'ashkin-teller'",
        "N = 0.5\nJ = 0.29\nsampler = 'worm'\nwindings = 'all'",
        "N = 0.5\nJ = 0.4\nsampler = 'local'\nlattice = 'kagome'",
    ];
    let others = others.map(|keys| format!("sizes = 5\nthermalization = 20\nseed = 1\n{keys}\n"));
    for job in others.iter().map(String::as_str).chain([LADDER]) {
        let job = format!("{job}sweeps = 100\n");
        let benches = [job.clone(), job + "snapshot_every = 7"].map(|job| Bench::new(&job));
        let [plain, kept] = benches.each_ref().map(Bench::finish);
        let faces = kept.ladders[0].points[0].point.torus().faces() as usize;
        for (plain, kept) in copies(&plain).zip_eq(copies(&kept)) {
            let (samples, snapshots) = (samples_of(plain), snapshots_of(kept));
            assert!(samples == samples_of(kept) && snapshots_of(plain).is_empty());
            assert!(snapshots.iter().map(|kept| kept.number).eq(0..14));
            for (snapshot, sample) in snapshots.iter().zip(samples[6..].iter().step_by(7)) {
                assert_eq!(snapshot.sample.counts(), sample.counts());
                assert_eq!(snapshot.seams == 0, sample.is_even());
                let fields = || snapshot.bits.chunks(faces.div_ceil(8));
                let is_down = |face: &usize| {
                    let bits = fields().map(|field| field[face / 8] >> (face % 8) & 1);
                    bits.sum::<u8>() % 2 == 1
                };
                let magnetisation = faces.abs_diff(2 * (0..faces).filter(is_down).count());
                assert!(!sample.is_even() || magnetisation == sample.magnetisation as usize);
            }
        }
    }
}

#[test]
fn they_are_the_same_after_stops_and_extensions_on_any_ranks() {
    let job = |sweeps| format!("{LADDER}snapshot_every = 3\nsweeps = {sweeps}\n");
    let bench = Bench::new(&job(50));
    bench.run_on_threads(3, None).unwrap();
    bench.set_job(&job(400));
    bench.run_on_threads(1, Some(Duration::ZERO)).unwrap();
    assert_eq!(bench.run_on_threads(2, None).unwrap(), Ending::Finished);
    let whole = Bench::new(&job(400));
    assert_same(&bench.stored().ladders, &whole.finish().ladders);

    bench.set_job(&job(400).replace("every = 3", "every = 6"));
    let refusal = bench.run_here(None).unwrap_err().to_string();
    assert_says(refusal, "snapshot_every: the run has 3, the job has 6");
}

#[test]
fn lost_snapshots_are_named_and_taken_again() {
    let bench = Bench::new(&format!("{LADDER}snapshot_every = 3\nsweeps = 300\n"));
    let samples = copies(&bench.finish()).map(samples_of).collect_vec();
    let (name, mut log) = (bench.files().into_iter())
        .find(|(name, _)| name.starts_with("samples"))
        .unwrap();
    let middle = log.len() / 2;
    log[middle] ^= 1;
    fs::write(bench.folder().join(name), log).unwrap();
    let counts = |run| {
        copies(run)
            .map(|copy| snapshots_of(copy).len())
            .collect_vec()
    };

    let damaged = load(&bench.folder()).unwrap();
    assert_says(damaged.warnings.concat(), "has cost 100 snapshots, at");
    assert!(!damaged.is_finished && counts(&damaged) == [100, 0, 100]);

    let repaired = bench.finish();
    assert!(repaired.is_finished && counts(&repaired) == [100; 3]);
    assert!(copies(&repaired).map(samples_of).eq(samples));
}

#[test]
fn they_take_a_bit_for_each_face_as_the_dry_run_says() {
    let job = "sizes = 32\nN = 1\nJ = 0.27\nthermalization = 0\nsweeps = 300\nseed = 1\n";
    let [without, with] = [job.into(), format!("{job}snapshot_every = 1")].map(|job| {
        let bench = Bench::new(&job);
        bench.finish();
        let stored: usize = bench.files().values().map(Vec::len).sum();
        let forecast = Forecast::new(&Job::parse(&job).unwrap(), 1).unwrap();
        [stored as f64, forecast.disk()]
    });
    for (with, without) in with.into_iter().zip(without) {
        let bits = 8.0 * (with - without) / (300.0 * 32.0 * 32.0);
        assert!((1.0..1.1).contains(&bits), "{bits}");
    }
}

#[test]
fn a_job_that_would_not_fit_is_refused_before_any_sweep() {
    let job = |sweeps| format!("{LADDER}snapshot_every = 1\nsweeps = {sweeps}\n");
    let bench = Bench::new(&job("1e15"));
    for flags in ["--dry-run", "--alone"] {
        let refused = bench.program(&["run job.toml", flags]).assert().code(2);
        assert_says(&refused.get_output().stderr, "raise `snapshot_every`");
    }
    assert!(!bench.folder().exists());

    bench.set_job(&job("10"));
    bench.finish();
    let files = bench.files();
    bench.set_job(&job("1e15"));
    assert_says(bench.run_here(None).unwrap_err().to_string(), "of disk");
    assert!(bench.files() == files);
}
