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
fn jobs_with_vacancies_take_their_points_from_the_matrix() {
    let points = |job: &Job| job.ladders(4).remove(0).known_points();
    let job = |couplings| Job::parse(&format!("sizes = 4\nsweeps = 1\n{couplings}")).unwrap();
    let line = job("N = 1\nJ = 'critical'\nv = [0, 0.3]");
    let found: Vec<_> = points(&line).iter().map(|point| point.j).collect();
    assert!((found[0] - 3f64.ln() / 4.0).abs() < 1e-11 && (found[1] - 0.130_867).abs() < 1e-6);

    let tricritical = job("N = 1\nJ = 'tricritical'");
    let point = points(&tricritical)[0];
    assert!(
        (point.vacancy_weight().unwrap() - 0.582_95).abs() < 2e-5,
        "{point}"
    );
    assert!((point.j + 0.054_58).abs() < 1e-4, "{point}");
    for job in [line, tricritical] {
        let stored = Job::parse_stored(&job.to_toml(1)).unwrap();
        assert!(!stored.j_c.is_empty() && job.change_from(&stored) == Change::Same);
    }
    for (couplings, reason) in [
        ("N = 1\nv = 0.5", "leave `v` out"),
        ("N = [0.5, 1]", "one N"),
        ("N = 1.6", "N ≤ 1.5"),
        ("N = 1\nlattice = 'square'", "loops can touch"),
    ] {
        let refusal = Job::parse(&format!(
            "sizes = 4\nsweeps = 1\nJ = 'tricritical'\n{couplings}"
        ));
        assert!(
            refusal.unwrap_err().to_string().contains(reason),
            "{couplings}"
        );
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
