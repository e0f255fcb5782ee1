//! A manifest as it is stored, and as it travels between ranks.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};

use super::campaign::CampaignV2;
use crate::{
    Error, Result,
    algorithm::SamplerKind,
    job::{Couplings, Job, limits},
    lattice::Torus,
    plan::{self, Plan, Probe, RoughTransition},
    record::Counters,
    sampler::choice::Trial,
    store::{self, Activity, Entry, Format, Log, MakeUp, MakeUps, Progress},
};

#[derive(Serialize, Deserialize)]
pub struct ManifestV2 {
    pub generation: u64,
    pub version: String,
    pub job: String,
    pub seed: u64,
    /// For each N: J, its error, and a width of ℓ with the size that has it.
    pub transitions: Vec<(f64, f64, f64, u32)>,
    #[serde(default)]
    pub campaign: Option<CampaignV2>,
    pub ladders: Vec<LadderV2>,
    /// Launch, rank, length, a number that is no longer used, and format.
    pub logs: Vec<(u64, u32, u64, u64, u8)>,
    /// Size, ladder's number, seat, and that replica's make-ups.
    #[serde(default)]
    pub make_ups: Vec<(u32, u32, u64, Vec<MakeUpV2>)>,
    #[serde(default)]
    pub damaged_files: BTreeSet<String>,
    pub launch: LaunchV2,
}

/// The clock, the start and end of the gap, and whether the sweeps are recorded.
type MakeUpV2 = (u64, u64, u64, bool);

#[derive(Serialize, Deserialize)]
pub struct LadderV2 {
    pub size: u32,
    /// The ladder's number among those of its size.
    pub line: u32,
    pub stage: StageV2,
    pub rungs: Vec<RungV2>,
    pub copies: u32,
    pub thermalization: u64,
    pub sweeps: u64,
    pub swap_every: u64,
    pub entries: EntriesV2,
    /// By seat.
    pub findings: Vec<(u64, FindingV2)>,
}

/// N, J and the sampler's name.
pub type RungV2 = (f64, f64, String);

#[derive(Serialize, Deserialize)]
pub enum StageV2 {
    Searching(u8),
    Probing,
    /// N and J of each point.
    Trying(Vec<(f64, f64)>),
    Measuring,
}

/// Named columns, with a row for each replica that exists. One that is absent holds zeros.
#[derive(Default, Serialize, Deserialize)]
pub struct EntriesV2(BTreeMap<String, Vec<u64>>);

#[derive(Serialize, Deserialize)]
pub enum FindingV2 {
    Probe {
        length: f64,
        loops: f64,
        length_variance: f64,
        loops_variance: f64,
        covariance: f64,
        gauge: f64,
    },
    Trial {
        sampler: String,
        acceptance: f64,
        tau: f64,
        work: f64,
    },
}

#[derive(Serialize, Deserialize)]
pub struct LaunchV2 {
    pub id: u64,
    pub kernel: String,
    pub seconds: f64,
    pub piloting: bool,
    pub done: f64,
    pub sites_per_second: f64,
    pub seconds_left: Option<f64>,
    pub ranks: u32,
    #[serde(default)]
    pub was_stopped: bool,
    /// Each rank's seconds waited, messages and bytes.
    pub activity: Vec<(f64, u64, u64)>,
}

impl From<&store::Manifest> for ManifestV2 {
    fn from(live: &store::Manifest) -> Self {
        let (launch, progress) = (&live.launch, live.launch.progress);
        let log = |log: &Log| (log.launch, log.rank, log.length, 0, log.format as u8);
        let activity = |rank: &Activity| (rank.seconds_waited, rank.messages, rank.bytes);
        let make_ups = |(&(size, number, index), all): (&(u32, u32, usize), &MakeUps)| {
            let stored = |it: &MakeUp| (it.clock, it.gap.start, it.gap.end, it.is_recorded);
            (
                size,
                number,
                index as u64,
                all.0.iter().map(stored).collect(),
            )
        };
        let ladders = live.plan.ladders.iter().zip(&live.entries);
        Self {
            generation: live.generation,
            version: live.version.clone(),
            job: live.job_text.clone(),
            seed: live.plan.seed,
            transitions: live
                .plan
                .transitions
                .iter()
                .map(|rough| (rough.j, rough.error, rough.width, rough.size))
                .collect(),
            campaign: live.plan.campaign.as_ref().map(CampaignV2::of),
            ladders: ladders
                .map(|(ladder, entries)| LadderV2::of(ladder, entries))
                .collect(),
            logs: live.logs.iter().map(log).collect(),
            make_ups: live.make_ups.iter().map(make_ups).collect(),
            damaged_files: live.damaged_files.clone(),
            launch: LaunchV2 {
                id: launch.id,
                kernel: launch.kernel.clone(),
                seconds: launch.seconds,
                piloting: progress.piloting,
                done: progress.done,
                sites_per_second: progress.sites_per_second,
                seconds_left: progress.seconds_left,
                ranks: progress.ranks,
                was_stopped: launch.was_stopped,
                activity: launch.activity.iter().map(activity).collect(),
            },
        }
    }
}

impl ManifestV2 {
    /// `format` is that of the file which it came from.
    pub fn open(self, format: Format) -> Result<store::Manifest> {
        let job = Job::parse_stored(&self.job)?;
        let ladders = self.ladders.into_iter().map(|ladder| ladder.open(&job));
        let (ladders, entries) = ladders.collect::<Result<_>>()?;
        let log = |(launch, rank, length, _, format)| Log {
            launch,
            rank,
            length,
            format: if format == 1 {
                Format::One
            } else {
                Format::Two
            },
        };
        let activity = |(seconds_waited, messages, bytes)| Activity {
            seconds_waited,
            messages,
            bytes,
        };
        let make_ups = |(size, number, seat, all): (_, _, u64, Vec<MakeUpV2>)| {
            let live = |(clock, start, end, is_recorded)| MakeUp {
                clock,
                gap: start..end,
                is_recorded,
            };
            let all = MakeUps(all.into_iter().map(live).collect());
            ((size, number, seat as usize), all)
        };
        let transition = |(j, error, width, size)| RoughTransition {
            j,
            error,
            width,
            size,
        };
        let plan = Plan::with_ladders(
            &job,
            self.seed,
            self.transitions.into_iter().map(transition).collect(),
            CampaignV2::open(self.campaign, &job)?,
            ladders,
        );
        if job.j == Couplings::Auto
            && !plan.is_searching()
            && plan.transitions.len() != job.n.values().len()
        {
            return Err(Error::Damaged("ladders without their transitions".into()));
        }
        let launch = self.launch;
        Ok(store::Manifest {
            format,
            generation: self.generation,
            version: self.version,
            job_text: self.job,
            plan,
            entries,
            logs: self.logs.into_iter().map(log).collect(),
            make_ups: self.make_ups.into_iter().map(make_ups).collect(),
            damaged_files: self.damaged_files,
            launch: store::LaunchRecord {
                id: launch.id,
                kernel: launch.kernel,
                seconds: launch.seconds,
                progress: Progress {
                    piloting: launch.piloting,
                    done: launch.done,
                    sites_per_second: launch.sites_per_second,
                    seconds_left: launch.seconds_left,
                    ranks: launch.ranks,
                },
                was_stopped: launch.was_stopped,
                activity: launch.activity.into_iter().map(activity).collect(),
            },
        })
    }
}

impl Serialize for store::Manifest {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        ManifestV2::from(self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for store::Manifest {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        ManifestV2::deserialize(deserializer)?
            .open(Format::Two)
            .map_err(D::Error::custom)
    }
}

pub(super) fn rung(live: &plan::Rung) -> RungV2 {
    (live.point.n, live.point.j, live.sampler.name().into())
}

fn sampler(name: &str) -> Result<SamplerKind> {
    let known = SamplerKind::ALL
        .into_iter()
        .chain([SamplerKind::Fields])
        .find(|kind| kind.name() == name);
    known.ok_or_else(|| Error::Damaged("an unknown sampler".into()))
}

impl LadderV2 {
    fn of(live: &plan::Ladder, entries: &[Option<Entry>]) -> Self {
        let (mut columns, mut findings) = (EntriesV2::default(), Vec::new());
        for (seat, entry) in (0..).zip(entries) {
            let Some(entry) = entry else { continue };
            let counters = entry.counters;
            columns.push([
                ("seat", seat),
                ("rank", entry.rank.into()),
                ("offset", entry.offset),
                ("clock", entry.clock),
                ("rounds", entry.rounds),
                ("accepted_steps", counters.accepted_steps),
                ("swaps_tried", counters.swaps_tried),
                ("swaps_accepted", counters.swaps_accepted),
                ("round_trips", counters.round_trips),
                ("with_loops", counters.with_loops),
                ("changes", counters.changes),
            ]);
            findings.extend(entry.finding.map(|finding| (seat, finding.into())));
        }
        Self {
            size: live.size,
            line: live.number,
            stage: match &live.stage {
                plan::Stage::Searching(round) => StageV2::Searching(*round as u8),
                plan::Stage::Probing => StageV2::Probing,
                plan::Stage::Trying(points) => {
                    StageV2::Trying(points.iter().map(|point| (point.n, point.j)).collect())
                }
                plan::Stage::Measuring => StageV2::Measuring,
            },
            rungs: live.rungs.iter().map(rung).collect(),
            copies: live.copies,
            thermalization: live.thermalization,
            sweeps: live.sweeps,
            swap_every: live.swap_every,
            entries: columns,
            findings,
        }
    }

    fn open(self, job: &Job) -> Result<(plan::Ladder, Vec<Option<Entry>>)> {
        let torus: Torus = job.lattice.torus(self.size);
        let rung = |(n, j, name): &RungV2| {
            let (point, sampler) = (job.point(torus, *n, *j), sampler(name)?);
            Ok::<_, Error>(plan::Rung { point, sampler })
        };
        let ladder = plan::Ladder {
            size: self.size,
            number: self.line,
            stage: match self.stage {
                StageV2::Searching(round) => plan::Stage::Searching(round.into()),
                StageV2::Probing => plan::Stage::Probing,
                StageV2::Trying(points) => plan::Stage::Trying(
                    points
                        .iter()
                        .map(|&(n, j)| job.point(torus, n, j))
                        .collect(),
                ),
                StageV2::Measuring => plan::Stage::Measuring,
            },
            rungs: self.rungs.iter().map(rung).try_collect()?,
            copies: self.copies,
            thermalization: self.thermalization,
            sweeps: self.sweeps,
            swap_every: self.swap_every,
        };
        let astray = || Error::Damaged("a replica without a seat".into());
        if u64::from(self.copies) > limits::COPIES {
            return Err(astray());
        }
        let mut entries = vec![None; ladder.seats()];
        for row in 0..self.entries.rows() {
            let at = |name| self.entries.get(name, row);
            *entries.get_mut(at("seat") as usize).ok_or_else(astray)? = Some(Entry {
                rank: at("rank") as u32,
                offset: at("offset"),
                clock: at("clock"),
                rounds: at("rounds"),
                counters: Counters {
                    accepted_steps: at("accepted_steps"),
                    swaps_tried: at("swaps_tried"),
                    swaps_accepted: at("swaps_accepted"),
                    round_trips: at("round_trips"),
                    with_loops: at("with_loops"),
                    changes: at("changes"),
                },
                finding: None,
            });
        }
        for (seat, finding) in self.findings {
            let entry = entries.get_mut(seat as usize).and_then(Option::as_mut);
            entry.ok_or_else(astray)?.finding = Some(finding.open()?);
        }
        Ok((ladder, entries))
    }
}

impl EntriesV2 {
    pub fn push(&mut self, row: impl IntoIterator<Item = (&'static str, u64)>) {
        for (name, value) in row {
            match self.0.get_mut(name) {
                Some(column) => column.push(value),
                None => drop(self.0.insert(name.into(), vec![value])),
            }
        }
    }

    fn rows(&self) -> usize {
        self.0.get("seat").map_or(0, Vec::len)
    }

    fn get(&self, name: &str, row: usize) -> u64 {
        let value = self.0.get(name).and_then(|column| column.get(row));
        value.copied().unwrap_or(0)
    }
}

impl From<plan::Finding> for FindingV2 {
    fn from(live: plan::Finding) -> Self {
        match live {
            plan::Finding::Probe(probe) => Self::Probe {
                length: probe.length,
                loops: probe.loops,
                length_variance: probe.length_variance,
                loops_variance: probe.loops_variance,
                covariance: probe.covariance,
                gauge: probe.watched,
            },
            plan::Finding::Trial(trial) => Self::Trial {
                sampler: trial.sampler.name().into(),
                acceptance: trial.acceptance,
                tau: trial.tau,
                work: trial.work,
            },
        }
    }
}

impl FindingV2 {
    fn open(self) -> Result<plan::Finding> {
        Ok(match self {
            Self::Probe {
                length,
                loops,
                length_variance,
                loops_variance,
                covariance,
                gauge,
            } => plan::Finding::Probe(Probe {
                length,
                loops,
                length_variance,
                loops_variance,
                covariance,
                watched: gauge,
            }),
            Self::Trial {
                sampler: name,
                acceptance,
                tau,
                work,
            } => plan::Finding::Trial(Trial {
                sampler: sampler(&name)?,
                acceptance,
                tau,
                work,
            }),
        })
    }
}
