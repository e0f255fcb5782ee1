//! What a checkpoint costs rank 0 at two sizes, and the memory of each rank beside its forecast.
//!
//! The benchmark launches itself as the ranks, so that it can watch their collective calls.

use std::{cell::Cell, env, fs, path::Path};

use cpu_time::ThreadTime;
use honeyloop::{
    Result,
    job::Job,
    plan::Forecast,
    run::{self, Launch, Stop, World},
};

use crate::launch::{self, job, mpirun};

pub const AS_RANK: &str = "--as-rank";

/// Notes what rank 0 does between its last gather and the broadcast after it: the last checkpoint.
struct Watched {
    world: Box<dyn World>,
    gathered: Cell<Option<ThreadTime>>,
    /// Messages and their bytes.
    received: Cell<(usize, usize)>,
    answer_bytes: Cell<usize>,
    seconds: Cell<f64>,
}

impl World for Watched {
    fn rank(&self) -> usize {
        self.world.rank()
    }

    fn ranks(&self) -> usize {
        self.world.ranks()
    }

    fn gather(&self, message: Vec<u8>) -> Vec<Vec<u8>> {
        let all = self.world.gather(message);
        self.received
            .set((all.len(), all.iter().map(Vec::len).sum()));
        self.gathered.set(Some(ThreadTime::now()));
        all
    }

    fn broadcast(&self, message: Vec<u8>) -> Vec<u8> {
        if let Some(gathered) = self.gathered.take() {
            self.seconds.set(gathered.elapsed().as_secs_f64());
        }
        self.answer_bytes.set(message.len());
        self.world.broadcast(message)
    }

    fn sum(&self, terms: &mut [f64], meanwhile: &mut dyn FnMut()) {
        self.world.sum(terms, meanwhile);
    }

    fn reserve(&self, bytes: usize) -> Result<()> {
        self.world.reserve(bytes)
    }

    fn send(&self, rank: usize, message: &[u8]) {
        self.world.send(rank, message);
    }

    fn receive(&self) -> Option<(usize, Vec<u8>)> {
        self.world.receive()
    }
}

pub fn measure() {
    let program = env::current_exe().expect("the benchmark's own path");
    for (size, points, copies) in [(4, 8, 5_000), (4, 8, 50_000), (4096, 2, 1)] {
        println!("{} replicas of L = {size} on two ranks:", points * copies);
        let job = job(
            &size.to_string(),
            points,
            &format!("sweeps = 2\nswap_every = 4\ncopies = {copies}"),
        );
        launch::start(
            &job,
            |folder| mpirun(2, folder),
            |command| command.arg(&program).arg(AS_RANK),
        )
        .wait();
    }
}

pub fn be_a_rank() {
    let job = Job::read(Path::new("job.toml")).expect("a job");
    let world = Watched {
        world: run::join(&|_| ()).expect("MPI starts"),
        gathered: Cell::default(),
        received: Cell::default(),
        answer_bytes: Cell::default(),
        seconds: Cell::default(),
    };
    let run = Launch {
        world: &world,
        folder: Path::new("job.run"),
        stop: &Stop::default(),
        bar: None,
        notify: &|_| (),
    };
    run.execute(|| Ok(job.clone())).expect("the job runs");
    let (rank, peak) = (world.rank(), peak_memory() / 1e6);
    let forecast = Forecast::new(&job, world.ranks())
        .expect("a forecast")
        .memory()[rank]
        / 1e6;
    println!("  rank {rank} has taken {peak:.0} MB, of {forecast:.0} MB forecast");
    if rank == 0 {
        let (messages, bytes) = world.received.get();
        println!(
            "  rank 0 gets {messages} messages of {bytes} bytes in all, works for {:.1} ms, and answers with {} bytes",
            1e3 * world.seconds.get(),
            world.answer_bytes.get()
        );
    }
}

fn peak_memory() -> f64 {
    let status = fs::read_to_string("/proc/self/status").expect("Linux");
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kilobytes = peak.and_then(|peak| peak.trim_end_matches("kB").trim().parse::<f64>().ok());
    1024.0 * kilobytes.expect("the peak of resident memory")
}
