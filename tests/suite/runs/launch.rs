//! Starts `mpirun`, watches it, and signals the processes that it started.

use std::{
    fs::{self, File},
    path::PathBuf,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use honeyloop::store;

use super::{Bench, PROGRAM};
use crate::support::program::{mpi_settings, mpirun};

/// A job that no test waits out.
pub const ENDLESS: &str =
    "sizes = [8, 16]\nN = 1.5\nJ = { from = 0.2, to = 0.3, points = 6 }\nsweeps = 1e12\nseed = 1\n";

/// Waits for a condition. The limit is there to turn a hang into a failure, not to time anything.
#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(
            began.elapsed() < Duration::from_secs(240),
            "gave up waiting for {what}"
        );
        thread::sleep(Duration::from_millis(10));
    }
}

/// Sends a signal to processes, some of which may have ended.
pub fn signal(name: &str, pids: &[u32]) {
    let mut kill = Command::new("sh");
    kill.args(["-c", r#"kill -s "$@""#, "kill", name]);
    kill.args(pids.iter().map(u32::to_string))
        .stderr(Stdio::null())
        .status()
        .unwrap();
}

pub fn launcher_is_mpich() -> bool {
    let version = Command::new(mpirun()).arg("--version").output().unwrap();
    version.stdout.starts_with(b"HYDRA")
}

/// A running `mpirun`. Dropping it ends its ranks.
pub struct Launch {
    launcher: Child,
    log: PathBuf,
}

impl Bench {
    /// The command `mpirun -n ranks honeyloop run job.toml flags`.
    pub fn mpirun(&self, launcher: &str, ranks: usize, flags: &[&str]) -> Command {
        let mut command = Command::new(launcher);
        command.args(["-n", &ranks.to_string(), PROGRAM, "run", "job.toml"]);
        command
            .args(flags)
            .current_dir(self.path())
            .envs(mpi_settings(self.path()));
        command
    }

    pub fn start(&self, command: &mut Command) -> Launch {
        let (log, path) = tempfile::NamedTempFile::new_in(self.path())
            .unwrap()
            .keep()
            .unwrap();
        let output = File::create(self.path().join("results")).unwrap();
        let launcher = command
            .stdin(Stdio::null())
            .stdout(output)
            .stderr(log)
            .spawn()
            .unwrap();
        Launch {
            launcher,
            log: path,
        }
    }

    pub fn launch(&self, ranks: usize, flags: &[&str]) -> Launch {
        self.start(&mut self.mpirun(&mpirun(), ranks, flags))
    }

    /// The newest generation, if the run has begun.
    pub fn generation(&self) -> Option<u64> {
        Some(store::read_manifest(&self.folder()).ok()?.0.generation)
    }
}

impl Launch {
    pub fn pid(&self) -> u32 {
        self.launcher.id()
    }

    /// Its standard error so far.
    pub fn said(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into()
    }

    pub fn has_ended(&mut self) -> bool {
        self.launcher.try_wait().unwrap().is_some()
    }

    /// Waits until all ranks have their replicas.
    pub fn wait_for_sweeps(&mut self) {
        wait_until("the first sweep", || {
            self.has_ended() || self.said().contains(" kernel, seed ")
        });
    }

    /// The launcher's living descendants that run honeyloop, in the order of their start.
    pub fn ranks(&self) -> Vec<u32> {
        let processes: Vec<_> = fs::read_dir("/proc")
            .unwrap()
            .filter_map(|entry| {
                let stat = fs::read_to_string(entry.ok()?.path().join("stat")).ok()?;
                let (pid, rest) = stat.split_once(" (")?;
                let (name, rest) = rest.rsplit_once(") ")?;
                let parent: u32 = rest.split(' ').nth(1)?.parse().ok()?;
                let is_rank = name == "honeyloop" && !rest.starts_with('Z');
                Some((pid.parse::<u32>().ok()?, parent, is_rank))
            })
            .collect();
        let (mut parents, mut ranks) = (vec![self.pid()], Vec::new());
        while let Some(ancestor) = parents.pop() {
            for &(pid, _, is_rank) in processes.iter().filter(|process| process.1 == ancestor) {
                if is_rank { &mut ranks } else { &mut parents }.push(pid);
            }
        }
        ranks
    }

    /// Its exit status, or `None` after a signal, and its standard error.
    pub fn wait(mut self) -> (Option<i32>, String) {
        wait_until("the launcher to end", || self.has_ended());
        (self.launcher.wait().unwrap().code(), self.said())
    }

    /// Kills these ranks, waits for the end of all others, and gives the standard error.
    ///
    /// The launcher is not waited for: Open MPI 4.1's can hang when a rank dies while it connects.
    pub fn kill(self, ranks: &[u32]) -> String {
        signal("KILL", ranks);
        wait_until("the ranks to end", || self.ranks().is_empty());
        self.said()
    }

    /// Demands this exit status, and gives the standard error.
    #[track_caller]
    pub fn expect(self, status: i32) -> String {
        let (found, said) = self.wait();
        assert_eq!(found, Some(status), "{said}");
        said
    }
}

impl Drop for Launch {
    fn drop(&mut self) {
        if !self.has_ended() {
            signal("KILL", &self.ranks());
            let _ = self.launcher.kill();
            let _ = self.launcher.wait();
        }
    }
}
