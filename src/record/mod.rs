//! What a run remembers of its sweeps: a time series at first, histograms once they are smaller.

mod chunk;
mod histogram;
mod recorded;
mod recorder;
pub mod schedule;
mod series;

pub use chunk::{Chunk, Content, Form};
pub use histogram::{Counts, Histogram, Histograms};
pub use recorded::{Counters, RecordedCopy, RecordedLadder, RecordedPoint, RecordedRun};
pub use recorder::Recorder;
