//! Whole runs: in this process, and through real launches of `mpirun`.

mod batch_script;
#[cfg(feature = "mpi")]
mod breaks;
mod commands;
mod damage;
#[cfg(feature = "mpi")]
mod faults;
mod format;
mod goal;
#[cfg(feature = "mpi")]
mod hosts;
mod ladders;
#[cfg(feature = "mpi")]
mod launch;
#[cfg(feature = "mpi")]
mod limits;
#[cfg(feature = "mpi")]
mod ranks;
mod repair;
mod resume;
mod search;
mod short_series;
#[cfg(feature = "mpi")]
mod slurm;
mod snapshots;
mod threads;

use std::{
    cell::RefCell,
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

use honeyloop::{
    Result,
    job::Job,
    record::{RecordedLadder, RecordedRun},
    run::{Ending, Launch, Stop, alone, on_threads},
};
use tempfile::TempDir;

use crate::support::{
    program::honeyloop,
    recorded::{chunks_of, load},
};

const PROGRAM: &str = env!("CARGO_BIN_EXE_honeyloop");
/// A quick job, but for its `sweeps`.
const SMALL: &str =
    "sizes = [4, 18]\nN = 1.5\nJ = { from = 0.2, to = 0.3, points = 5 }\nseed = 1\n";

/// A scratch folder with a job file and, once launched, its run.
struct Bench(TempDir);

impl Bench {
    fn new(job: &str) -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        bench.set_job(job);
        bench
    }

    fn set_job(&self, job: &str) {
        fs::write(self.path().join("job.toml"), job).unwrap();
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn folder(&self) -> PathBuf {
        self.path().join("job.run")
    }

    /// Runs the job in this process, and gives what it said.
    fn run_here(&self, limit: Option<Duration>) -> Result<(Ending, String)> {
        let said = RefCell::new(String::new());
        let run = Launch {
            world: &alone(),
            folder: &self.folder(),
            stop: &Stop::after(limit),
            bar: None,
            notify: &|line| *said.borrow_mut() += &format!("{line}\n"),
        };
        let outcome = run.execute(|| Job::read(&self.path().join("job.toml")))?;
        Ok((outcome, said.take()))
    }

    /// The same with threads in the place of ranks, and without what it said.
    fn run_on_threads(&self, ranks: usize, limit: Option<Duration>) -> Result<Ending> {
        let (folder, stop) = (self.folder(), Stop::after(limit));
        on_threads(ranks, |world| {
            let run = Launch {
                world,
                folder: &folder,
                stop: &stop,
                bar: None,
                notify: &|_| (),
            };
            run.execute(|| Job::read(&self.path().join("job.toml")))
        })?
    }

    /// Runs the job to its end in this process.
    fn finish(&self) -> RecordedRun {
        assert_eq!(self.run_here(None).unwrap().0, Ending::Finished);
        self.stored()
    }

    /// The stored run, which must have no damage.
    fn stored(&self) -> RecordedRun {
        let run = load(&self.folder()).unwrap();
        assert_eq!(run.warnings, [""; 0]);
        run
    }

    /// The names and contents of the run's files.
    fn files(&self) -> BTreeMap<String, Vec<u8>> {
        files_in(&self.folder())
    }

    fn restore(&self, files: &BTreeMap<String, Vec<u8>>) {
        let _ = fs::remove_dir_all(self.folder());
        fs::create_dir(self.folder()).unwrap();
        for (name, bytes) in files {
            let path = self.folder().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
    }

    fn program(&self, arguments: &[&str]) -> assert_cmd::Command {
        honeyloop(self.path(), &arguments.join(" "))
    }

    /// What `status --json` says of the run.
    fn status(&self) -> serde_json::Value {
        let printed = self.program(&["status", "job.run", "--json"]).assert();
        serde_json::from_slice(&printed.success().get_output().stdout).unwrap()
    }

    /// Builds `file_faults.c`, and gives the library for `LD_PRELOAD`.
    fn file_faults(&self) -> PathBuf {
        let source = concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/tests/suite/runs/file_faults.c"
        );
        let library = self.path().join("file_faults.so");
        let mut compiler = Command::new("cc");
        compiler
            .args(["-shared", "-fPIC", source, "-o"])
            .arg(&library);
        assert!(compiler.status().unwrap().success());
        library
    }
}

/// The files in a folder and its subfolders, by their paths from it.
fn files_in(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let (name, path) = (entry.file_name().into_string().unwrap(), entry.path());
        if path.is_dir() {
            files.extend(
                files_in(&path)
                    .into_iter()
                    .map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            );
        } else {
            files.insert(name, fs::read(path).unwrap());
        }
    }
    files
}

/// The data of the job, run in one process without a break.
fn unbroken(job: &str) -> Vec<RecordedLadder> {
    let at_rest = job
        .lines()
        .filter(|line| !line.starts_with("checkpoint_every"));
    Bench::new(&at_rest.collect::<Vec<_>>().join("\n"))
        .finish()
        .ladders
}

/// Compares every sample, counter, function, configuration and snapshot, without printing them all.
#[track_caller]
fn assert_same(found: &[RecordedLadder], expected: &[RecordedLadder]) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            contents(found) == contents(expected),
            "the ladder from {} differs",
            expected.points[0].point
        );
    }
}

fn contents(ladder: &RecordedLadder) -> impl PartialEq {
    let copies = ladder.points.iter().flat_map(|recorded| {
        recorded.copies.iter().map(|copy| {
            let configuration = copy.tape.configuration().unwrap();
            (
                recorded.point,
                recorded.sampler,
                copy.counters,
                chunks_of(copy),
                configuration,
                copy.tape.snapshots(0..u64::MAX).unwrap(),
                // Written out, a value that is not a number equals itself.
                format!("{:?}", copy.tape.functions().unwrap()),
            )
        })
    });
    (
        ladder.thermalization,
        ladder.swap_every,
        copies.collect::<Vec<_>>(),
    )
}

#[track_caller]
fn assert_says(text: impl AsRef<[u8]>, wanted: &str) {
    let text = String::from_utf8_lossy(text.as_ref());
    assert!(text.contains(wanted), "no {wanted:?} in:\n{text}");
}
