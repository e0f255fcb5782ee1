//! What `correlations = true` costs at J_c: the share that it adds to the sweeps by default, and the
//! time of one measurement. Then the time of the single parts that a goal measures.
//!
//! `cargo bench --bench correlations`

use std::time::Duration;

use cpu_time::ProcessTime;
use honeyloop::{
    algorithm::{SamplerKind, cost},
    kernel::KernelKind,
    lattice::Lattice,
    model::{Argument, Part, Point, Sample, Scope, Start, Windings},
    random::StreamKey,
    sampler::{self, Replica, Sampler},
};
use itertools::{Itertools, iproduct};

const TURNS: usize = 5;
/// The nominal time of a turn.
const TURN: Duration = Duration::from_millis(40);

/// Replicas that fill the lanes, and their sampler.
struct Contender {
    sampler: Box<dyn Sampler>,
    replicas: Vec<Replica>,
}

impl Contender {
    fn new(kind: SamplerKind, point: Point, scope: Scope) -> Self {
        let replica = |copy| {
            let key = StreamKey {
                seed: 1,
                point,
                sampler: kind,
                copy,
            };
            Replica::new(key, 64, Start::Ordered)
        };
        let copies = cost::replicas_to_fill_lanes(kind, point.torus()) as u32;
        let mut contender = Self {
            sampler: sampler::build(kind, point.torus(), scope, KernelKind::fastest()),
            replicas: (0..copies).map(replica).collect(),
        };
        contender.time(65);
        contender
    }

    /// The nanoseconds for each replica.
    fn time(&mut self, sweeps: u64) -> f64 {
        let mut replicas = self.replicas.iter_mut().collect_vec();
        let mut samples = vec![Sample::default(); replicas.len() * 64];
        let began = ProcessTime::now();
        for done in (0..sweeps).step_by(64) {
            let piece = (sweeps - done).min(64) as usize;
            let samples = &mut samples[..piece * replicas.len()];
            self.sampler.advance(&mut replicas, piece, samples);
        }
        1e9 * began.elapsed().as_secs_f64() / replicas.len() as f64
    }
}

fn main() {
    correlations();
    println!("\npart         sampler        L  ns per face and measurement");
    let parts = [
        (Part::LoopLengths, SamplerKind::Embedding, 1.5),
        (Part::DomainSizes, SamplerKind::Embedding, 1.5),
        (Part::Paths, SamplerKind::Worm, 0.5),
    ];
    for ((part, kind, n), size) in iproduct!(parts, [8, 32, 128]) {
        let (point, name) = (critical(size, n), format!("{part:?}"));
        let without = Scope {
            windings: if part == Part::Paths {
                Windings::All
            } else {
                Windings::Even
            },
            ..Scope::BASIC
        };
        let with = Scope {
            parts: [part].into_iter().collect(),
            geometry_every: Some(1),
            ..without
        };
        let (_, time) = compare(kind, point, [without, with], 1);
        println!("{name:<12} {kind:<11} {size:>4} {time:>8.1}");
    }
}

fn critical(size: u32, n: f64) -> Point {
    let j = Lattice::HONEYCOMB.critical_coupling(n);
    Point::on(Lattice::HONEYCOMB.torus(size), n, j.expect("an exact line"))
}

/// The share that the second scope adds to the first, and its ns per face and measurement.
fn compare(kind: SamplerKind, point: Point, scopes: [Scope; 2], every: u64) -> (f64, f64) {
    let mut contenders = scopes.map(|scope| Contender::new(kind, point, scope));
    let sweep = cost::sweep(kind, point.torus(), contenders[0].replicas.len(), scopes[0]);
    let measurements = (TURN.as_nanos() as f64 / (every as f64 * sweep)).ceil();
    let (mut plain, mut measuring) = (0.0, 0.0);
    for _ in 0..TURNS {
        let [first, second] = contenders
            .each_mut()
            .map(|contender| contender.time(measurements as u64 * every));
        (plain, measuring) = (plain + first, measuring + second);
    }
    let faces = TURNS as f64 * measurements * point.volume();
    (measuring / plain - 1.0, (measuring - plain) / faces)
}

fn correlations() {
    println!("sampler     windings     L  distances  every  adds  ns per face and measurement");
    let samplers = [
        (SamplerKind::Embedding, 1.5),
        (SamplerKind::Metropolis, 0.99),
        (SamplerKind::Worm, 0.5),
        (SamplerKind::Wolff, 1.5),
        (SamplerKind::Local, 0.5),
    ];
    for ((kind, n), windings, size) in
        iproduct!(samplers, [Windings::Even, Windings::All], [8, 32, 128, 512])
    {
        if windings == Windings::All && !kind.samples_all_windings()
            || size > 128 && kind != SamplerKind::Embedding
        {
            continue;
        }
        let point = critical(size, n);
        let torus = point.torus();
        let without = Scope {
            windings,
            ..Scope::BASIC
        };
        let with = Scope {
            correlations: true,
            ..without
        };
        let every = cost::correlations_interval(kind, torus, with).expect("they are measured");
        let (share, time) = compare(kind, point, [without, with], every);
        println!(
            "{kind:<11} {:<8} {size:>5} {:>10} {every:>6} {:>4.0}% {:>8.0}",
            format!("{windings:?}").to_lowercase(),
            Argument::Distance.values(torus).len(),
            100.0 * share,
            time
        );
    }
}
