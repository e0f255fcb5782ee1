//! This host and its processes, as `/proc` shows them.

use std::{env, fs, path::Path};

/// The text of a file under `/proc` or `/sys`. The names of processes, hosts and mounted folders in
/// it may be any bytes, and those that are not UTF-8 must not hide the rest.
pub(super) fn read(path: impl AsRef<Path>) -> Option<String> {
    let bytes = fs::read(path).ok()?;
    Some(String::from_utf8_lossy(&bytes).trim().into())
}

/// The first word after the label, in the line that starts with it.
pub(super) fn word_after<'a>(text: &'a str, label: &str) -> Option<&'a str> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()
}

pub fn host_name() -> String {
    let name = read("/proc/sys/kernel/hostname").or_else(|| env::var("HOSTNAME").ok());
    name.unwrap_or("an unnamed host".into())
}

/// Equal for two processes only if they see each other under the same numbers.
pub fn process_table() -> Option<String> {
    let boot = read("/proc/sys/kernel/random/boot_id")?;
    let namespace = fs::read_link("/proc/self/ns/pid").ok()?;
    // `/proc` may hide the processes of other users.
    let status = read("/proc/self/status")?;
    let user = word_after(&status, "Uid:")?;
    Some(format!(
        "{} {boot} {} {user}",
        host_name(),
        namespace.display()
    ))
}

/// The tick at which a process started, if it is still running.
pub fn start_of(pid: u32) -> Option<u64> {
    let stat = read(format!("/proc/{pid}/stat"))?;
    // The name in brackets may hold anything. The state follows it, and the start is field 22.
    let mut fields = stat.rsplit_once(')')?.1.split_whitespace();
    let has_ended = matches!(fields.next()?, "Z" | "X");
    fields.nth(18)?.parse().ok().filter(|_| !has_ended)
}
