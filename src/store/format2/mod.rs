//! Format 2: the types as they are stored. No other module's type is among them.
//!
//! Fields, counts and sums are stored under their names, so a later version may add some with a
//! default and keep the number. No name may change. Whatever the job decides is read from its text.

mod chunk;
mod manifest;
mod state;

pub use chunk::{Chunk, Form, Precision};
pub use manifest::{Entries, Finding, Ladder, Launch, Manifest, Rung, Stage};
use serde::{Deserialize, Serialize};
pub use state::State;

use super::{Format, format1};
use crate::{Result, codec};

/// One frame of a log. It names the ladder by size and line, which stay when sizes are added.
#[derive(Serialize, Deserialize)]
pub struct Logged {
    pub size: u32,
    pub line: u32,
    pub seat: u64,
    pub chunk: Chunk,
}

/// Each of these reads a frame of any format.
impl Format {
    pub(super) fn manifest(self, bytes: &[u8]) -> Result<Manifest> {
        match self {
            Self::One => format1::manifest(bytes),
            Self::Two => codec::decode(bytes),
        }
    }

    pub(super) fn state(self, bytes: &[u8]) -> Result<State> {
        match self {
            Self::One => format1::state(bytes),
            Self::Two => codec::decode(bytes),
        }
    }

    pub(super) fn logged(self, bytes: &[u8]) -> Result<Logged> {
        match self {
            Self::One => format1::logged(bytes),
            Self::Two => codec::decode(bytes),
        }
    }
}
