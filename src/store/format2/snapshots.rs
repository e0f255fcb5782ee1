//! A batch of snapshots as it is stored.

use std::ops::Range;

use itertools::izip;
use serde::{Deserialize, Serialize};

use super::{ChunkV2, FormV2, chunk::SeriesV2};
use crate::{
    Error, Result, codec,
    record::{Snapshot, SnapshotBatch},
};

#[derive(Serialize, Deserialize)]
struct SnapshotsV2<'a> {
    counts: SeriesV2,
    #[serde(with = "serde_bytes")]
    seams: &'a [u8],
    #[serde(with = "serde_bytes")]
    bits: &'a [u8],
}

impl ChunkV2 {
    /// Its `start` and `sweeps` count snapshots.
    pub fn of_snapshots(batch: &SnapshotBatch) -> Self {
        Self {
            start: batch.first,
            sweeps: batch.seams.len() as u64,
            form: FormV2::Snapshots,
            body: codec::encode_named(&SnapshotsV2 {
                counts: SeriesV2::of(&batch.counts),
                seams: &batch.seams,
                bits: &batch.bits,
            }),
        }
    }

    /// Those of its snapshots that are `wanted`. Each must have so many `bytes`.
    pub fn snapshots(&self, wanted: Range<u64>, bytes: usize) -> Result<Vec<Snapshot>> {
        let stored: SnapshotsV2 = codec::decode_named(&self.body)?;
        let (samples, count) = (stored.counts.open().samples()?, stored.seams.len());
        if (count as u64, count, count * bytes) != (self.sweeps, samples.len(), stored.bits.len()) {
            return Err(Error::Damaged("snapshots of the wrong size".into()));
        }
        let bits = stored.bits.chunks(bytes);
        let all = izip!(self.start..self.end(), samples, stored.seams, bits);
        let snapshot = |(number, sample, &seams, bits): (_, _, _, &[u8])| Snapshot {
            number,
            sample,
            seams,
            bits: bits.into(),
        };
        let kept = all.filter(|(number, ..)| wanted.contains(number));
        Ok(kept.map(snapshot).collect())
    }
}
