//! Launches of a job, each in a scratch folder.

use std::{
    fs,
    path::Path,
    process::{Child, Command, Stdio},
};

use honeyloop::store::{self, Manifest};
use tempfile::TempDir;

pub struct Launch(Child, TempDir);

/// One ladder of each size, so that its swaps cross between the ranks.
pub fn job(sizes: &str, points: u32, effort: &str) -> String {
    format!(
        "sizes = {sizes}\nN = 1.5\nJ = {{ from = 0.248, to = 0.25, points = {points} }}\n\
         observables = \"basic\"\nthermalization = 10\nseed = 1\n{effort}"
    )
}

/// The launcher for ranks on this host. The program comes next.
pub fn mpirun(ranks: usize, folder: &Path) -> Command {
    let mut command = Command::new("mpirun");
    command.args(["-n", &ranks.to_string()]).current_dir(folder);
    command
}

/// Gives the launcher a folder with `job.toml`, and then lets `program` add what it is to start.
pub fn start(
    job: &str,
    launcher: impl FnOnce(&Path) -> Command,
    program: impl FnOnce(&mut Command) -> &mut Command,
) -> Launch {
    let scratch = tempfile::tempdir().expect("a scratch folder");
    fs::write(scratch.path().join("job.toml"), job).expect("a job file");
    let mut command = launcher(scratch.path());
    command.stdin(Stdio::null()).envs([
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        // Two separate jobs, or two hosts, would both be bound to the first core.
        ("OMPI_MCA_hwloc_base_binding_policy", "none"),
        ("PRTE_MCA_hwloc_default_binding_policy", "none"),
        ("OMPI_MCA_pml", "ob1"),
    ]);
    let child = program(&mut command).spawn().expect("mpirun on the PATH");
    Launch(child, scratch)
}

/// Starts `honeyloop run` with this time limit.
pub fn run(job: &str, limit: &str, launcher: impl FnOnce(&Path) -> Command) -> Launch {
    start(job, launcher, |command| {
        command.args([env!("CARGO_BIN_EXE_honeyloop"), "run", "job.toml"]);
        command.args(["--no-analysis", "--time-limit", limit]);
        // Open MPI would wait a second before it passes on the exit status of a stop.
        command.env("OMPI_MCA_odls_base_sigkill_timeout", "0");
        command.stdout(Stdio::null()).stderr(Stdio::null())
    })
}

impl Launch {
    pub fn wait(mut self) -> Manifest {
        self.0.wait().expect("the launcher ends");
        let stored = store::read_manifest(&self.1.path().join("job.run"));
        stored.expect("the launch stores a run").0
    }
}
