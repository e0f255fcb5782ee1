//! The ranks' regular poll, and what follows from it: progress, checkpoints and a new assignment.

use std::time::{Duration, Instant};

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
    shift: ShiftClock,
    pub progress: Progress,
    pub wants_reassignment: bool,
}

/// The time since the ranks last got their replicas.
struct ShiftClock {
    began: Instant,
    done_before: f64,
    all_work: f64,
    balance: f64,
    /// When the present window began, and the seconds waited by then.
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
            shift: ShiftClock::new((0.0, 1.0), 1.0),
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

    pub fn begin_shift(&mut self, manifest: &Manifest, assignment: &Assignment) {
        self.shift = ShiftClock::new(manifest.work(), assignment.balance());
        self.progress.piloting = manifest.plan.is_piloting();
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
        let (now, shift) = (Instant::now(), &self.shift);
        let seconds = (now - shift.began).as_secs_f64();
        let left = (shift.all_work - shift.done_before - sums.work).max(0.0);
        self.progress.done = 1.0 - left / shift.all_work;
        self.progress.sites_per_second = sums.sites / seconds;
        self.progress.seconds_left = (sums.work > 0.0).then(|| seconds * left / sums.work);
        self.judge_waiting(now, sums.seconds_waited);
        let line_is_due = now >= self.next_line;
        if line_is_due {
            self.next_line = now + ((now - self.began) / 5).clamp(LINE_GAPS.0, LINE_GAPS.1);
        }
        line_is_due
    }

    /// The cost constants are rough and nodes differ, so some ranks run out of work early.
    fn judge_waiting(&mut self, now: Instant, seconds_waited: f64) {
        let (start, waited_before) = self.shift.window_start;
        if now - start < self.window.max(50 * self.checkpoint_cost) {
            return;
        }
        self.shift.window_start = (now, seconds_waited);
        let all_time = (now - start).as_secs_f64() * f64::from(self.progress.ranks);
        let excess = (seconds_waited - waited_before) / all_time - (1.0 - self.shift.balance);
        let gain = excess * self.progress.seconds_left.unwrap_or(0.0);
        if excess > TOLERATED_WAITING && gain > 4.0 * self.checkpoint_cost.as_secs_f64() {
            // Waiting that no assignment cures, as on shared cores, is tried ever more rarely.
            (self.wants_reassignment, self.window) = (true, 2 * self.window);
        } else {
            self.window = FIRST_WINDOW.max(self.window / 2);
        }
    }
}

impl ShiftClock {
    fn new((done_before, all_work): (f64, f64), balance: f64) -> Self {
        let began = Instant::now();
        Self {
            began,
            done_before,
            all_work,
            balance,
            window_start: (began, 0.0),
        }
    }
}
