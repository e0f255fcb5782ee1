//! The files of a run. `docs/formats.md` describes them.

mod folder;
mod format1;
mod format2;
mod frame;
mod lock;
mod manifest;
mod part;
mod reader;
mod shelf;
mod status;

pub use folder::{Files, Folder};
pub use frame::Format;
pub use lock::{Lock, Owner};
pub use manifest::{Activity, Entry, Launch, Log, Manifest, Progress};
pub use part::{End, Loader, Receipt, State, Writer, check_log};
pub use reader::{read, read_manifest};
pub use status::Status;
