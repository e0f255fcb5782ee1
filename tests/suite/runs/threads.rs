//! Threads in the place of ranks store the same data.

use honeyloop::{Control, Error, simulate_with};

use super::{Bench, assert_same, unbroken};

#[test]
fn a_run_that_stops_on_three_threads_and_ends_on_two_equals_an_unbroken_one() {
    let job = "sizes = [4, 20]\nN = { from = 0.7, to = 1.6, points = 5 }\nJ = 'critical'\n\
               sweeps = 3000\ncopies = [3, 1]\nswap_every = 7\nseed = 3";
    let bench = Bench::new(job);
    let launch = |cores, stops| {
        let control = Control {
            cores: Some(cores),
            should_stop: &move || stops,
            ..Control::default()
        };
        simulate_with(job.into(), &bench.folder(), control)
    };
    assert!(matches!(launch(3, true), Err(Error::Stopped)));
    assert!(!bench.stored().is_finished);
    launch(2, false).unwrap();
    assert_same(&bench.stored().ladders, &unbroken(job));
}
