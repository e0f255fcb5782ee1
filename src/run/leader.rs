//! What only rank 0 does: it holds the job and the lock, and commits the checkpoints.

use std::{
    collections::BTreeMap,
    hash::{BuildHasher, RandomState},
    time::Instant,
};

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::Run;
use crate::{
    Error, Result,
    job::{Change, Job},
    kernel::KernelKind,
    machine,
    plan::{Assignment, Closing, Forecast},
    store::{Folder, Launch, Lock, Manifest, Progress, Receipt},
    units::{Bytes, Count},
};

/// Where a rank runs.
#[derive(Clone, Serialize, Deserialize)]
pub struct Node {
    host: String,
    memory: Option<f64>,
    kernel: String,
}

impl Node {
    pub fn here(kernel: KernelKind) -> Self {
        Self {
            host: machine::host_name(),
            memory: machine::memory(),
            kernel: kernel.to_string(),
        }
    }
}

pub struct Leader {
    pub job: Job,
    pub lock: Lock,
    pub launch: Launch,
    folder: Folder,
    nodes: Vec<Node>,
    began: Instant,
    /// The generation that the next one builds on, and that stays as its fallback.
    base: Option<Manifest>,
}

impl Leader {
    /// Locks the folder, and starts a run there if it has none. Gives `None` if told to stop first.
    pub fn open(run: &Run, job: Job, nodes: Vec<Node>) -> Result<Option<Self>> {
        check_nodes(&Forecast::new(&job, nodes.len())?.memory(), &nodes)?;
        let folder = Folder::at(run.folder);
        folder.prepare()?;
        let id = draw();
        let Some(lock) = Lock::acquire(&folder, id, &|| run.stop.is_due(), run.notify)? else {
            return Ok(None);
        };
        let kernel = nodes.iter().map(|node| &node.kernel).unique().join(" and ");
        let launch = Launch {
            id,
            kernel,
            ..Launch::default()
        };
        if folder.generations()?.is_empty() {
            // A TOML integer has 63 bits, and a seed of nine digits is easier to quote.
            let seed = job.seed.unwrap_or_else(|| draw() % 1_000_000_000);
            let launch = launch.clone();
            folder.commit(&Manifest {
                launch,
                ..Manifest::new(&job, seed)
            })?;
        }
        let (began, base) = (Instant::now(), None);
        Ok(Some(Self {
            job,
            lock,
            launch,
            folder,
            nodes,
            began,
            base,
        }))
    }

    /// Builds on a stored generation, unless the job asks for other physics.
    pub fn adopt(&mut self, generation: u64) -> Result<Manifest> {
        let stored = self.folder.manifest(generation)?;
        let stored_job = Job::parse(&stored.job_text)
            .map_err(|cause| Error::Damaged(format!("the stored job: {cause}")))?;
        if let Change::Refused(differences) = self.job.change_from(&stored_job) {
            return Err(Error::Input(format!(
                "the job does not continue the run in {}:\n  {}\nOnly sweeps, copies and sizes can be \
                 added. Undo the change, or name another folder with --out.",
                self.folder.path().display(),
                differences.join("\n  ")
            )));
        }
        self.base = Some(stored);
        self.next_stage()
    }

    /// What to sweep after the last checkpoint.
    pub fn next_stage(&self) -> Result<Manifest> {
        let base = self.base.as_ref().expect("a generation has been adopted");
        base.continued(&self.job)
    }

    /// Fails if a node lacks the memory for its ranks.
    pub fn check(&self, manifest: &Manifest, assignment: &Assignment) -> Result<()> {
        check_nodes(&assignment.memory(&manifest.plan), &self.nodes)
    }

    /// The line that opens a launch.
    pub fn greeting(&self, manifest: &Manifest) -> String {
        let verb = match manifest.generation {
            0 => "Starting",
            _ if manifest.is_finished() => "Nothing is left to do for",
            _ => "Resuming",
        };
        format!(
            "{verb} {} on {} with the {} kernel, seed {}.",
            self.folder.path().display(),
            Count(self.nodes.len() as u64, "rank"),
            self.launch.kernel,
            manifest.plan.seed
        )
    }

    /// Makes the generation count that the ranks have saved. Says whether the run is finished.
    pub fn commit(
        &mut self,
        stage: &Manifest,
        generation: u64,
        receipts: Vec<Receipt>,
        progress: Progress,
    ) -> Result<bool> {
        let launch = Launch {
            seconds: self.began.elapsed().as_secs_f64(),
            progress,
            activity: receipts.iter().map(|receipt| receipt.activity).collect(),
            ..self.launch.clone()
        };
        let mut manifest = Manifest {
            generation,
            launch,
            ..stage.clone()
        };
        manifest.logs.retain(|log| log.launch != self.launch.id);
        for receipt in receipts {
            manifest.logs.extend(receipt.log);
            for (seat, entry) in receipt.entries {
                manifest.entries[seat.ladder][seat.index] = Some(entry);
            }
        }
        self.lock.confirm()?;
        self.folder.commit(&manifest)?;
        if let Some(previous) = &self.base {
            self.folder.tidy(&manifest, previous);
        }
        Ok(self.base.insert(manifest).is_finished())
    }
}

/// The standard library keys its hashers from the operating system's randomness.
fn draw() -> u64 {
    RandomState::new().hash_one(0)
}

/// Fails if a single rank needs more than this machine has.
pub fn check_memory(forecast: &Forecast) -> Result<()> {
    let largest = forecast.memory().into_iter().fold(0.0, f64::max);
    check_nodes(&[largest], &[Node::here(KernelKind::Plain)])
}

/// Why this process cannot do the closing analysis, if it lacks the memory.
pub fn analysis_shortage(closing: &Closing) -> Option<String> {
    let need = closing.memory(rayon::current_num_threads());
    let memory = machine::memory().filter(|&memory| need > memory)?;
    Some(format!(
        "it needs about {} of memory, and there are {}",
        Bytes(need),
        Bytes(memory)
    ))
}

fn check_nodes(needs: &[f64], nodes: &[Node]) -> Result<()> {
    let mut by_host = BTreeMap::new();
    for (need, node) in needs.iter().zip(nodes) {
        by_host.entry(&node.host).or_insert((0.0, node.memory)).0 += need;
    }
    for (host, (need, memory)) in by_host {
        if let Some(memory) = memory.filter(|&memory| need > memory) {
            return Err(Error::Input(format!(
                "the job needs about {} of memory on {host}, which has {}; lower `sizes`, `copies` \
                 or the number of points, or spread the ranks over more nodes",
                Bytes(need),
                Bytes(memory)
            )));
        }
    }
    Ok(())
}
