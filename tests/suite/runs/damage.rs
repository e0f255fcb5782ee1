//! A damaged file gives the checkpoint before it or an error: no panic, hang or wrong data.

use std::{collections::BTreeMap, sync::LazyLock, time::Duration};

use honeyloop::{Error, record::RecordedLadder, store::Status};
use proptest::{
    prelude::*,
    sample::Index,
    test_runner::{Config, RngSeed},
};

use super::{Bench, assert_same, assert_says};
use crate::support::recorded::load;

fn job(sweeps: u32) -> String {
    format!(
        "sizes = 4\nN = 1.5\nJ = [0.2, 0.25, 0.3]\nsweeps = {sweeps}\nthermalization = 10\nswap_every = 20\nseed = 1\n"
    )
}

/// A run with two generations, each from a launch of its own.
struct Healthy {
    files: BTreeMap<String, Vec<u8>>,
    /// The files that only the newer generation needs.
    newest: Vec<String>,
    older: Vec<RecordedLadder>,
    newer: Vec<RecordedLadder>,
}

static HEALTHY: LazyLock<Healthy> = LazyLock::new(|| {
    let bench = Bench::new(&job(1030));
    let (older, old_files) = (bench.finish().ladders, bench.files());
    bench.set_job(&job(2060));
    let (newer, files) = (bench.finish().ladders, bench.files());
    let newest = files
        .keys()
        .filter(|name| !old_files.contains_key(*name))
        .cloned()
        .collect();
    Healthy {
        files,
        newest,
        older,
        newer,
    }
});

fn damaged(name: &str, damage: impl FnOnce(&mut Vec<u8>)) -> Bench {
    let (bench, mut files) = (Bench::new(&job(2060)), HEALTHY.files.clone());
    damage(files.get_mut(name).unwrap());
    bench.restore(&files);
    bench
}

#[test]
fn damage_to_any_file_of_the_newest_checkpoint_falls_back_with_a_warning() {
    assert_eq!(HEALTHY.newest.len(), 3);
    for name in &HEALTHY.newest {
        let cut = damaged(name, |bytes| bytes.truncate(bytes.len() - 1));
        let flipped = damaged(name, |bytes| *bytes.last_mut().unwrap() ^= 1);
        let lost = damaged(name, |_| ());
        std::fs::remove_file(lost.folder().join(name)).unwrap();
        // Without its manifest, a checkpoint was never made.
        for bench in [
            Some(cut),
            Some(flipped),
            (!name.starts_with("manifest")).then_some(lost),
        ]
        .iter()
        .flatten()
        {
            let read = load(&bench.folder()).unwrap();
            assert_says(read.warnings.join(""), name);
            assert_same(&read.ladders, &HEALTHY.older);
            assert_says(
                bench.run_here(None).unwrap().1,
                "warning: a checkpoint is damaged",
            );
            assert_same(&bench.stored().ladders, &HEALTHY.newer);
        }
    }
}

#[test]
fn a_run_without_a_whole_checkpoint_is_an_error_and_is_not_overwritten() {
    let is_old_log = |name: &&String| name.starts_with("samples") && !HEALTHY.newest.contains(name);
    let old_log = damaged(HEALTHY.files.keys().find(is_old_log).unwrap(), |bytes| {
        bytes.truncate(100)
    });
    let (no_manifest, mut files) = (Bench::new(&job(2060)), HEALTHY.files.clone());
    files.retain(|name, _| !name.starts_with("manifest"));
    no_manifest.restore(&files);
    for bench in [old_log, no_manifest] {
        let files = bench.files();
        assert!(matches!(load(&bench.folder()), Err(Error::Damaged(_))));
        assert!(matches!(bench.run_here(None), Err(Error::Damaged(_))));
        assert!(bench.files() == files);
    }
}

#[test]
fn a_run_with_a_damaged_older_log_is_not_extended_since_it_could_not_be_analysed() {
    let is_old_log = |name: &&String| name.starts_with("samples") && !HEALTHY.newest.contains(name);
    let name = HEALTHY.files.keys().find(is_old_log).unwrap();
    let bench = damaged(name, |bytes| bytes[100] ^= 1);
    let files = bench.files();
    bench.set_job(&job(2100));
    assert_says(bench.run_here(None).unwrap_err().to_string(), name);
    assert!(bench.files() == files);
    assert_says(load(&bench.folder()).unwrap_err().to_string(), name);
}

#[test]
fn a_stale_length_in_the_cache_of_a_network_file_system_is_no_damage() {
    let bench = Bench::new(&job(2100));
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
    fn whatever_is_read_from_damaged_files_is_true(
        name in any_file(),
        (place, is_near_start) in (any::<Index>(), any::<bool>()),
        removed in prop_oneof![0..9usize, Just(usize::MAX)],
        inserted in prop::collection::vec(prop_oneof![Just(0u8), Just(255), any::<u8>()], 0..9),
    ) {
        let bench = damaged(&name, |bytes| {
            let start = place.index(if is_near_start { 48 } else { bytes.len() });
            bytes.splice(start..bytes.len().min(start.saturating_add(removed)), inserted);
        });
        Status::read(&bench.folder()).unwrap().to_string();
        match load(&bench.folder()) {
            Ok(run) => {
                assert_same(&run.ladders, if run.warnings.is_empty() { &HEALTHY.newer } else { &HEALTHY.older });
                bench.run_here(None).unwrap();
                assert_same(&load(&bench.folder()).unwrap().ladders, &HEALTHY.newer);
            }
            Err(error) => prop_assert!(matches!(error, Error::Damaged(_)) && !HEALTHY.newest.contains(&name)),
        }
    }

    #[test]
    fn nonsense_with_a_valid_checksum_is_an_error_or_a_run(
        name in any_file(),
        (frame, place) in (any::<Index>(), 0..600usize),
        byte in prop_oneof![0..4u8, 250..=255u8, any::<u8>()],
    ) {
        let bench = damaged(&name, |bytes| forge(bytes, frame, place, byte));
        bench.set_job(&job(2100));
        let shown = Status::read(&bench.folder()).map(|status| status.to_string());
        let read = load(&bench.folder()).map(|run| format!("{} ladders", run.ladders.len()));
        let resumed = bench.run_here(Some(Duration::from_secs(5))).map(|(_, said)| said);
        for said in [shown, read, resumed] {
            prop_assert!(!said.unwrap_or_else(|error| error.to_string()).is_empty());
        }
    }
}
