//! Lines of progress for work that takes long.

use crate::watch::{Watch, in_lines};

/// Does `work`, and writes its progress to standard error.
///
/// They are plain lines, since under a launcher standard error is no terminal.
pub fn shown<T>(work: impl FnOnce(Watch) -> T) -> T {
    work(Watch(&in_lines(|line| super::note(line))))
}
