//! One ladder's way from the job's outline, through its pilots, to frozen points and samplers.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{
    Plan,
    search::{self, Transition, Window},
    spacing::{self, Probe},
};
use crate::{
    Error, Result,
    job::{Job, Outline},
    model::{Point, Sample, SamplerKind, Scope, cost},
    random::StreamKey,
    sampler::{
        self, Replica,
        choice::{self, Trial},
    },
};

/// No run has this copy or those just below it, so the places of the points are independent of the data taken there.
const PROBE_COPY: u32 = u32::MAX - 1;

/// Replicas of one size: `copies` chains, each with one replica on every rung.
#[derive(Clone, Debug, PartialEq)]
pub struct Ladder {
    pub size: u32,
    /// Its position among the job's ladders of this size.
    pub line: u32,
    pub stage: Stage,
    pub rungs: Vec<Rung>,
    pub copies: u32,
    pub thermalization: u64,
    /// Measured sweeps of each replica.
    pub sweeps: u64,
    /// Sweeps between swap rounds; 0 for none.
    pub swap_every: u64,
}

/// What a ladder's rungs are swept for. All stages but the last are pilots.
#[derive(Clone, Debug, PartialEq)]
pub enum Stage {
    /// To find the transition, in this round of the search.
    Searching(usize),
    /// To place the points.
    Probing,
    /// To choose the samplers of these points.
    Trying(Vec<Point>),
    /// For the record.
    Measuring,
}

/// A point and its sampler.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rung {
    pub point: Point,
    pub sampler: SamplerKind,
}

/// A replica's place in a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Seat {
    /// The ladder's position in the plan.
    pub ladder: usize,
    /// Counts the rungs of the first copy, then those of the second, and so on.
    pub index: usize,
}

/// What one replica of a pilot showed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Finding {
    Probe(Probe),
    Trial(Trial),
}

impl Ladder {
    /// The first stage that this outline needs.
    pub(super) fn first(
        job: &Job,
        size: u32,
        line: u32,
        outline: Outline,
        transitions: &[Transition],
    ) -> Self {
        let blank = Self::blank(size, line);
        match outline {
            Outline::Across { n } => blank.with_points(
                job,
                transitions[line as usize].ladder(job.lattice.torus(size), n),
            ),
            Outline::Points(points) => blank.with_points(job, points),
            Outline::Auto { along, low, high } => {
                let fractions = spacing::probe_fractions();
                let points = fractions.map(|fraction| along.between(low, high, fraction));
                let rungs = points.map(Rung::for_probe).collect_vec();
                Self {
                    thermalization: default_thermalization(&rungs),
                    rungs,
                    ..blank
                }
            }
        }
    }

    fn blank(size: u32, line: u32) -> Self {
        Self {
            size,
            line,
            stage: Stage::Probing,
            rungs: Vec::new(),
            copies: 1,
            thermalization: 0,
            sweeps: spacing::PROBE_SWEEPS,
            swap_every: 0,
        }
    }

    /// One round of the search for the transition of the job's N number `line`.
    pub(super) fn searching(line: u32, round: usize, points: Vec<Point>) -> Self {
        let sweeps = search::Method::at(points[0].n).sweeps[round];
        Self {
            stage: Stage::Searching(round),
            thermalization: sweeps / 4,
            sweeps,
            rungs: points.iter().copied().map(Rung::for_probe).collect(),
            ..Self::blank(points[0].size, line)
        }
    }

    /// The points of a search with their findings, if it has them all.
    pub(super) fn window(&self, findings: &[Finding]) -> Result<Window> {
        let probes = findings.iter().filter_map(|finding| match finding {
            Finding::Probe(probe) => Some(*probe),
            Finding::Trial(_) => None,
        });
        Window::new(
            self.rungs.iter().map(|rung| rung.point).collect(),
            probes.collect(),
        )
    }

    /// Whether it is the last round of a search, after which the whole plan is made anew.
    pub fn ends_search(&self) -> bool {
        matches!(self.stage, Stage::Searching(round) if round >= search::ROUNDS - 1)
    }

    /// The stage after this one, given the findings of its rungs in order.
    pub fn next(&self, job: &Job, findings: &[Finding]) -> Result<Self> {
        let (mut probes, mut trials) = (Vec::new(), Vec::new());
        for (rung, &finding) in self.rungs.iter().zip(findings) {
            match finding {
                Finding::Probe(probe) => probes.push(probe),
                Finding::Trial(trial) => trials.push((rung.point, trial)),
            }
        }
        match &self.stage {
            Stage::Searching(round) if !self.ends_search() => Ok(Self::searching(
                self.line,
                round + 1,
                self.window(findings)?.narrowed()?,
            )),
            Stage::Probing if probes.len() == self.rungs.len() => {
                Ok(self.with_points(job, self.placed(job, &probes)?))
            }
            Stage::Trying(points) if trials.len() == self.rungs.len() => {
                Ok(self.measuring(job, points, |point| {
                    let own = trials.iter().filter(|(tried, _)| tried.n == point.n);
                    let nearest =
                        own.min_set_by_key(|(tried, _)| (tried.j - point.j).abs().to_bits());
                    choice::decide(&nearest.into_iter().map(|&(_, trial)| trial).collect_vec())
                }))
            }
            _ => Err(Error::Damaged("a pilot without its findings".into())),
        }
    }

    /// A guess at the last stage, for forecasts.
    pub(super) fn foreseen(&self, job: &Job) -> Result<Self> {
        let points = match &self.stage {
            Stage::Measuring | Stage::Searching(_) => return Ok(self.clone()),
            Stage::Trying(points) => points.clone(),
            Stage::Probing => {
                let probes = self.rungs.iter().map(|rung| Probe::typical(rung.point));
                self.placed(job, &probes.collect_vec())?
            }
        };
        Ok(self.measuring(job, &points, |_| SamplerKind::Worm))
    }

    fn placed(&self, job: &Job, probes: &[Probe]) -> Result<Vec<Point>> {
        let ends = (self.rungs.first(), self.rungs.last());
        let (Some(low), Some(high), 2..) = (ends.0, ends.1, probes.len()) else {
            return Err(Error::Damaged("a ladder without ends".into()));
        };
        let path = |fraction| job.along().between(low.point, high.point, fraction);
        spacing::even_points(path, probes)
    }

    /// One trial serves the points of one N whose J lie within about 1/L of each other.
    fn with_points(&self, job: &Job, points: Vec<Point>) -> Self {
        let candidates = |point| choice::candidates(point, job.scope.windings);
        let is_open = |point: &&Point| job.sampler.is_none() && candidates(**point).len() > 1;
        let open = points.iter().filter(is_open).collect_vec();
        let stretch =
            |point: &Point| ((point.j - open[0].j) * f64::from(point.torus().breadth())).floor();
        let rungs = open
            .chunk_by(|a, b| a.n == b.n && stretch(a) == stretch(b))
            .flat_map(|same| {
                let point = *same[same.len() / 2];
                candidates(point)
                    .into_iter()
                    .map(move |sampler| Rung { point, sampler })
            });
        let rungs = rungs.collect_vec();
        if rungs.is_empty() {
            return self.measuring(job, &points, |_| SamplerKind::Worm);
        }
        Self {
            stage: Stage::Trying(points),
            rungs,
            thermalization: choice::TRIAL_THERMALIZATION,
            sweeps: choice::TRIAL_SWEEPS as u64,
            ..*self
        }
    }

    fn measuring(
        &self,
        job: &Job,
        points: &[Point],
        winner: impl Fn(Point) -> SamplerKind,
    ) -> Self {
        let rung = |&point| {
            let sampler = job.sampler.unwrap_or_else(|| {
                match choice::candidates(point, job.scope.windings)[..] {
                    [only] => only,
                    _ => winner(point),
                }
            });
            Rung { point, sampler }
        };
        let rungs = points.iter().map(rung).collect_vec();
        let can_swap = |(a, b): (&Rung, &Rung)| {
            a.sampler.model().is_continuous_in_n() || a.point.n == b.point.n
        };
        let swaps = rungs.len() > 1 && rungs.iter().tuple_windows().all(can_swap);
        let swap_every = job.swap_every.unwrap_or(default_swap_every(self.size));
        let mut ladder = Self {
            stage: Stage::Measuring,
            thermalization: job.thermalization.unwrap_or(default_thermalization(&rungs)),
            swap_every: if swaps { swap_every } else { 0 },
            rungs,
            ..*self
        };
        ladder.extend(job);
        ladder
    }

    /// Takes over the job's sweeps and copies. Pilots depend on neither.
    pub fn extend(&mut self, job: &Job) {
        if let (Stage::Measuring, Some(effort)) = (&self.stage, job.effort(self.size)) {
            (self.sweeps, self.copies) = (effort.sweeps, effort.copies);
        }
    }

    pub fn is_pilot(&self) -> bool {
        self.stage != Stage::Measuring
    }

    /// The number of replicas.
    pub fn seats(&self) -> usize {
        self.rungs.len() * self.copies as usize
    }

    pub fn rung(&self, index: usize) -> Rung {
        self.rungs[index % self.rungs.len()]
    }

    pub fn copy(&self, index: usize) -> u32 {
        (index / self.rungs.len()) as u32
    }

    /// The clock at which a replica has done all its sweeps.
    pub fn end(&self) -> u64 {
        self.thermalization + self.sweeps
    }

    /// The swap rounds that are due by this clock.
    pub fn rounds_by(&self, clock: u64) -> u64 {
        clock.checked_div(self.swap_every).unwrap_or(0)
    }

    /// The replica that takes this seat, before its first sweep.
    pub fn new_replica(&self, plan: &Plan, index: usize) -> Replica {
        let Rung { point, sampler } = self.rung(index);
        let copy = match self.stage {
            Stage::Searching(round) => PROBE_COPY.wrapping_sub(1 + round as u32),
            Stage::Probing => PROBE_COPY,
            Stage::Trying(_) => return Trial::replica(plan.seed, point, sampler),
            Stage::Measuring => self.copy(index),
        };
        let key = StreamKey {
            seed: plan.seed,
            point,
            sampler,
            copy,
        };
        Replica::new(key, self.thermalization, plan.start)
    }

    /// Sums up the measured sweeps of a pilot's replica.
    pub fn finding(&self, replica: &Replica, samples: &[Sample]) -> Option<Finding> {
        match self.stage {
            Stage::Searching(_) | Stage::Probing => {
                Some(Finding::Probe(Probe::of(replica.key.point, samples)))
            }
            Stage::Trying(_) => Some(Finding::Trial(Trial::summarize(replica, samples))),
            Stage::Measuring => None,
        }
    }
}

impl Rung {
    /// Whatever the job's sampler, since a `metropolis` chain that sticks would show no spread.
    fn for_probe(point: Point) -> Self {
        let sampler = if point.n > 2.0 {
            SamplerKind::Local
        } else if SamplerKind::Embedding.applies(point.n, point.j) {
            SamplerKind::Embedding
        } else {
            SamplerKind::Worm
        };
        Self { point, sampler }
    }

    /// The spin fields of a configuration.
    pub fn fields(&self) -> usize {
        self.sampler.fields(self.point.n)
    }

    /// The nominal nanoseconds of one sweep, with the vector lanes full.
    pub fn cost(&self, scope: Scope) -> f64 {
        self.fields() as f64 * cost::per_replica(self.sampler, self.point.torus(), scope)
    }
}

fn default_thermalization(rungs: &[Rung]) -> u64 {
    let needed = |rung: &Rung| sampler::default_thermalization(rung.sampler, rung.point);
    rungs.iter().map(needed).max().unwrap_or(0)
}

/// A round costs about a third of a sweep, and at small sizes some waiting as well.
pub fn default_swap_every(size: u32) -> u64 {
    if size <= 64 { 64 } else { 32 }
}
