//! `honeyloop transfer`.

use std::{
    fs,
    io::{BufRead, BufReader, Read},
    process::{Command, Stdio},
};

use honeyloop::lattice::Lattice;
use serde_json::Value;
use tempfile::TempDir;

use super::named;
use crate::support::{
    cells::{enlarged, in_other_axes},
    program::honeyloop,
};

const PROGRAM: &str = env!("CARGO_BIN_EXE_honeyloop");

/// A folder with the cells `large.toml` and `sheared.toml`.
fn folder() -> TempDir {
    let scratch = TempDir::new().unwrap();
    let large = Lattice::from_vertices(&enlarged(Lattice::HONEYCOMB, 10, 10)).unwrap();
    let sheared = in_other_axes(named("4-8"), [1, 0, 40, 1]);
    for (name, lattice) in [("large.toml", large), ("sheared.toml", sheared)] {
        fs::write(
            scratch.path().join(name),
            format!("vertices = {}", lattice.cell()),
        )
        .unwrap();
    }
    scratch
}

fn json(arguments: &str) -> Value {
    let ended = honeyloop(folder().path(), &format!("transfer {arguments} --json"))
        .assert()
        .success();
    serde_json::from_slice(&ended.get_output().stdout).unwrap()
}

#[test]
fn json_has_each_weight_with_its_limits_and_widths() {
    let found = json("-1 1.5 --lattice 4-8 --widths 2..6");
    assert_eq!(found["lattice"], "4-8");
    assert_eq!(found["results"][0]["N"], -1.0);
    let result = &found["results"][1];
    for (pointer, expected, distance) in [
        ("/J_c/value", 0.2204958, 1e-6),
        ("/J_c/error", 0.0, 1e-6),
        ("/c/value", 0.7418, 0.01),
        ("/X/1/value", 0.13224, 1e-3),
        ("/X/2/value", 0.5935, 1e-3),
        ("/y_t/value", 0.748, 1e-3),
        ("/y_h/value", 1.86776, 1e-3),
        ("/d_loop/value", 1.4065, 1e-3),
        ("/widths/0/w", 0.643527057643058, 1e-12),
        ("/widths/0/J", 0.2203956, 1e-7),
        ("/widths/4/width", 6.0, 0.1),
    ] {
        let value = result.pointer(pointer).and_then(Value::as_f64).unwrap();
        assert!((value - expected).abs() < distance, "{pointer}: {value}");
    }
}

#[test]
fn a_time_limit_ends_with_the_widths_so_far_along_the_shortest_cut() {
    let found = json("1.5 --lattice sheared.toml --time-limit 0.5s");
    assert_ne!(found["axis"], serde_json::json!([1, 0]));
    let first = found["results"][0]["widths"][0]["w"].as_f64().unwrap();
    assert!((first - 0.643527057643058).abs() < 1e-12);
    assert!(
        found["results"][0]["notes"][0]
            .as_str()
            .unwrap()
            .contains("time")
    );
}

#[test]
fn each_width_is_printed_at_once_and_a_signal_ends_with_the_limits() {
    let mut command = Command::new(PROGRAM);
    command.args(["transfer", "1.5", "1", "--time-limit", "1h"]);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut printed = BufReader::new(child.stdout.take().unwrap());
    let mut lines = printed.by_ref().lines().map(Result::unwrap);
    lines
        .find(|line| line.trim_start().starts_with("6 "))
        .unwrap();
    let signal = format!("kill -s INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &signal])
            .status()
            .unwrap()
            .success()
    );
    let mut rest = String::new();
    printed.read_to_string(&mut rest).unwrap();
    assert!(child.wait().unwrap().success());
    assert!(
        rest.contains("J_c     0.24897011") && rest.contains("was stopped"),
        "{rest}"
    );
}

#[test]
fn a_width_beyond_the_memory_is_refused_with_its_need() {
    let script = format!("ulimit -v 1000000; exec '{PROGRAM}' transfer 1.5 --widths 2..17");
    let mut shell = Command::new("sh");
    let ended = shell
        .args(["-c", &script])
        .env("RAYON_NUM_THREADS", "2")
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&ended.stderr);
    assert!(
        said.contains("width 17") && said.contains("GB") && said.contains("ulimit -v"),
        "{said}"
    );
    assert!(ended.status.code() == Some(2) && ended.stdout.is_empty());
}

#[test]
fn what_cannot_be_done_is_refused_with_its_cause() {
    let scratch = folder();
    for (arguments, status, cause) in [
        ("-2", 2, "above -2"),
        ("1 nan", 2, "above -2"),
        ("3 --lattice 4-8", 2, "only the honeycomb"),
        ("10 --widths 4..5", 2, "multiples of 3"),
        ("1 --widths 5..2", 2, "narrowest to the widest"),
        ("1 --widths 0..2", 2, "1 or more"),
        ("1 --widths -1..2", 2, "two whole numbers"),
        ("1 --widths 2..4000000000", 2, "TB"),
        ("1 --at inf", 2, "`at`"),
        ("1 --at thick", 2, "`dense`"),
        ("3 --at dense", 2, "ends at N = 2"),
        ("1 --lattice large.toml", 2, "J = \"auto\""),
        (
            "2 --lattice 4-6-12 --widths 2..3",
            1,
            "condition of a transition",
        ),
    ] {
        let ended = honeyloop(scratch.path(), &format!("transfer {arguments}"))
            .assert()
            .code(status);
        let said = String::from_utf8_lossy(&ended.get_output().stderr).into_owned();
        assert!(said.contains(cause), "{arguments}: {said}");
    }
}
