//! Two hosts on this machine: network namespaces with names of their own, joined by a virtual cable.
//!
//! They reach nothing but each other, need no root, and end with the process that made them.

use std::{
    fs::{self, Permissions},
    io::{BufRead, BufReader},
    os::unix::fs::PermissionsExt,
    path::Path,
    process::{Child, Command, Stdio},
};

use tempfile::TempDir;

const ADDRESSES: [&str; 2] = ["192.0.2.1", "192.0.2.2"];
/// How a command enters a host, but for the number of a process there.
const ENTER: &str = "nsenter --preserve-credentials --net --uts --mount --target";

pub struct Host {
    pub name: String,
    /// Keeps the namespaces alive until its input closes.
    keeper: Child,
}

pub struct Hosts {
    pub pair: [Host; 2],
    scratch: TempDir,
}

impl Host {
    /// `unshare` is that command, about to run where the host may be made.
    fn make(name: &str, mut unshare: Command) -> Result<Self, String> {
        unshare.args([
            "--net",
            "--uts",
            "--mount",
            "sh",
            "-c",
            "echo ready && exec cat",
        ]);
        let piped = unshare.stdin(Stdio::piped()).stdout(Stdio::piped());
        let keeper = piped.stderr(Stdio::piped()).spawn();
        let mut keeper = keeper.map_err(|cause| format!("unshare: {cause}"))?;
        if BufReader::new(keeper.stdout.take().unwrap())
            .lines()
            .next()
            .is_none()
        {
            let refusal = keeper.wait_with_output().unwrap().stderr;
            return Err(String::from_utf8_lossy(&refusal).trim().into());
        }
        let name = name.into();
        Ok(Self { name, keeper })
    }

    /// A command that runs on this host, in `folder`.
    pub fn command(&self, folder: &Path, program: &str) -> Command {
        let mut command = Command::new("nsenter");
        command.args(ENTER.split(' ').skip(1));
        command.arg(self.keeper.id().to_string());
        command
            .args(["--user", "env", "--chdir"])
            .arg(folder)
            .arg(program);
        command
    }

    /// Runs a script on this host, with `arguments` as `$1` and on.
    pub fn shell(&self, script: &str, arguments: &[&str]) -> Result<(), String> {
        let script = format!("PATH=$PATH:/usr/sbin:/sbin; {script}");
        let mut shell = self.command(Path::new("/"), "sh");
        let done = shell.args(["-ec", &script, "sh"]).args(arguments).output();
        let done = done.map_err(|cause| format!("nsenter: {cause}"))?;
        let complaint = || String::from_utf8_lossy(&done.stderr).trim().into();
        done.status.success().then_some(()).ok_or_else(complaint)
    }

    /// The number and name of everything that was started on this host and is still running.
    pub fn processes(&self) -> Vec<(u32, String)> {
        let network = |pid: u32| fs::read_link(format!("/proc/{pid}/ns/net")).ok();
        let namespace = network(self.keeper.id());
        let entries = fs::read_dir("/proc").unwrap().flatten();
        entries
            .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
            .filter(|&pid| {
                pid != self.keeper.id() && namespace.is_some() && network(pid) == namespace
            })
            .filter_map(|pid| Some((pid, fs::read_to_string(format!("/proc/{pid}/comm")).ok()?)))
            .map(|(pid, name)| (pid, name.trim().into()))
            .collect()
    }

    /// Kills all that runs on it.
    pub fn crash(&self) {
        while let processes @ [_, ..] = &self.processes()[..] {
            let mut kill = Command::new("sh");
            kill.args(["-c", r#"kill -s KILL "$@" 2>/dev/null"#, "kill"]);
            kill.args(processes.iter().map(|(pid, _)| pid.to_string()));
            kill.status().unwrap();
        }
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.crash();
        let _ = self.keeper.kill();
        let _ = self.keeper.wait();
    }
}

impl Hosts {
    /// Fails with the cause where this machine allows no such hosts.
    pub fn new(names: [&str; 2]) -> Result<Self, String> {
        let mut unshare = Command::new("unshare");
        unshare.args(["--user", "--map-root-user"]);
        let first = Host::make(names[0], unshare)?;
        let second = Host::make(names[1], first.command(Path::new("/"), "unshare"))?;
        let cable = r#"ip link add eth0 type veth peer name eth0 netns "$1""#;
        first.shell(cable, &[&second.keeper.id().to_string()])?;

        let (pair, scratch) = ([first, second], tempfile::tempdir().unwrap());
        let (table, agent) = (scratch.path().join("hosts"), scratch.path().join("ssh"));
        let (mut lines, mut cases) = (String::from("127.0.0.1 localhost\n"), String::new());
        for (host, address) in pair.iter().zip(ADDRESSES) {
            lines += &format!("{address} {}\n", host.name);
            cases += &format!("{}) keeper={} ;; ", host.name, host.keeper.id());
        }
        fs::write(&table, lines).unwrap();
        // It takes the arguments of ssh: options, a host, and the words of a command.
        let script = format!(
            "#!/bin/sh\nwhile [ \"${{1#-}}\" != \"$1\" ]; do shift; done\n\
             case $1 in {cases}*) exit 255 ;; esac\nshift\nexec {ENTER} $keeper sh -c \"$*\"\n"
        );
        // A file that this process had open for writing could not be run until its forks let go.
        let write = r#"printf %s "$1" > "$2""#;
        pair[0].shell(write, &[&script, agent.to_str().unwrap()])?;
        fs::set_permissions(&agent, Permissions::from_mode(0o755)).unwrap();
        let boot = r#"hostname "$1"; mount --bind "$3" /etc/hosts
            ip address add "$2/24" dev eth0; ip link set lo up; ip link set eth0 up"#;
        for (host, address) in pair.iter().zip(ADDRESSES) {
            host.shell(boot, &[&host.name, address, table.to_str().unwrap()])?;
        }
        Ok(Self { pair, scratch })
    }

    /// The launcher on the first host, for this many ranks on each. The program comes next.
    pub fn launcher(&self, mpirun: &str, folder: &Path, each: usize) -> Command {
        let agent = self.scratch.path().join("ssh");
        let slots = self
            .pair
            .each_ref()
            .map(|host| format!("{}:{each}", host.name));
        let mut command = self.pair[0].command(folder, mpirun);
        command.args(["-host", &slots.join(","), "-n", &(2 * each).to_string()]);
        for variable in [
            "OMPI_MCA_plm_rsh_agent",
            "PRTE_MCA_plm_ssh_agent",
            "HYDRA_LAUNCHER_EXEC",
        ] {
            command.env(variable, &agent);
        }
        command.envs([
            ("OMPI_MCA_btl", "tcp,self"),
            // Told that it may oversubscribe, Open MPI 5 would leave the second host empty.
            ("PRTE_MCA_rmaps_default_mapping_policy", "slot"),
            ("HYDRA_LAUNCHER", "ssh"),
            ("FI_PROVIDER", "tcp"),
        ]);
        command
    }
}
