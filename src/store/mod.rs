//! The files of a run. `docs/formats.md` describes them.

mod checkpoints;
mod damage;
mod decode;
mod folder;
mod format1;
mod format2;
mod frame;
mod loader;
mod lock;
mod make_up;
mod manifest;
mod progress;
mod reader;
mod state;
mod status;
mod survey;
mod tape;
mod writer;

pub use checkpoints::Checkpoints;
pub use damage::{Damage, DataFile};
pub use folder::{Files, Folder};
pub use frame::Format;
pub use loader::Loader;
pub use lock::{Lock, Owner};
pub use make_up::{MakeUp, MakeUps};
pub use manifest::{Activity, Entry, LaunchRecord, Log, Manifest};
pub use progress::{Progress, Work};
pub use reader::{read, read_manifest};
pub use state::{LadderEnd, ReplicaState, SavedReplica};
pub use status::Status;
pub use survey::{ReplicaSurvey, Survey};
pub use writer::{Receipt, Writer};
