//! What a run remembers of its sweeps: a time series at first, and then histograms.

mod chunk;
mod functions;
mod grid;
mod histogram;
mod recorded;
mod recorder;
pub mod schedule;
mod series;
mod snapshots;
mod strips;

pub use chunk::{Chunk, Content, Histograms};
pub use functions::FunctionSums;
pub use grid::Grid;
pub use histogram::{Cells, Histogram};
pub use recorded::{Counters, RecordedCopy, RecordedLadder, RecordedPoint, RecordedRun, Tape};
pub use recorder::{Recorder, SERIES_CHUNK};
pub use series::Series;
pub use snapshots::{SNAPSHOT_BATCH_BYTES, Snapshot, SnapshotBatch, SnapshotRecorder, field_bytes};
