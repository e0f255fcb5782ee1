//! Progress on standard error: a bar on a terminal, and lines in a log.

use std::sync::{Arc, Mutex, Weak};

use crate::watch::{Bar, Watch, in_lines};

/// The bar that is on the terminal, if any is.
static SHOWN: Mutex<Weak<Bar>> = Mutex::new(Weak::new());

/// A bar until it is dropped. `None` unless standard error is a terminal, which under `mpirun` it is not.
pub fn bar() -> Option<Arc<Bar>> {
    let bar = Arc::new(Bar::on_terminal()?);
    *SHOWN.lock().ok()? = Arc::downgrade(&bar);
    Some(bar)
}

/// Lets `write` put text on the terminal without the bar in its way.
pub fn above_bar<T>(write: impl FnOnce() -> T) -> T {
    match SHOWN.lock().ok().and_then(|shown| shown.upgrade()) {
        Some(bar) => bar.hiding(write),
        None => write(),
    }
}

/// Does `work`, and shows its progress.
pub fn shown<T>(work: impl FnOnce(Watch) -> T) -> T {
    with_bar_or(Watch(&in_lines(|line| super::note(line))), work)
}

/// The same, but a log gets no lines.
pub fn on_terminal<T>(work: impl FnOnce(Watch) -> T) -> T {
    with_bar_or(Watch::NONE, work)
}

fn with_bar_or<T>(in_log: Watch, work: impl FnOnce(Watch) -> T) -> T {
    match bar() {
        Some(bar) => work(Watch(&|name, share| {
            bar.show_task(name, share);
            Ok(())
        })),
        None => work(in_log),
    }
}
