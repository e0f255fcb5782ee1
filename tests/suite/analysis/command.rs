//! `analyze` as a user calls it.

use std::fs;

use serde_json::Value;

use crate::support::program::honeyloop;

#[test]
fn run_and_analyze_print_the_promised_results() {
    let folder = tempfile::tempdir().unwrap();
    let job =
        "sizes = [8, 16]\nN = 1.5\nJ = [0.24, 0.25, 0.26]\nsweeps = 10000\ncopies = 4\nseed = 1";
    fs::write(folder.path().join("small.toml"), job).unwrap();
    let printed = |arguments| {
        let output = honeyloop(folder.path(), arguments).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    let summary = printed("run small.toml");
    assert!(
        summary.contains("0.2489701") && summary.contains("swap rates"),
        "{summary}"
    );
    let full = printed("analyze small.run");
    assert!(summary.lines().all(|line| full.contains(line)), "{full}");
    assert!(full.contains('σ') && !summary.contains('σ'));

    let command = "analyze small.run --json --at N=1.5,J=0.249 --at N=1.5,J=0.9";
    let text = printed(command);
    assert_eq!(text, printed(command));
    let json: Value = serde_json::from_str(&text).unwrap();
    let (point, critical) = (&json["points"][0], &json["critical"][0]);
    assert_eq!(json["format"], 1);
    assert_eq!([&point["L"], &point["sweeps"]], [8, 40_000]);
    assert_eq!([&point["N"], &point["J"]], [1.5, 0.24]);
    assert_eq!([&point["sampler"], &critical["method"]], ["embedding", "Q"]);
    for key in ["value", "error", "tau_int"] {
        assert!(point["observables"]["Q_w"][key].is_f64(), "{key}");
    }
    assert!(critical["J_c"]["error"].is_f64() && critical["y_t"]["value"].is_f64());
    let reweighted = json["reweighted"].as_array().unwrap();
    let reliable: Vec<_> = reweighted
        .iter()
        .map(|target| &target["reliable"])
        .collect();
    assert_eq!(reliable, [true, false, true, false]);
    assert!(reweighted[1]["observables"]["chi"]["error"].is_null());
    assert!(json["warnings"][0].is_string());

    for (arguments, cause) in [
        ("analyze missing.run", "missing.run"),
        ("analyze small.run --at N=1,5,J=0,2", "N=1.5,J=0.249"),
        ("analyze small.run --min-size 16 --max-size 8", "--min-size"),
        ("analyze small.run --corrections -2,-1", "--corrections"),
        ("analyze small.run --tau-sweeps 10", "--tau-sweeps"),
        ("analyze small.run --wanted-error nan", "--wanted-error"),
    ] {
        let output = honeyloop(folder.path(), arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert!(
            String::from_utf8_lossy(&output.stderr).contains(cause),
            "{arguments}"
        );
    }
}
