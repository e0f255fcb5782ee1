//! Stored runs go on: after a stop, and with more work.

use std::{fs, time::Duration};

use honeyloop::{
    Error,
    job::Job,
    run::{Ending, Launch, Stop, World, alone},
    store::{self, Folder},
};

use super::{Bench, SMALL, assert_same, assert_says, unbroken};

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
        Ending::Stopped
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

#[test]
fn chunks_join_up_in_whichever_logs_they_lie() {
    let job = |sweeps| format!("{SMALL}sweeps = {sweeps}\n");
    let bench = Bench::new(&job(1100));
    bench.finish();
    bench.set_job(&job(2200));
    let expected = bench.finish().ladders;
    let (mut manifest, _) = store::read_manifest(&bench.folder()).unwrap();
    assert_eq!(manifest.logs.len(), 2);
    manifest.logs.reverse();
    Folder::at(&bench.folder()).commit(&manifest).unwrap();
    assert_same(&bench.stored().ladders, &expected);
}

/// One rank whose polls take as many steps as those of a large job.
struct SlowPolls;

impl World for SlowPolls {
    fn rank(&self) -> usize {
        0
    }

    fn ranks(&self) -> usize {
        1
    }

    fn gather(&self, bytes: Vec<u8>) -> Vec<Vec<u8>> {
        alone().gather(bytes)
    }

    fn broadcast(&self, bytes: Vec<u8>) -> Vec<u8> {
        bytes
    }

    fn sum(&self, _: &mut [f64], meanwhile: &mut dyn FnMut()) {
        (0..20).for_each(|_| meanwhile());
    }

    fn reserve(&self, _: usize) -> honeyloop::Result<()> {
        Ok(())
    }

    fn send(&self, rank: usize, message: &[u8]) {
        alone().send(rank, message);
    }

    fn receive(&self) -> Option<(usize, Vec<u8>)> {
        None
    }
}

#[test]
fn a_rank_that_is_due_to_stop_sweeps_no_more_however_long_the_poll_takes() {
    let job = format!("{SMALL}sweeps = 1e9\n");
    let work_under = |world: &dyn World| {
        let bench = Bench::new(&job);
        let run = Launch {
            world,
            folder: &bench.folder(),
            stop: &Stop::after(Some(Duration::ZERO)),
            bar: None,
            notify: &|_| (),
        };
        assert_eq!(run.execute(|| Job::parse(&job)).unwrap(), Ending::Stopped);
        store::read_manifest(&bench.folder()).unwrap().0.work().done
    };
    assert!(work_under(&alone()) > 0.0);
    assert_eq!(work_under(&SlowPolls), work_under(&alone()));
}
