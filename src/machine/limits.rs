//! The limits on this process's memory: the machine's, its cgroups' and its own.

use std::{
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    process,
};

use serde::{Deserialize, Serialize};

use super::processes::{host_name, read, word_after};

const THREAD_STACK: f64 = 2.2e6;
/// glibc sets this much address space aside for the heap of each thread.
const THREAD_ARENA: f64 = 67.2e6;

/// The most memory that some processes may take between them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Limit {
    pub group: ProcessGroup,
    pub bytes: f64,
    /// What this process counts against it already: the MPI library's mappings, or a caller's data.
    pub taken: f64,
    /// What each further thread reserves.
    pub per_thread: f64,
}

/// The processes that share one limit. It is equal for all ranks among them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ProcessGroup {
    pub host: String,
    /// What sets the limit, as a message names it.
    pub source: String,
    /// Tells apart the processes or cgroups of one host.
    id: u64,
}

impl Limit {
    /// Every limit that this process is under.
    pub fn all() -> Vec<Self> {
        let text = |path| read(path).unwrap_or_default();
        let total = kilobytes(&text("/proc/meminfo"), "MemTotal:");
        let machine = total.map(|bytes| Self::new("the machine".into(), 0, bytes));
        let cgroups = of_cgroups(&text("/proc/self/cgroup"), &text("/proc/self/mountinfo"));
        let status = text("/proc/self/status");
        let mut limits: Vec<_> = machine.into_iter().chain(cgroups).collect();
        for limit in &mut limits {
            limit.taken = kilobytes(&status, "RssAnon:").unwrap_or(0.0);
        }
        limits.extend(of_process(&text("/proc/self/limits"), &status));
        limits
    }

    fn new(source: String, id: u64, bytes: f64) -> Self {
        let host = host_name();
        Self {
            group: ProcessGroup { host, source, id },
            bytes,
            taken: 0.0,
            per_thread: 0.0,
        }
    }
}

fn kilobytes(text: &str, label: &str) -> Option<f64> {
    Some(1024.0 * word_after(text, label)?.parse::<f64>().ok()?)
}

/// The limits of `ulimit`. They count all that is mapped, whether or not it has been filled.
fn of_process(limits: &str, status: &str) -> Vec<Limit> {
    let limit = |flag, label, mapped, per_thread| {
        let bytes = word_after(limits, label)?.parse().ok()?;
        Some(Limit {
            taken: kilobytes(status, mapped)?,
            per_thread,
            ..Limit::new(format!("`ulimit {flag}`"), process::id().into(), bytes)
        })
    };
    let whole_thread = THREAD_STACK + THREAD_ARENA;
    let addresses = limit("-v", "Max address space", "VmSize:", whole_thread);
    let data = limit("-d", "Max data size", "VmData:", THREAD_STACK);
    addresses.into_iter().chain(data).collect()
}

/// Slurm limits a job and its step, and puts the tasks further down, so every ancestor counts.
fn of_cgroups(memberships: &str, mounts: &str) -> Vec<Limit> {
    let mut limits = Vec::new();
    for mount in mounts.lines().filter_map(Hierarchy::mounted_by) {
        let Some(innermost) = mount.own_group(memberships) else {
            continue;
        };
        for group in innermost.ancestors() {
            limits.extend(mount.limit_of(group));
        }
    }
    limits
}

/// A mounted tree of cgroups that can limit memory.
struct Hierarchy<'a> {
    /// The cgroup that is mounted. A container may see only its own.
    top: &'a Path,
    folder: &'a Path,
    /// Its name in `/proc/self/cgroup`, which is empty in version 2.
    controller: &'a str,
    limit_file: &'a str,
}

impl<'a> Hierarchy<'a> {
    fn mounted_by(line: &'a str) -> Option<Self> {
        let (place, kind) = line.split_once(" - ")?;
        let (controller, limit_file) = match kind.split_once(' ')? {
            ("cgroup2", _) => ("", "memory.max"),
            ("cgroup", options) if options.split([' ', ',']).any(|word| word == "memory") => {
                ("memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let mut paths = place.split(' ').skip(3).map(Path::new);
        Some(Self {
            top: paths.next()?,
            folder: paths.next()?,
            controller,
            limit_file,
        })
    }

    fn own_group(&self, memberships: &str) -> Option<PathBuf> {
        memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            let is_here = controllers.split(',').any(|name| name == self.controller);
            is_here.then(|| group.into())
        })
    }

    fn limit_of(&self, group: &Path) -> Option<Limit> {
        let folder = self.folder.join(group.strip_prefix(self.top).ok()?);
        let bytes = read(folder.join(self.limit_file))?.parse().ok()?;
        let source = format!("the cgroup {}", group.display());
        Some(Limit::new(source, folder.metadata().ok()?.ino(), bytes))
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn the_limit_of_a_slurm_job_is_found_from_its_task_in_both_versions_of_cgroups() {
        for (membership, top, kind, file) in [
            ("0:", "", "cgroup2 cgroup2 rw", "memory.max"),
            ("0:", "/slurm", "cgroup2 cgroup2 rw", "memory.max"),
            (
                "4:memory",
                "",
                "cgroup cgroup rw,memory",
                "memory.limit_in_bytes",
            ),
        ] {
            let scratch = tempfile::tempdir().unwrap();
            let job = scratch.path().join("slurm/job_7");
            fs::create_dir_all(job.join("task_0")).unwrap();
            fs::write(job.join(file), "500000000\n").unwrap();
            fs::write(job.join("task_0").join(file), "max\n").unwrap();
            let memberships = format!("5:cpu:/other\n{membership}:/slurm/job_7/task_0");
            let (folder, name) = (scratch.path().display(), top.trim_start_matches('/'));
            let mounts = format!("36 32 0:33 /{name} {folder}{top} rw shared:9 - {kind}");
            let [limit] = &of_cgroups(&memberships, &mounts)[..] else {
                panic!("not one limit under {mounts}");
            };
            assert_eq!(limit.group.source, "the cgroup /slurm/job_7");
            assert_eq!(limit.bytes, 5e8);
        }
    }
}
