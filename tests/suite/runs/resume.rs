//! Stored runs go on: after a stop, with more work, and under later versions.

use std::{fs, path::Path, time::Duration};

use honeyloop::{
    Error,
    record::{Content, RecordedRun},
    run::Outcome,
};

use super::{Bench, SMALL, assert_same, assert_says, files_in, unbroken};

#[test]
fn more_sweeps_copies_and_sizes_equal_a_run_that_asked_for_them() {
    let job = |sizes, sweeps, copies| {
        format!(
            "sizes = {sizes}\nN = 0.9\nJ = {{ from = 0.22, to = 0.32, points = \"auto\", narrow_from = 8 }}\n\
             sweeps = {sweeps}\ncopies = {copies}\nthermalization = 100\nswap_every = 10\nseed = 5\n"
        )
    };
    // The first ends on a swap round, the second between two, and the third is cut short.
    let bench = Bench::new(&job("8", 1500, 1));
    bench.finish();
    bench.set_job(&job("8", 2503, 2));
    bench.finish();
    bench.set_job(&job("8", 4000, 3));
    assert_eq!(
        bench.run_here(Some(Duration::ZERO)).unwrap().0,
        Outcome::Stopped
    );
    let last = job("[5, 8, 10]", 5000, 4);
    bench.set_job(&last);
    assert_same(&bench.finish().ladders, &unbroken(&last));
}

#[test]
fn other_physics_is_refused_with_the_difference_and_the_run_is_left_alone() {
    let job = format!("{SMALL}sweeps = 100\n");
    let bench = Bench::new(&job);
    bench.finish();
    let files = bench.files();
    for (old, new, wanted) in [
        ("N = 1.5", "N = 1.6", "N: the run has 1.5, the job has 1.6"),
        ("seed = 1", "seed = 2", "seed: the run has 1, the job has 2"),
        ("sweeps = 100", "sweeps = 99", "only 99"),
        ("[4, 18]", "[4, 20]", "L = 18"),
    ] {
        bench.set_job(&job.replace(old, new));
        let Err(Error::Input(refusal)) = bench.run_here(None) else {
            panic!("{new} was not refused as bad input");
        };
        assert_says(refusal, wanted);
        assert!(bench.files() == files);
    }
}

#[test]
fn a_drawn_seed_is_kept_and_the_stored_job_reproduces_the_run() {
    let job = |sweeps| format!("sizes = 6\nN = 1.5\nJ = [0.2, 0.3]\nsweeps = {sweeps}\n");
    let (bench, other) = (Bench::new(&job(100)), Bench::new(&job(100)));
    let seed = bench.finish().seed;
    assert_ne!(seed, other.finish().seed);
    bench.set_job(&job(300));
    let run = bench.finish();
    assert_eq!(run.seed, seed);
    assert_same(&run.ladders, &unbroken(&run.job_text));
}

#[test]
fn two_generations_stay_and_so_do_the_users_files() {
    let bench = Bench::new(&format!("{SMALL}sweeps = 1e9\n"));
    for _ in 0..5 {
        bench.run_here(Some(Duration::ZERO)).unwrap();
        fs::write(bench.folder().join("state-of-the-art.txt"), "mine").unwrap();
    }
    let names: Vec<_> = bench
        .files()
        .into_keys()
        .map(|name| name[..14].to_string())
        .collect();
    let kept = [
        "manifest-00000",
        "manifest-00000",
        "state-00000004",
        "state-00000005",
        "state-of-the-a",
    ];
    assert_eq!(names, kept);
}

#[test]
fn a_sweep_takes_less_than_64_bytes_of_disk() {
    let bench = Bench::new(
        "sizes = 130\nN = 1.5\nJ = 0.249\nsweeps = 3000\nthermalization = 100\nseed = 1\n",
    );
    bench.finish();
    assert!(bench.files().values().map(Vec::len).sum::<usize>() < 64 * 3000);
}

/// For each ladder: its size, its sweeps, their sum of ℓ, and its accepted swaps.
fn totals(run: &RecordedRun) -> Vec<(u32, u64, u64, u64)> {
    let length = |content| match content {
        Content::Series(samples) => samples
            .iter()
            .map(|sample| u64::from(sample.length))
            .sum::<u64>(),
        Content::Histograms(sums) => sums
            .spins
            .sorted()
            .iter()
            .map(|((length, _), sums)| u64::from(*length) * sums[0] as u64)
            .sum(),
    };
    let ladders = run.ladders.iter().map(|ladder| {
        let copies = || ladder.points.iter().flat_map(|point| &point.copies);
        let chunks = copies().flat_map(|copy| &copy.chunks);
        (
            ladder.points[0].point.size,
            copies().map(|copy| copy.sweeps()).sum(),
            chunks.map(|chunk| length(chunk.content().unwrap())).sum(),
            copies().map(|copy| copy.counters.swaps_accepted).sum(),
        )
    });
    ladders.collect()
}

/// The folder was written once and must never be regenerated: users have runs like it.
#[test]
fn the_run_stored_in_format_1_opens_and_resumes() {
    let bench = Bench::new("");
    bench.restore(&files_in(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/format-1.run"),
    ));
    let before = bench.stored();
    assert_eq!(totals(&before), []);

    bench.set_job(&before.job_text);
    let after = bench.finish();
    let sweeps: Vec<_> = totals(&after)
        .iter()
        .map(|ladder| (ladder.0, ladder.1))
        .collect();
    assert_eq!(sweeps, []);
    let copies = |run: &RecordedRun, size| {
        let points = run.ladders.iter().flat_map(|ladder| ladder.points.clone());
        points
            .filter(|point| point.point.size == size)
            .flat_map(|point| point.copies)
            .collect::<Vec<_>>()
    };
    for size in before
        .ladders
        .iter()
        .map(|ladder| ladder.points[0].point.size)
    {
        for (old, new) in copies(&before, size).iter().zip(copies(&after, size)) {
            let finished = old.chunks.len().saturating_sub(1);
            assert!(old.chunks[..finished] == new.chunks[..finished]);
        }
    }
}
