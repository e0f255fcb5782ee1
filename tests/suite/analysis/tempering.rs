//! The round trips and the flow along a ladder, and what is said of them.

use std::path::Path;

use honeyloop::{
    analysis::{self, Options, Tempering},
    report, store, text,
    watch::Watch,
};

use super::analyze_jobs;

/// On a tiny torus a configuration forgets its past within sixteen sweeps, so it is an ideal one.
#[test]
fn quick_configurations_make_the_ideal_round_trips_and_flow() {
    let job = "sizes = 4; N = 1.5; J = [0.05, 0.1, 0.2, 0.23, 0.35]; swap_every = 16; \
        sweeps = 60000; copies = 8; observables = 'basic'; thermalization = 1600";
    let analysis = analyze_jobs(&[job], &[]);
    let ladder = &analysis.ladders[0];
    // Trips that are completed more regularly than by chance have less than Poisson's error.
    let (trips, ideal) = (ladder.round_trips as f64, ladder.ideal_round_trips.unwrap());
    let error = ideal.sqrt().recip();
    assert!(error < 0.02 && (trips / ideal - 1.0).abs() < 4.0 * error);
    assert_eq!(ladder.flow.len(), 5);
    for (flow, ideal) in ladder.flow.iter().zip(ladder.ideal_flow().unwrap()) {
        // Each trip is one independent sample of a share.
        assert!((flow - ideal).abs() < 4.0 * 0.5 * error, "{ladder:?}");
    }
    assert!(text::full(&analysis).contains("The tempering works:"));
}

#[test]
fn a_ladder_that_does_not_work_is_told_why() {
    let ladder = |couplings: &str| {
        let job = format!("{couplings}; observables = 'basic'");
        analyze_jobs(&[&job], &[]).ladders.remove(0)
    };
    let gap = ladder("sizes = 12; N = [1, 1.1, 4]; J = 0.2; sweeps = 1000; swap_every = 2");
    let clause = gap.tempering().to_string();
    assert_eq!(clause, "hardly any swap succeeds between N = 1.1 and 4");

    let short = ladder("sizes = 6; N = 1.5; J = [0.2, 0.22, 0.24]; sweeps = 300");
    assert_eq!(short.tempering(), Tempering::TooShort);

    // At large N a sweep moves few loops, so a configuration is swapped to and fro.
    let slow = ladder(
        "sizes = 6; N = 100; J = { from = 0.35, to = 0.65, points = 8 }; sampler = 'embedding'; \
         sweeps = 20000; swap_every = 1",
    );
    let found = slow.tempering();
    assert!(matches!(found, Tempering::HeldUp(Some(_))), "{slow:?}");
}

#[test]
fn a_run_that_has_not_counted_its_flow_shows_the_rest() {
    let folder = Path::new("tests/data/format-1/embedding-finished");
    let runs = [store::read(folder, Watch::NONE).unwrap()];
    let analysis = analysis::analyze(&runs, &Options::default(), Watch::NONE).unwrap();
    let ladder = &analysis.ladders[0];
    assert!(ladder.flow.is_empty() && ladder.ideal_round_trips > Some(0.0));
    assert!(text::full(&analysis).contains("round trips"));
    let figures = report::figures(&runs, &analysis).unwrap();
    let figure = figures.iter().find(|f| f.name.starts_with("tempering"));
    let shown = figure.unwrap().shown_values();
    let has = |series| shown.iter().any(|value| value.series == series);
    assert!(has("swap rate") && has("ideal flow") && !has("flow"));
}
