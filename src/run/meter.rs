//! The ranks' regular poll, and what follows from it: progress, checkpoints and a new assignment.

use std::{
    ops::Range,
    time::{Duration, Instant},
};

use bytemuck::{Pod, Zeroable};

use crate::{
    plan::Assignment,
    store::{Manifest, Progress},
};

/// The first checkpoint comes early, so that `status` and `analyze` have data. Then the gaps double.
const FIRST_CHECKPOINT: Duration = Duration::from_secs(10);
/// The gaps between lines of progress grow with the run, to keep a long job's log short.
const LINE_GAPS: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(600));
/// The shortest time over which waiting is judged.
const FIRST_WINDOW: Duration = Duration::from_secs(2);
/// Waiting beyond the assignment's own estimate, as a share of all time, that calls for a new one.
const TOLERATED_WAITING: f64 = 0.05;

/// One rank's answers in a poll, and then the sums over all. A yes is 1.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Poll {
    pub stop: f64,
    pub save: f64,
    pub reassign: f64,
    pub unfinished: f64,
    pub work: f64,
    pub sites: f64,
    pub seconds_waited: f64,
}

/// The timing of one launch. Every rank keeps one, and only that of rank 0 is heeded.
pub struct Meter {
    began: Instant,
    period: Duration,
    checkpoint_gap: Duration,
    next_checkpoint: Instant,
    checkpoint_cost: Duration,
    next_line: Instant,
    window: Duration,
    epoch: EpochClock,
    pub progress: Progress,
    pub wants_reassignment: bool,
}

/// What was planned when the ranks last got their replicas.
struct EpochClock {
    began: Instant,
    /// The nominal nanoseconds that were left to sweep then.
    work: f64,
    /// The share that was done then, and the share once that work is done.
    share: Range<f64>,
    /// The share of the ranks' time that the assignment expects to go into sweeps.
    balance: f64,
    /// When the present window for judging the waiting began, and the seconds waited by then.
    window_start: (Instant, f64),
}

impl Meter {
    pub fn new(period: Duration, ranks: usize) -> Self {
        let (now, checkpoint_gap) = (Instant::now(), period.min(FIRST_CHECKPOINT));
        Self {
            began: now,
            period,
            checkpoint_gap,
            next_checkpoint: now + checkpoint_gap,
            checkpoint_cost: Duration::ZERO,
            next_line: now + LINE_GAPS.0,
            window: FIRST_WINDOW,
            epoch: EpochClock::new(1.0, 0.0..1.0, 1.0),
            progress: Progress {
                ranks: ranks as u32,
                ..Progress::default()
            },
            wants_reassignment: false,
        }
    }

    /// The time between polls. Open MPI leaves a second between SIGTERM and SIGKILL.
    pub fn poll_gap(&self) -> Duration {
        self.period.min(Duration::from_millis(100))
    }

    pub fn begin_epoch(&mut self, manifest: &Manifest, assignment: &Assignment) {
        let (work, share) = (manifest.work(), manifest.share_done());
        (self.progress.piloting, self.progress.done) = (manifest.plan.is_piloting(), share.start);
        self.epoch = EpochClock::new(work.all - work.done, share, assignment.balance());
        self.wants_reassignment = false;
    }

    pub fn wants_checkpoint(&self) -> bool {
        Instant::now() >= self.next_checkpoint
    }

    pub fn note_checkpoint(&mut self, cost: Duration) {
        if self.wants_checkpoint() {
            self.checkpoint_gap = self.period.min(2 * self.checkpoint_gap);
        }
        self.next_checkpoint = Instant::now() + self.checkpoint_gap;
        self.checkpoint_cost = cost;
    }

    /// Takes in the sums of a poll, and says whether a line of progress is due.
    pub fn update(&mut self, sums: &Poll) -> bool {
        let (now, epoch) = (Instant::now(), &self.epoch);
        let seconds = (now - epoch.began).as_secs_f64();
        let work_left = (1.0 - sums.work / epoch.work).max(0.0);
        let done = epoch.share.end - work_left * (epoch.share.end - epoch.share.start);
        let gained = done - epoch.share.start;
        // This is the share that a checkpoint would show. It falls if a goal turns out to cost more.
        self.progress.done = done;
        self.progress.sites_per_second = sums.sites / seconds;
        self.progress.seconds_left = (gained > 0.0).then(|| seconds * (1.0 - done) / gained);
        self.judge_waiting(now, sums.seconds_waited);
        let line_is_due = now >= self.next_line;
        if line_is_due {
            self.next_line = now + ((now - self.began) / 5).clamp(LINE_GAPS.0, LINE_GAPS.1);
        }
        line_is_due
    }

    /// Asks for a new assignment if the ranks wait much more than expected, and if that would save
    /// more than the checkpoint costs. The cost constants are rough and nodes differ, so some ranks
    /// run out of work early.
    fn judge_waiting(&mut self, now: Instant, seconds_waited: f64) {
        let (start, waited_before) = self.epoch.window_start;
        if now - start < self.window.max(50 * self.checkpoint_cost) {
            return;
        }
        self.epoch.window_start = (now, seconds_waited);
        let all_time = (now - start).as_secs_f64() * f64::from(self.progress.ranks);
        let excess = (seconds_waited - waited_before) / all_time - (1.0 - self.epoch.balance);
        let gain = excess * self.progress.seconds_left.unwrap_or(0.0);
        if excess > TOLERATED_WAITING && gain > 4.0 * self.checkpoint_cost.as_secs_f64() {
            // On shared cores no assignment cures the waiting, so each attempt doubles the window.
            (self.wants_reassignment, self.window) = (true, 2 * self.window);
        } else {
            self.window = FIRST_WINDOW.max(self.window / 2);
        }
    }
}

impl EpochClock {
    fn new(work: f64, share: Range<f64>, balance: f64) -> Self {
        let began = Instant::now();
        Self {
            began,
            work,
            share,
            balance,
            window_start: (began, 0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{job::Job, run::backlog};

    /// So it is when the analysis of a stage finds that a goal costs more than was thought.
    #[test]
    fn the_share_is_that_of_the_present_plan_even_if_more_was_shown_before() {
        let job = Job::parse("sizes = 4\nN = 1.5\nJ = 0.25\nsweeps = 1000").unwrap();
        let manifest = Manifest::new(&job, 1).unwrap();
        let mut meter = Meter::new(job.checkpoint_every, 1);
        meter.progress.done = 0.67;
        let assignment = Assignment::new(&manifest.plan, 1, backlog(&manifest));
        meter.begin_epoch(&manifest, &assignment);
        meter.update(&Poll {
            work: manifest.work().all / 4.0,
            ..Poll::default()
        });
        assert_eq!(meter.progress.done, 0.25);
    }
}
