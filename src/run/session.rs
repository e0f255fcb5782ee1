//! The course of one launch, which all ranks follow in step.
//!
//! A new run, a resumed one, the stage after a pilot or an analysis, and a new assignment all begin the same way:
//! the ranks load a committed generation.

use std::time::Instant;

use super::{
    Ending, Launch, announce, course,
    engine::Engine,
    leader::{Leader, RankSetup},
    meter::{Meter, Poll},
};
use crate::{
    Error, Result,
    analysis::Analysis,
    job::Job,
    kernel::KernelKind,
    plan::Assignment,
    sampler,
    store::{Activity, Folder, Lock, Manifest, Writer},
};

struct Session<'a> {
    run: &'a Launch<'a>,
    /// The launch's id.
    launch: u64,
    folder: Folder,
    kernel: KernelKind,
    /// On rank 0 only.
    leader: Option<Leader>,
    writer: Writer,
    meter: Meter,
    /// The newest generation in the folder, whole or not.
    generation: u64,
    /// What this rank did in earlier epochs.
    activity: Activity,
}

/// The time from one assignment of the replicas to the next.
struct Epoch<'a> {
    /// Rank 0 moves it on with each checkpoint.
    manifest: Manifest,
    assignment: Assignment,
    engine: Engine<'a>,
}

impl Launch<'_> {
    /// Starts, resumes or extends the run in the folder. Only rank 0 asks for the job.
    ///
    /// All ranks return the same ending, or the same error.
    pub fn execute(&self, job: impl FnOnce() -> Result<Job>) -> Result<Ending> {
        self.execute_with_analysis(job).map(|(ending, _)| ending)
    }

    /// The same, but rank 0 also gets the analysis that has shown a job's `error` to be reached.
    ///
    /// Damage that shows only in the course of a launch is repaired as a new launch would repair it.
    pub fn execute_with_analysis(
        &self,
        job: impl FnOnce() -> Result<Job>,
    ) -> Result<(Ending, Option<Analysis>)> {
        /// A disk that spoils more launches than this is not worth another.
        const MOST_RESTARTS: usize = 2;
        let kernel = KernelKind::from_environment();
        let kernel = kernel.and_then(|kernel| sampler::check_kernel(kernel).map(|()| kernel));
        let kernel = self.world.agree(kernel)?;
        let job = (self.world.rank() == 0).then(job).transpose();
        let (job, mut restarts) = (self.world.agree(job)?, 0);
        loop {
            let Some(mut session) = Session::open(self, kernel, job.as_ref())? else {
                return Ok((Ending::Stopped, None));
            };
            let epoch = session.resume()?;
            match session.work(epoch) {
                Err(Error::Damaged(_)) if restarts < MOST_RESTARTS => restarts += 1,
                ending => return Ok((ending?, session.leader.and_then(|leader| leader.analysis))),
            }
        }
    }
}

impl<'a> Session<'a> {
    /// Has rank 0, which has the `job`, lock the folder. Gives `None` if told to stop first.
    fn open(run: &'a Launch, kernel: KernelKind, job: Option<&Job>) -> Result<Option<Self>> {
        let (world, folder, mut leader) = (run.world, Folder::at(run.folder), None);
        let briefing = world.decide(Ok(RankSetup::here(kernel)), |setups| {
            leader = Leader::open(run, job.expect("rank 0 has the job").clone(), setups)?;
            let brief = |leader: &Leader| (leader.launch.id, leader.job.checkpoint_every);
            Ok(leader.as_ref().map(brief))
        })?;
        Ok(briefing.map(|(launch, period)| Self {
            run,
            launch,
            writer: Writer::new(folder.clone(), launch, world.rank()),
            meter: Meter::new(period, world.ranks()),
            generation: 0,
            activity: Activity::default(),
            folder,
            kernel,
            leader,
        }))
    }

    /// Has rank 0 do something with every rank's report, and tells all the result.
    fn ask_leader<T, U>(
        &mut self,
        report: Result<T>,
        judge: impl FnOnce(&mut Leader, Vec<T>) -> Result<U>,
    ) -> Result<U>
    where
        T: serde::Serialize + serde::de::DeserializeOwned,
        U: serde::Serialize + serde::de::DeserializeOwned,
    {
        let leader = self.leader.as_mut();
        self.run.world.decide(report, |reports| {
            judge(leader.expect("rank 0 leads"), reports)
        })
    }

    /// Checks the stored run, with the ranks sharing the reading, and loads what it goes on from.
    fn resume(&mut self) -> Result<Epoch<'a>> {
        let (run, world) = (self.run, self.run.world);
        let sees_folder = Lock::witness(&self.folder, self.launch, world.rank());
        let files = self.ask_leader(sees_folder, |leader, _| leader.begin())?;
        let mut share = files.iter().skip(world.rank()).step_by(world.ranks());
        let mut damage = Vec::new();
        let checked = share.try_for_each(|file| file.check(&self.folder, &mut damage));
        let resumption = self.ask_leader(checked.map(|()| damage), |leader, damage| {
            leader.resume(run, damage.concat())
        })?;
        self.generation = resumption.last_generation;
        let mut epoch = self.load(resumption.manifest)?;
        if let Some(leader) = &self.leader {
            (run.notify)(&leader.greeting(&epoch.manifest));
        }
        if resumption.saves_first {
            self.checkpoint(&mut epoch, false)?;
        }
        Ok(epoch)
    }

    fn load(&mut self, manifest: Manifest) -> Result<Epoch<'a>> {
        let world = self.run.world;
        let assignment = Assignment::new(&manifest.plan, world.ranks(), course::backlog(&manifest));
        self.ask_leader(Ok(()), |leader, _| leader.check(&manifest, &assignment))?;
        let engine = world.agree(Engine::load(
            world,
            &self.folder,
            &manifest,
            &assignment,
            self.kernel,
        ))?;
        Ok(Epoch {
            manifest,
            assignment,
            engine,
        })
    }

    fn work(&mut self, mut epoch: Epoch<'a>) -> Result<Ending> {
        let (run, mut announced) = (self.run, None);
        while !epoch.manifest.is_finished() {
            if !epoch.manifest.awaits_analysis() {
                let plan = &epoch.manifest.plan;
                let stage = (
                    plan.is_piloting(),
                    plan.staging.as_ref().map(|staging| staging.stage),
                );
                if announced.replace(stage) != Some(stage) && self.leader.is_some() {
                    announce::stage(&epoch.manifest, &epoch.assignment, run.notify);
                }
                if let Some(ending) = self.sweep(&mut epoch)? {
                    return Ok(ending);
                }
            }
            self.activity = epoch.engine.activity(self.activity);
            drop(epoch.engine);
            let saved = epoch.manifest;
            match self.ask_leader(Ok(()), move |leader, _| leader.advance(run, &saved))? {
                None => return Ok(Ending::Stopped),
                Some(manifest) if manifest.is_finished() => break,
                Some(manifest) => epoch = self.load(manifest)?,
            }
        }
        Ok(Ending::Finished)
    }

    /// Sweeps and saves until the launch ends, or the replicas are to be dealt out again.
    fn sweep(&mut self, epoch: &mut Epoch) -> Result<Option<Ending>> {
        self.meter.begin_epoch(&epoch.manifest, &epoch.assignment);
        epoch.engine.start();
        // One step comes first, so that even the shortest launch gets somewhere.
        epoch.engine.step(&mut self.writer, self.run.stop);
        loop {
            let sums = self.sweep_and_poll(&mut epoch.engine);
            let line_is_due = self.meter.update(&sums);
            let stops = sums.stop > 0.0;
            let ends_epoch = stops || sums.reassign > 0.0 || sums.unfinished == 0.0;
            if let Some(leader) = &self.leader {
                let progress = self.meter.progress;
                leader.lock.publish(progress);
                if let Some(bar) = self.run.bar {
                    bar.show(progress.done, progress.to_string());
                }
                if stops || (line_is_due && self.run.bar.is_none()) {
                    (self.run.notify)(&progress.to_string());
                }
            }
            if (ends_epoch || sums.save > 0.0) && self.checkpoint(epoch, stops)? {
                return Ok(Some(Ending::Finished));
            }
            if ends_epoch {
                return Ok(stops.then_some(Ending::Stopped));
            }
        }
    }

    /// The sweeps go on while the poll is under way, so it holds up nobody.
    fn sweep_and_poll(&mut self, engine: &mut Engine) -> Poll {
        let (stop, due) = (self.run.stop, Instant::now() + self.meter.poll_gap());
        while !stop.is_due() {
            engine.step(&mut self.writer, stop);
            if Instant::now() >= due || engine.is_finished() {
                break;
            }
        }
        let leads = self.leader.is_some();
        let mut poll = Poll {
            stop: f64::from(stop.is_due() || engine.has_failed()),
            save: f64::from(leads && self.meter.wants_checkpoint()),
            reassign: f64::from(leads && self.meter.wants_reassignment),
            unfinished: f64::from(!engine.is_finished()),
            work: engine.totals.work,
            sites: engine.totals.sites,
            seconds_waited: engine.totals.waited.as_secs_f64(),
        };
        let terms = bytemuck::cast_slice_mut(std::slice::from_mut(&mut poll));
        self.run.world.sum(terms, &mut || {
            // The sum makes progress only between two slices, and needs more such steps the more
            // ranks there are. A rank that has to stop therefore sweeps no more.
            if stop.is_due() {
                engine.rest(Instant::now());
            } else {
                engine.step(&mut self.writer, stop);
            }
        });
        poll
    }

    /// Saves a checkpoint, and says whether the run is finished.
    fn checkpoint(&mut self, epoch: &mut Epoch, stops: bool) -> Result<bool> {
        let (began, progress) = (Instant::now(), self.meter.progress);
        self.generation += 1;
        let generation = self.generation;
        let receipt = epoch
            .engine
            .save(&mut self.writer, generation, self.activity);
        let is_finished = self.ask_leader(receipt, |leader, receipts| {
            (leader.launch.progress, leader.launch.was_stopped) = (progress, stops);
            leader.commit(&mut epoch.manifest, generation, receipts)?;
            Ok(epoch.manifest.is_finished())
        })?;
        self.writer.tidy();
        self.meter.note_checkpoint(began.elapsed());
        Ok(is_finished)
    }
}
