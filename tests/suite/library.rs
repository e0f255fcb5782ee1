//! The stable interface. The tests in `python/tests` go through it too.

use std::path::PathBuf;

use honeyloop::{
    Chain,
    lattice::Lattice,
    model::{Observable, Point},
};
use itertools::Itertools;
use tempfile::TempDir;

use crate::support::{chains::assert_close, enumeration::exact, program::honeyloop};

fn simulated(scratch: &TempDir, name: &str, job: &str) -> PathBuf {
    let folder = scratch.path().join(name);
    honeyloop::simulate(job, &folder).unwrap();
    folder
}

#[test]
fn the_library_gives_the_programs_results() {
    let scratch = TempDir::new().unwrap();
    let folder = scratch.path().join("job.run");
    honeyloop::simulate(
        "sizes = 4\nN = 1.5\nJ = 0.25\nsweeps = 20000\nseed = 1",
        &folder,
    )
    .unwrap();
    let results = honeyloop::analyze(&[folder]).unwrap();
    honeyloop(scratch.path(), "analyze job.run --json")
        .assert()
        .stdout(results.to_json());

    let chi = results.observable("chi", 4, 1.5, 0.24).unwrap();
    let point = Point::on(Lattice::HONEYCOMB.torus(4), 1.5, 0.24);
    let exact = exact(point)[&Observable::Chi];
    assert_close("chi", (chi.value, chi.error.unwrap()), (exact, 0.0), 0.02);
    assert!(results.observable("chi", 5, 1.5, 0.24).is_none() && results.warnings().is_empty());
    assert_eq!(
        honeyloop::simulate("sizes = 2", scratch.path())
            .unwrap_err()
            .exit_status(),
        2
    );
}

#[test]
fn lattices_that_are_analysed_together_stay_apart() {
    let scratch = TempDir::new().unwrap();
    let job =
        |name| format!("lattice = '{name}'\nsizes = 4\nN = 1.5\nJ = 0.25\nsweeps = 2000\nseed = 1");
    let names = ["honeycomb", "4-8"];
    let folders = names.map(|name| simulated(&scratch, name, &job(name)));
    let both = honeyloop::analyze(&folders).unwrap();
    for (name, folder) in names.into_iter().zip(&folders) {
        let alone = honeyloop::analyze(&[folder]).unwrap();
        let named = both.select(Some(name), 1.5).unwrap();
        let found = named.observable("chi", 4, 0.25).unwrap().estimate;
        assert_eq!(Some(found), alone.observable("chi", 4, 1.5, 0.25));
    }
    assert!(both.observable("chi", 4, 1.5, 0.25).is_none());
    assert_eq!(
        both.select(None, 1.5).unwrap_err().to_string(),
        "several lattices have N = 1.5; name one as `lattice`: honeycomb, 4-8"
    );
}

#[test]
fn a_chain_goes_through_the_states_of_its_run() {
    // The second needs a pilot to choose its sampler.
    for (lattice, n) in [("martini", 1.5), ("honeycomb", 0.8)] {
        let scratch = TempDir::new().unwrap();
        let job = |sweeps| {
            format!(
                "sizes = 6\nlattice = '{lattice}'\nN = {n}\nJ = 'critical'\nsweeps = {sweeps}\nseed = 1"
            )
        };
        let results = honeyloop::analyze(&[simulated(&scratch, "run", &job(50))]).unwrap();
        let stored = results.select(None, n).unwrap();
        let lengths = stored
            .series(6, None, None)
            .unwrap()
            .column("length")
            .unwrap();

        let mut chain = Chain::new(&job(10)).unwrap();
        let mut next = || {
            chain.sweep(1);
            f64::from(chain.counts().length)
        };
        assert_eq!((10..50).map(|_| next()).collect_vec(), lengths[10..]);
        assert_eq!(
            stored.configurations(6, None, None).unwrap(),
            [chain.spins()]
        );
    }
}

#[test]
fn a_chain_refuses_what_it_cannot_be() {
    for (keys, cause) in [
        ("J = [0.2, 0.3]", "one J"),
        ("J = 'auto'", "one J"),
        ("J = 0.2\ncopies = 2", "one copy"),
        ("J = 0.2\nwindings = 'all'", "even windings"),
    ] {
        let refusal = Chain::new(&format!("sizes = 4\nN = 1\nsweeps = 1\n{keys}")).unwrap_err();
        assert!(refusal.to_string().contains(cause), "{refusal}");
    }
}

#[test]
fn the_series_has_the_geometry_and_the_order_at_their_own_intervals() {
    let scratch = tempfile::tempdir().unwrap();
    let job =
        "sizes = 6\nN = 3\nJ = 0\nsweeps = 600\nseed = 1\ngeometry = true\ngeometry_every = 3";
    honeyloop::simulate(job, scratch.path()).unwrap();
    let results = honeyloop::analyze(&[scratch.path()]).unwrap();
    let series = results
        .select(None, 3.0)
        .unwrap()
        .series(6, None, None)
        .unwrap();
    for (field, every, name, volume) in [
        ("spin_domain_squares", 3, "domain_squares", 36.0),
        ("backbone", 3, "backbone", 1.0),
        ("order_square", 8, "chi_3", 36.0),
    ] {
        let column = series.column(field).unwrap();
        assert!(
            (0..600).all(|sweep| (column[sweep] == -1.0) == (sweep % every != 0)),
            "{field}"
        );
        let mean = column.iter().step_by(every).sum::<f64>() / (600 / every) as f64;
        let average = results.observable(name, 6, 3.0, 0.0).unwrap().value;
        assert!((mean / volume / average - 1.0).abs() < 1e-9, "{field}");
    }
}
