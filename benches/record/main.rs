//! The disk that long runs take, and the time and memory of `analyze` on them.
//!
//! `cargo bench --bench record [-- NAME...]`. The real runs take core-weeks, so the sweeps are
//! synthetic; the recorder and the store are the real ones. It needs 8 GB in the temporary folder.

mod synthetic;

use std::{
    env, fs,
    path::Path,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use honeyloop::{
    Result,
    job::Job,
    plan::{Assignment, Forecast, Seat},
    record::{Counters, schedule},
    store::{Activity, Folder, LadderEnd, Manifest, Receipt, ReplicaState, SavedReplica, Writer},
};
use itertools::Itertools;
use rayon::prelude::*;
use synthetic::Synthetic;

const RANKS: usize = 256;

fn cluster(sweeps: &str) -> String {
    format!(
        "sizes = [32, 64, 128, 256, 512]\nN = 1.5\nJ = {{ from = 0.2485, to = 0.2495, points = 8 }}\n\
         sweeps = {sweeps}\ncopies = 32\nseries = \"short\""
    )
}

fn whole_series(sweeps: &str) -> String {
    format!("sizes = 130\nN = 1.5\nJ = [0.248, 0.249, 0.25, 0.251]\nsweeps = {sweeps}")
}

fn single_point(sweeps: &str) -> String {
    format!("sizes = 512\nN = 1.5\nJ = 0.249\nsweeps = {sweeps}\nseries = \"short\"")
}

fn main() -> Result<()> {
    let wanted = env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect_vec();
    let jobs = [
        ("cluster", cluster("[4e7, 1e7, 1e7, 1e7, 3e6]")),
        ("cluster-tenth", cluster("[4e6, 1e6, 1e6, 1e6, 3e5]")),
        ("series", whole_series("1.2e6")),
        ("series-tenfold", whole_series("1.2e7")),
        ("point-1e6", single_point("1e6")),
        ("point-1e7", single_point("1e7")),
        ("point-1e10", single_point("1e10")),
    ];
    println!("job              disk, MB  forecast  analysis, s  memory, MB");
    for (name, job) in jobs
        .iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().contains(&name.to_string()))
    {
        let (job, scratch) = (
            Job::parse(job)?,
            tempfile::tempdir().expect("a scratch folder"),
        );
        write(&job, &Folder::at(scratch.path()))?;
        let [disk, forecast] =
            [bytes_in(scratch.path()), Forecast::new(&job, RANKS)?.disk()].map(|bytes| bytes / 1e6);
        let (seconds, memory) = analyze(scratch.path());
        println!(
            "{name:<15} {disk:>9.0} {forecast:>9.0} {seconds:>12.1} {:>11.0}",
            memory / 1e6
        );
    }
    Ok(())
}

/// Stores the finished run as its ranks would.
fn write(job: &Job, folder: &Folder) -> Result<()> {
    let mut manifest = Manifest::new(job, 1).expect("the job has sweeps");
    let assignment = Assignment::new(&manifest.plan, RANKS, honeyloop::run::backlog(&manifest));
    let seats = assignment
        .seats()
        .map(|(seat, rank)| (rank, seat))
        .into_group_map();
    let receipts = seats
        .into_par_iter()
        .map(|(rank, seats)| write_rank(&manifest, folder, rank, &seats));
    for receipt in receipts.collect::<Result<Vec<_>>>()? {
        manifest.logs.extend(receipt.log);
        for (seat, entry) in receipt.entries {
            manifest.entries[seat.ladder][seat.index] = Some(entry);
        }
    }
    folder.commit(&manifest)
}

fn write_rank(
    manifest: &Manifest,
    folder: &Folder,
    rank: usize,
    seats: &[Seat],
) -> Result<Receipt> {
    let (plan, mut writer, mut states) = (
        &manifest.plan,
        Writer::new(folder.clone(), 0, rank),
        Vec::new(),
    );
    for &seat in seats {
        let (ladder, index) = (&plan.ladders[seat.ladder], seat.index);
        let mut replica = ladder.new_replica(plan.seed, plan.start, index);
        let series =
            schedule::series_length(plan.series, replica.key.point.torus(), replica.key.copy);
        let open = Synthetic::new(replica.key).record(series, ladder.sweeps, |chunk| {
            writer.log(ladder, index, chunk)
        })?;
        replica.clock = ladder.end();
        let rounds = ladder.rounds_by(replica.clock);
        let state = ReplicaState {
            replica,
            rounds,
            counts: (0, 0),
            end: LadderEnd::Neither,
            counters: Counters::default(),
        };
        states.push((seat, state, open));
    }
    let states = states.iter().map(|(seat, state, open)| SavedReplica {
        seat: *seat,
        state,
        open,
        make_up: None,
        finding: None,
    });
    writer.save(0, states, Activity::default())
}

fn bytes_in(path: &Path) -> f64 {
    match fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| bytes_in(&entry.path())).sum(),
        Err(_) => path.metadata().map_or(0.0, |file| file.len() as f64),
    }
}

/// The seconds and the peak memory of the program.
fn analyze(folder: &Path) -> (f64, f64) {
    let (began, mut peak) = (Instant::now(), 0.0);
    let mut command = Command::new(env!("CARGO_BIN_EXE_honeyloop"));
    command
        .arg("analyze")
        .arg(folder)
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let mut program = command.spawn().expect("the program starts");
    while program.try_wait().expect("the program is ours").is_none() {
        let status =
            fs::read_to_string(format!("/proc/{}/status", program.id())).unwrap_or_default();
        let kilobytes = status
            .split_whitespace()
            .skip_while(|&word| word != "VmHWM:")
            .nth(1);
        peak = kilobytes
            .and_then(|kilobytes| kilobytes.parse().ok())
            .map_or(peak, |kilobytes: f64| 1024.0 * kilobytes);
        thread::sleep(Duration::from_millis(10));
    }
    assert!(program.wait().is_ok_and(|status| status.success()));
    (began.elapsed().as_secs_f64(), peak)
}
