//! Reads the frames of any format. Those of format 1 are first turned into the types of format 2.

use super::{
    Format, format1,
    format2::{ChunkV2, LoggedV2, ManifestV2, StateV2},
};
use crate::{Error, Result, codec, record::Chunk};

impl Format {
    pub(super) fn manifest(self, bytes: &[u8]) -> Result<ManifestV2> {
        match self {
            Self::One => format1::manifest(bytes),
            Self::Two => codec::decode_named(bytes),
        }
    }

    pub(super) fn state(self, bytes: &[u8]) -> Result<StateV2> {
        match self {
            Self::One => format1::state(bytes),
            Self::Two => codec::decode_named(bytes),
        }
    }

    pub(super) fn logged(self, bytes: &[u8]) -> Result<LoggedV2> {
        match self {
            Self::One => format1::logged(bytes),
            Self::Two => codec::decode_named(bytes),
        }
    }

    /// The bytes that every value in a log begins with: in MessagePack, a map whose first key is `size`.
    pub(super) fn start_of_logged(self) -> &'static [u8] {
        match self {
            Self::One => b"",
            Self::Two => b"\x84\xa4size",
        }
    }

    /// Decodes the body of a chunk that came from a file of this format.
    pub(super) fn chunk(self, stored: &ChunkV2) -> Result<Chunk> {
        let chunk = Chunk {
            start: stored.start,
            sweeps: stored.sweeps,
            content: match self {
                Self::One => format1::content(stored.form, &stored.body)?,
                Self::Two => stored.content()?,
            },
        };
        let series = chunk.series();
        if series.is_some_and(|series| series.sweeps() != stored.sweeps) {
            return Err(Error::Damaged("a series of the wrong length".into()));
        }
        Ok(chunk)
    }
}
