//! Damage to any file costs only what is damaged, and `run` makes up for it.

use std::{collections::BTreeMap, fs, sync::LazyLock, time::Duration};

use honeyloop::{
    Error,
    record::{RecordedCopy, RecordedRun, SERIES_CHUNK},
    store::Status,
};
use itertools::Itertools;
use proptest::{
    prelude::*,
    sample::Index,
    test_runner::{Config, RngSeed},
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Bench, assert_says, format::restored};
use crate::support::recorded::{load, samples_of};

fn job(sweeps: u32) -> String {
    format!(
        "sizes = 4\nN = 1.5\nJ = [0.2, 0.25, 0.3]\nsweeps = {sweeps}\nthermalization = 10\nswap_every = 20\nseed = 1\n"
    )
}

/// A run before any damage.
struct Healthy {
    files: BTreeMap<String, Vec<u8>>,
    run: RecordedRun,
    /// The same once its job is done.
    finished: RecordedRun,
}

/// Two generations, each from a launch of its own. The second has had two ranks.
static HEALTHY: LazyLock<Healthy> = LazyLock::new(|| {
    let bench = Bench::new(&job(1030));
    bench.finish();
    bench.set_job(&job(3100));
    bench.run_on_threads(2, None).unwrap();
    Healthy::of(&bench)
});

impl Healthy {
    fn of(bench: &Bench) -> Self {
        Self {
            files: bench.files(),
            run: bench.stored(),
            finished: bench.finish(),
        }
    }

    /// A copy in which `harm` has changed one file. It is removed if nothing is left of it.
    fn damaged(&self, name: &str, harm: impl FnOnce(&mut Vec<u8>)) -> Bench {
        let (bench, mut files) = (Bench::new(&self.run.job_text), self.files.clone());
        harm(files.get_mut(name).unwrap());
        files.retain(|_, bytes| !bytes.is_empty());
        bench.restore(&files);
        bench
    }

    /// Checks what is read from a damaged copy, and gives the sweeps that it has lost.
    fn assert_read_truly(&self, bench: &Bench, name: &str) -> u64 {
        let (read, mut lost) = (load(&bench.folder()).unwrap(), 0);
        for (found, whole) in copies(&read).zip_eq(copies(&self.run)) {
            let is_kept = |sweep: &u64| found.holes.iter().all(|hole| !hole.contains(sweep));
            let all = samples_of(whole);
            let kept = (0..found.duration()).filter(is_kept);
            let kept = kept.map(|sweep| all[sweep as usize]).collect_vec();
            assert!(samples_of(found) == kept, "{name}");
            lost += whole.sweeps - found.sweeps;
        }
        let status = Status::read(&bench.folder()).unwrap();
        assert_eq!(status.warnings, read.warnings);
        if lost > 0 {
            assert_says(read.warnings.concat(), name);
            assert_says(read.warnings.concat(), &format!("cost {lost} measured"));
            assert!(!read.is_finished && !status.is_finished());
        }
        lost
    }

    fn assert_repaired(&self, bench: &Bench, name: &str) {
        let damaged = bench.files().remove(name);
        let repaired = bench.finish();
        assert!(repaired.is_finished, "{name}");
        for (found, whole) in copies(&repaired).zip_eq(copies(&self.finished)) {
            assert_eq!((found.sweeps, found.series), (whole.sweeps, whole.series));
            assert_eq!(found.holes, []);
            // Only the sweeps that fill a gap in a log are other ones.
            assert!(name.starts_with("samples") || samples_of(found) == samples_of(whole));
        }
        let files = bench.files();
        let said = bench.run_here(None).unwrap().1;
        assert!(
            said.starts_with("Nothing is left") && said.lines().count() == 1,
            "{said}"
        );
        assert!(
            bench.files() == files && files.get(name) == damaged.as_ref(),
            "{name}"
        );
    }

    /// Flips a bit in each file's header, in the head of its first frame, and at random places.
    fn assert_survives_flips(&self, random_places: usize) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for (name, bytes) in &self.files {
            let mut places = vec![0..25, 25..37];
            places.resize(2 + random_places, 37..bytes.len());
            for place in places {
                let (byte, bit) = (random.random_range(place), random.random_range(0..8));
                let bench = self.damaged(name, |bytes| bytes[byte] ^= 1 << bit);
                let lost = self.assert_read_truly(&bench, name);
                let is_harmless = byte < 25 || name.starts_with("manifest");
                assert!(lost <= if is_harmless { 0 } else { SERIES_CHUNK });
                self.assert_repaired(&bench, name);
            }
        }
    }
}

fn copies(run: &RecordedRun) -> impl Iterator<Item = &RecordedCopy> {
    let points = run.ladders.iter().flat_map(|ladder| &ladder.points);
    points.flat_map(|point| &point.copies)
}

#[test]
fn a_flipped_bit_costs_at_most_one_chunk_and_run_makes_up_for_it() {
    assert_eq!(HEALTHY.files.len(), 10);
    HEALTHY.assert_survives_flips(6);
}

#[test]
fn so_it_is_in_runs_of_older_versions() {
    for name in ["embedding-stopped", "wolff-finished", "own-cell"] {
        Healthy::of(&restored(name)).assert_survives_flips(2);
    }
}

#[test]
fn a_cut_zeroed_or_missing_stretch_or_file_costs_only_its_own_sweeps() {
    let harms: [fn(&mut Vec<u8>, usize); 4] = [
        |bytes, third| bytes.truncate(2 * third),
        |bytes, third| bytes[..third].fill(0),
        |bytes, third| drop(bytes.drain(third..third + 9)),
        |bytes, _| bytes.clear(),
    ];
    for ((name, bytes), harm) in HEALTHY.files.iter().cartesian_product(harms) {
        let bench = HEALTHY.damaged(name, |all| harm(all, bytes.len() / 3));
        let lost = HEALTHY.assert_read_truly(&bench, name);
        // No sweep takes less than three bytes, and the damage may touch a chunk at each end.
        let harmed = fs::read(bench.folder().join(name)).map_or(bytes.len(), |_| bytes.len() / 3);
        assert!(lost <= harmed as u64 / 3 + 2 * SERIES_CHUNK, "{name}");
        assert!(lost == 0 || !name.starts_with("manifest"));
        HEALTHY.assert_repaired(&bench, name);
    }
}

#[test]
fn a_damaged_file_outlasts_later_checkpoints() {
    for name in HEALTHY.files.keys() {
        let bench = HEALTHY.damaged(name, |bytes| bytes[50] ^= 1);
        let damaged = bench.files().remove(name);
        bench.set_job(&job(10_000));
        let said = (0..4).map(|_| bench.run_here(Some(Duration::ZERO)).unwrap().1);
        assert_eq!(said.filter(|said| said.contains(name)).count(), 1, "{name}");
        assert!(bench.files().remove(name) == damaged, "{name}");
    }
}

#[test]
fn without_any_state_the_logs_are_used_and_the_replicas_start_again() {
    let (bench, mut files) = (Bench::new(&job(3100)), HEALTHY.files.clone());
    files.retain(|name, _| !name.starts_with("state"));
    bench.restore(&files);
    assert_eq!(
        HEALTHY.assert_read_truly(&bench, "state"),
        3 * (3100 - 3072)
    );
    HEALTHY.assert_repaired(&bench, "state");
}

#[test]
fn a_manifest_that_is_lost_with_its_spare_costs_one_checkpoint() {
    let name = "manifest-00000002";
    let bench = HEALTHY.damaged(name, |bytes| bytes.truncate(100));
    fs::remove_file(bench.folder().join(format!("{name}-spare"))).unwrap();
    let read = load(&bench.folder()).unwrap();
    assert_says(read.warnings.concat(), "the checkpoint before is used");
    assert!(copies(&read).all(|copy| copy.sweeps == 1030));
    HEALTHY.assert_repaired(&bench, name);
}

#[test]
fn a_run_without_any_manifest_is_an_error_and_is_not_overwritten() {
    let (bench, mut files) = (Bench::new(&job(3100)), HEALTHY.files.clone());
    files.retain(|name, _| !name.starts_with("manifest"));
    bench.restore(&files);
    assert!(matches!(load(&bench.folder()), Err(Error::Damaged(_))));
    assert!(matches!(bench.run_here(None), Err(Error::Damaged(_))));
    assert!(bench.files() == files);
}

#[test]
fn every_command_says_what_is_lost() {
    let log = HEALTHY
        .files
        .keys()
        .find(|name| name.starts_with("samples"));
    let bench = HEALTHY.damaged(log.unwrap(), |bytes| bytes[100] ^= 1);
    for command in ["status", "analyze", "report", "export"] {
        let printed = bench.program(&[command, "job.run"]).assert().success();
        assert_says(
            &printed.get_output().stderr,
            "cost 1024 measured sweeps, at L = 4",
        );
    }
    let page = fs::read(bench.path().join("job.html")).unwrap();
    assert_says(page, "cost 1024 measured sweeps");
    assert_eq!(bench.status()["finished"], false);
    assert_says(
        bench.run_here(None).unwrap().1,
        "Making up for 1024 measured sweeps",
    );
    assert_eq!(bench.status()["finished"], true);
}

#[test]
fn a_stale_length_in_the_cache_of_a_network_file_system_is_no_damage() {
    let bench = Bench::new(&job(3140));
    bench.restore(&HEALTHY.files);
    let library = bench.file_faults();
    let faults = [
        ("LD_PRELOAD", library.to_str().unwrap()),
        ("STALE_LENGTH", "*job.run/*"),
    ];
    let (name, bytes) = HEALTHY.files.first_key_value().unwrap();
    let mut stat = assert_cmd::Command::new("stat");
    stat.arg("--format=%s").arg(bench.folder().join(name));
    stat.envs(faults)
        .assert()
        .stdout(format!("{}\n", bytes.len() / 2));

    let mut run = bench.program(&["run", "job.toml", "--alone"]);
    let said = run
        .envs(faults)
        .assert()
        .success()
        .get_output()
        .stderr
        .clone();
    assert!(!String::from_utf8(said).unwrap().contains("damaged"));
}

/// Alters one byte of a frame's value and mends its checksum, as no disk would.
fn forge(bytes: &mut [u8], frame: Index, place: usize, byte: u8) {
    let (mut frames, mut start) = (Vec::new(), 12);
    while start < bytes.len() {
        let length = u64::from_le_bytes(bytes[start..][..8].try_into().unwrap()) as usize;
        frames.push(start..start + 12 + length);
        start += 12 + length;
    }
    let (head, value) = bytes[frame.get(&frames[1..]).clone()].split_at_mut(12);
    value[place % value.len()] = byte;
    let checksum = crc32fast::hash(&[&head[..8], value].concat());
    head[8..].copy_from_slice(&checksum.to_le_bytes());
}

fn any_file() -> impl Strategy<Value = String> {
    any::<Index>().prop_map(|index| {
        HEALTHY
            .files
            .keys()
            .nth(index.index(HEALTHY.files.len()))
            .unwrap()
            .clone()
    })
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn nonsense_with_a_valid_checksum_is_an_error_or_a_run(
        name in any_file(),
        (frame, place) in (any::<Index>(), 0..600usize),
        byte in prop_oneof![0..4u8, 250..=255u8, any::<u8>()],
    ) {
        let bench = HEALTHY.damaged(&name, |bytes| forge(bytes, frame, place, byte));
        bench.set_job(&job(3140));
        let shown = Status::read(&bench.folder()).map(|status| status.to_string());
        let read = load(&bench.folder()).map(|run| format!("{} ladders", run.ladders.len()));
        let resumed = bench.run_here(Some(Duration::from_secs(5))).map(|(_, said)| said);
        for said in [shown, read, resumed] {
            prop_assert!(!said.unwrap_or_else(|error| error.to_string()).is_empty());
        }
    }
}
