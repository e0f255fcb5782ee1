//! `series = "short"` saves disk and changes no result, and the closing analysis is optional.

use honeyloop::{
    Error,
    analysis::{Analysis, Options, Target, analyze},
    store,
    watch::Watch,
};

use super::{Bench, SMALL, assert_same, assert_says, unbroken};
use crate::support::agreement::largest_change;

const SHORT: &str = "series = \"short\"\n";

fn job(sweeps: u32) -> String {
    format!(
        "sizes = 32\nN = 1.5\nJ = 0.2\nobservables = \"basic\"\ncopies = 24\nsweeps = {sweeps}\nseed = 1\n"
    )
}

fn analysis_of(bench: &Bench) -> Analysis {
    let at = vec![Target { n: 1.5, j: 0.21 }, Target { n: 1.7, j: 0.2 }];
    let run = store::read(&bench.folder(), Watch::NONE).unwrap();
    analyze(
        &[run],
        &Options {
            at,
            ..Options::default()
        },
        Watch::NONE,
    )
    .unwrap()
}

#[test]
fn it_changes_no_result_when_it_is_switched_on_and_cannot_be_switched_off() {
    let (long, short) = (Bench::new(&job(20_000)), Bench::new(&job(9000)));
    long.finish();
    short.finish();
    short.set_job(&(job(20_000) + SHORT));
    let last = &short.finish().ladders[0].points[0].copies[23];
    assert_eq!((last.series, last.sweeps), (9216, 20_000));
    assert!(largest_change(&analysis_of(&short), &analysis_of(&long)) < 1e-3);

    short.set_job(&job(30_000));
    assert!(matches!(short.run_here(None), Err(Error::Input(text)) if text.contains("series")));
}

#[test]
fn histograms_on_coarse_grids_resume_to_the_bit() {
    let job = job(13_000).replace("copies = 24", "copies = 17") + SHORT;
    let bench = Bench::new(&job.replace("13000", "11000"));
    bench.finish();
    bench.set_job(&job);
    assert_same(&bench.finish().ladders, &unbroken(&job));
}

#[test]
fn the_forecast_recommends_it_only_where_it_saves_gigabytes() {
    let cluster = "sizes = [32, 64, 128, 256, 512]\nN = 1.5\nJ = { from = 0.2485, to = 0.2495, points = 8 }\n\
                   sweeps = [4e7, 1e7, 1e7, 1e7, 3e6]\ncopies = 32\n";
    for (job, recommends) in [
        (cluster.into(), true),
        (cluster.to_owned() + SHORT, false),
        (job(1000), false),
    ] {
        let printed = Bench::new(&job)
            .program(&["run job.toml --dry-run --ranks 256"])
            .output()
            .unwrap();
        assert_says(&printed.stdout, "for the closing analysis");
        assert_eq!(
            String::from_utf8_lossy(&printed.stderr).contains("series = \"short\""),
            recommends
        );
    }
}

#[test]
fn a_run_is_finished_without_its_closing_analysis() {
    let bench = Bench::new(&format!("{SMALL}sweeps = 1100\n"));
    let printed = bench
        .program(&["run job.toml --no-analysis"])
        .output()
        .unwrap();
    assert!(printed.status.success() && printed.stdout.is_empty());
    assert_says(&printed.stderr, "The run is finished");
    assert_says(&printed.stderr, "honeyloop analyze job.run");
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let bench = Bench::new(&format!("{SMALL}sweeps = 5000\ncopies = 3\n"));
    bench.finish();
    let [one, several] = ["1", "5"].map(|threads| {
        let mut analyze = bench.program(&["analyze job.run --json --at N=1.6,J=0.24"]);
        analyze
            .env("RAYON_NUM_THREADS", threads)
            .output()
            .unwrap()
            .stdout
    });
    assert!(!one.is_empty() && one == several);
}
