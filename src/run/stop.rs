//! The reasons to save and stop before the end: a time limit, or a signal.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use signal_hook::{
    consts::{SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ},
    flag,
};

use crate::{Error, Result};

/// When a run should stop early. The default is never.
#[derive(Default)]
pub struct Stop {
    deadline: Option<Instant>,
    signalled: Arc<AtomicBool>,
}

impl Stop {
    /// Stops once `limit` has passed from now.
    pub fn after(limit: Option<Duration>) -> Self {
        Self {
            deadline: limit.and_then(|limit| Instant::now().checked_add(limit)),
            ..Self::default()
        }
    }

    /// Also stops on SIGTERM and SIGINT, and on the signals that schedulers warn with.
    pub fn catch_signals(&self) -> Result<()> {
        let register = || -> std::io::Result<_> {
            for signal in [SIGTERM, SIGINT, SIGUSR1, SIGUSR2, SIGXCPU] {
                flag::register(signal, self.signalled.clone())?;
            }
            // Past a limit on file size the write then fails with a cause, instead of killing.
            flag::register(SIGXFSZ, Arc::default()).map(drop)
        };
        register().map_err(|cause| Error::Failed(format!("cannot catch signals: {cause}")))
    }

    /// Stops as a signal would.
    pub fn now(&self) {
        self.signalled.store(true, Ordering::Relaxed);
    }

    /// Whether the time is up, or a signal has come.
    pub fn is_due(&self) -> bool {
        self.time_left().is_zero()
    }

    /// Whether a signal has come.
    pub(super) fn is_signalled(&self) -> bool {
        self.signalled.load(Ordering::Relaxed)
    }

    /// The time until a stop is due, unless a signal comes first.
    pub(super) fn time_left(&self) -> Duration {
        match self.deadline {
            _ if self.is_signalled() => Duration::ZERO,
            Some(deadline) => deadline.saturating_duration_since(Instant::now()),
            None => Duration::MAX,
        }
    }
}
