//! The processor time of other programs.

use std::{
    fs,
    path::Path,
    process::{Command, Output, Stdio},
};

/// How a command has ended, and the processor time of all its processes.
pub fn finish(command: &mut Command, folder: &Path) -> (Output, f64) {
    let before = core_seconds_of_children();
    let ended = command.current_dir(folder).stdin(Stdio::null()).output();
    let ended = ended.expect("the program starts");
    (ended, core_seconds_of_children() - before)
}

/// The user and system time of the children that have ended: fields 16 and 17 of `/proc/self/stat`.
fn core_seconds_of_children() -> f64 {
    const TICKS_PER_SECOND: f64 = 100.0;
    let stat = fs::read_to_string("/proc/self/stat").expect("Linux");
    // The second field is the name in brackets, which may have spaces.
    let (_, from_third) = stat.rsplit_once(')').expect("a name in brackets");
    let ticks = from_third.split_whitespace().skip(13).take(2);
    ticks
        .map(|field| field.parse::<f64>().expect("a number"))
        .sum::<f64>()
        / TICKS_PER_SECOND
}
