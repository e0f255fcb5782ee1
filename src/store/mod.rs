//! The files of a run. `docs/formats.md` describes them.

mod decode;
mod folder;
mod format1;
mod format2;
mod frame;
mod index;
mod lock;
mod manifest;
mod part;
mod reader;
mod state;
mod status;

pub use folder::{Files, Folder};
pub use frame::Format;
pub use index::read_checkpoint;
pub use lock::{Lock, Owner};
pub use manifest::{Activity, Entry, LaunchRecord, Log, Manifest, Progress, Work};
pub use part::{Loader, Receipt, Writer, check_log};
pub use reader::{read, read_manifest};
pub use state::{LadderEnd, ReplicaState};
pub use status::Status;
