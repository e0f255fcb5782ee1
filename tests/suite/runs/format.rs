//! What earlier versions stored still opens. The files under `tests/data/format-1` were written
//! once and must never be made anew: users have runs like them.

use std::{fs, path::PathBuf};

use honeyloop::{
    analysis::{Options, analyze},
    model::Sample,
    record::{Chunk, Content, RecordedCopy, RecordedRun},
};
use itertools::Itertools;

use super::{Bench, files_in};

fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/data/format-1", name]
        .iter()
        .collect()
}

fn copies(run: &RecordedRun) -> impl Iterator<Item = &RecordedCopy> {
    let points = run.ladders.iter().flat_map(|ladder| &ladder.points);
    points.flat_map(|point| &point.copies)
}

fn samples(copy: &RecordedCopy) -> Vec<Sample> {
    let series = |chunk: &Chunk| match chunk.content().unwrap() {
        Content::Series(samples) => samples,
        Content::Histograms(_) => panic!("a short run is a series"),
    };
    copy.chunks.iter().flat_map(series).collect()
}

#[test]
fn an_unfinished_run_opens_whole_and_resumes() {
    let bench = Bench::new("");
    bench.restore(&files_in(&fixture("unfinished")));
    let before = bench.stored();
    let analysis = analyze(std::slice::from_ref(&before), &Options::default()).unwrap();
    let means = analysis.points.iter().flat_map(|own| {
        let (point, sampler, sweeps) = (own.point, own.sampler, own.sweeps);
        let values = own.observables.iter();
        values.map(move |(name, found)| {
            format!(
                "{point} {sampler} {sweeps} {name} {:.9}",
                found.estimate.value
            )
        })
    });
    let expected = fs::read_to_string(fixture("averages.txt")).unwrap();
    assert_eq!(means.collect_vec(), expected.lines().collect_vec());

    bench.set_job(&before.job_text);
    let after = bench.finish();
    for (old, new) in copies(&before).zip_eq(copies(&after)) {
        assert!(old.sweeps() < 4000 && new.sweeps() == 4000);
        assert!(samples(new).starts_with(&samples(old)));
    }
}

/// Only a long run has histograms, so one chunk of them is kept on its own.
#[test]
fn histograms_open() {
    let chunk: Chunk =
        serde_json::from_slice(&fs::read(fixture("histograms.json")).unwrap()).unwrap();
    let Content::Histograms(found) = chunk.content().unwrap() else {
        panic!("it is stored as histograms");
    };
    assert_eq!(
        found.spins.sorted(),
        [
            ((6, 1), [1.0, 0.0, 196.0, 38416.0]),
            ((300, 2), [2.0, 1.0, 8e4, 3.2e9])
        ]
    );
    assert_eq!(
        found.colours.sorted(),
        [((6, 0), [1.0, 6.0, 36.0, 1.0, 196.0, 38416.0, 226.0])]
    );
    assert_eq!(
        found.bonds.sorted(),
        [((20, 0), [1.0, 20.0, 3.0, 198.0, 39204.0, 38418.0])]
    );
}
