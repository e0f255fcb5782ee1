//! Lines of progress for work that takes long.

use std::{
    sync::Mutex,
    time::{Duration, Instant},
};

use honeyloop::watch::Watch;

/// Work that ends sooner than this says nothing.
const QUIET: Duration = Duration::from_secs(3);

/// Does `work`, and writes its progress to standard error at gaps that grow with the time taken.
///
/// They are plain lines, since under a launcher standard error is no terminal.
pub fn shown<T>(work: impl FnOnce(Watch) -> T) -> T {
    let began = Instant::now();
    let due = Mutex::new(QUIET);
    work(Watch(&|name, share| {
        let elapsed = began.elapsed();
        if let Ok(mut due) = due.try_lock()
            && elapsed >= *due
        {
            *due = elapsed + QUIET.max(elapsed / 5);
            super::note(format_args!("{name}: {:.0}%", (100.0 * share).floor()));
        }
        Ok(())
    }))
}
