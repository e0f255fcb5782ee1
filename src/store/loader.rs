//! Reads the stored states of replicas.

use super::{
    Folder, Format, Manifest, ReplicaState, folder::Name, format2::StateV2, frame::FrameReader,
};
use crate::{Result, plan::Seat, record::Chunk};

/// Reads single states of one generation, whichever ranks wrote them.
pub struct Loader<'a> {
    folder: &'a Folder,
    manifest: &'a Manifest,
    open: Option<(u32, FrameReader)>,
}

impl<'a> Loader<'a> {
    pub fn new(folder: &'a Folder, manifest: &'a Manifest) -> Self {
        Self {
            folder,
            manifest,
            open: None,
        }
    }

    /// The replica's state, its open chunk and that of its make-up, if it exists.
    pub fn load(&mut self, seat: Seat) -> Result<Option<(ReplicaState, Chunk, Option<Chunk>)>> {
        let manifest = self.manifest;
        self.read(seat, |stored, format| {
            let (open, make_up) = (format.chunk(&stored.open)?, stored.open_make_up(format)?);
            Ok((stored.open(manifest, seat), open, make_up))
        })
    }

    /// Checks the header of the file that was read last.
    pub(super) fn check_header(&self) -> Result<()> {
        let open = self.open.as_ref();
        open.map_or(Ok(()), |(_, reader)| reader.check_header())
    }

    /// Hands over the stored form of a state that fits its seat.
    pub(super) fn read<T>(
        &mut self,
        seat: Seat,
        take: impl Fn(StateV2, Format) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(entry) = self.manifest.entry(seat) else {
            return Ok(None);
        };
        let (_, reader) = match &mut self.open {
            Some(open) if open.0 == entry.rank => open,
            other => {
                *other = None;
                let path = self.folder.file(Name::of_state(self.manifest, entry.rank));
                other.insert((entry.rank, FrameReader::open(&path)?))
            }
        };
        reader.seek(entry.offset)?;
        reader.next(|format, bytes| {
            let stored = format.state(bytes)?;
            stored.check(self.manifest, seat)?;
            take(stored, format).map(Some)
        })
    }
}
