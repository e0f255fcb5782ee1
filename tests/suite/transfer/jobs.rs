//! `J = "critical"` where no exact line is known, and the simulation against the matrix.

use honeyloop::job::{Change, Job};
use serde_json::Value;
use tempfile::TempDir;

use super::{named, solved};

fn job(rest: &str) -> String {
    format!("lattice = \"4-8\"\nobservables = \"basic\"\nseed = 1\n{rest}")
}

/// The value is pinned, since every machine and later version should simulate at the same one.
#[test]
fn a_run_keeps_its_critical_coupling_and_is_fitted_there() {
    let scratch = TempDir::new().unwrap();
    let text = job("sizes = [4, 6, 8, 12]\nN = 1.5\nJ = \"critical\"\nsweeps = 4000\ncopies = 4");
    let stored = Job::parse(&text).unwrap().to_toml(1);
    assert!(stored.contains("J_c = [0.22049582"), "{stored}");

    // A run that began with another value goes on with that one.
    let earlier = text.replace("[4, 6, 8, 12]", "[4, 6]") + "\nJ_c = 0.2205";
    let folder = scratch.path().join("run");
    honeyloop::simulate(&earlier, &folder).unwrap();
    honeyloop::simulate(&text, &folder).unwrap();
    let results = honeyloop::analyze(&[folder]).unwrap();
    let json: Value = serde_json::from_str(&results.to_json()).unwrap();
    let points = json["points"].as_array().unwrap();
    assert!(points.len() == 4 && points.iter().all(|point| point["J"] == 0.2205));
    assert!(results.to_string().contains("at the transfer matrix's J_c"));

    let [earlier, stored] = [earlier, stored].map(|text| Job::parse(&text).unwrap());
    assert!(matches!(stored.change_from(&earlier), Change::Refused(_)));
}

#[test]
fn points_that_the_program_places_lie_on_the_line() {
    let scratch = TempDir::new().unwrap();
    let range = "N = { from = 1, to = 1.5, points = \"auto\" }";
    let text = job(&format!(
        "sizes = 4\n{range}\nJ = \"critical\"\nsweeps = 100"
    ));
    let folder = scratch.path().join("run");
    honeyloop::simulate(&text, &folder).unwrap();
    let json: Value =
        serde_json::from_str(&honeyloop::analyze(&[folder]).unwrap().to_json()).unwrap();
    let points = json["points"].as_array().unwrap();
    assert!(points.len() >= 3);
    for point in points {
        let [n, j] = ["N", "J"].map(|key| point[key].as_f64().unwrap());
        let j_c = solved(named("4-8"), n, 2..=8).j_c.unwrap();
        assert!((j - j_c.value).abs() < 2e-8, "{j} against {j_c}");
    }
}

#[test]
fn the_simulation_finds_the_critical_point_of_the_matrix() {
    let scratch = TempDir::new().unwrap();
    let text = job(
        "sizes = [6, 8, 12, 16]\nN = 1.5\nJ = [0.21, 0.23]\nwindings = \"all\"\nsweeps = 5000\ncopies = 8",
    );
    let folder = scratch.path().join("run");
    honeyloop::simulate(&text, &folder).unwrap();
    let results = honeyloop::analyze(&[folder]).unwrap();
    let simulated = results.critical_coupling(1.5).unwrap();
    let pull = simulated
        .pull(solved(named("4-8"), 1.5, 2..=7).j_c.unwrap().value)
        .unwrap();
    assert!(
        pull.abs() < 4.0 && simulated.error < Some(1e-3),
        "{simulated}"
    );

    let json: Value = serde_json::from_str(&results.to_json()).unwrap();
    assert!((json["transfer"][0]["distance"].as_f64().unwrap() - pull).abs() < 0.01);
    for shown in [results.summary(), results.to_html().unwrap()] {
        assert!(shown.contains("The transfer matrix gives 0.2204958"));
    }
}
