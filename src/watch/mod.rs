//! Lets a caller follow long work, and end it.

mod bar;

use std::{
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

pub use bar::{Bar, Transcript};

use crate::Result;

/// Work that ends sooner than this says nothing.
const QUIET: Duration = Duration::from_secs(3);

/// Is told, from any thread, what is being done and what share of that is done. An error that it
/// returns ends the work.
#[derive(Clone, Copy)]
pub struct Watch<'a>(pub &'a (dyn Fn(&str, f64) -> Result<()> + Sync));

impl<'a> Watch<'a> {
    pub const NONE: Self = Self(&|_, _| Ok(()));

    /// Begins work of `all` units.
    pub(crate) fn task(self, name: &'static str, all: u64) -> Task<'a> {
        Task {
            watch: self,
            name,
            all,
            done: AtomicU64::new(0),
        }
    }
}

/// For a [`Watch`] that says how far the work is, at gaps that grow with the time taken.
pub(crate) fn in_lines(say: impl Fn(&str)) -> impl Fn(&str, f64) -> Result<()> {
    let (began, due) = (Instant::now(), Mutex::new(QUIET));
    move |name, share| {
        let elapsed = began.elapsed();
        if let Ok(mut due) = due.try_lock()
            && elapsed >= *due
        {
            *due = elapsed + QUIET.max(elapsed / 5);
            say(&line(name, share));
        }
        Ok(())
    }
}

fn line(name: &str, share: f64) -> String {
    format!("{name}: {:.0}%", (100.0 * share).floor())
}

/// One stretch of work that threads share.
pub(crate) struct Task<'a> {
    watch: Watch<'a>,
    name: &'static str,
    all: u64,
    done: AtomicU64,
}

impl Task<'_> {
    pub fn advance(&self, units: u64) -> Result<()> {
        let done = self
            .done
            .fetch_add(units, Ordering::Relaxed)
            .saturating_add(units);
        (self.watch.0)(self.name, (done as f64 / self.all.max(1) as f64).min(1.0))
    }
}
