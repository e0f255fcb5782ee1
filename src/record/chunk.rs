//! A stretch of one replica's measured sweeps, encoded.

use serde::{Deserialize, Serialize};

use super::{Histograms, series::Series};
use crate::{Error, Result, codec, model::Sample};

/// How a chunk holds its sweeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Form {
    /// One by one, in order. The chunk may cross block boundaries.
    Series,
    /// Summed. The chunk lies within one block of [`super::schedule`].
    Histograms,
}

/// Consecutive measured sweeps. It stays encoded in memory, so a run takes no more there than on
/// disk.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Chunk {
    /// The measured sweeps before the first one here.
    pub start: u64,
    pub sweeps: u64,
    pub form: Form,
    #[serde(with = "serde_bytes")]
    encoded: Vec<u8>,
}

impl Chunk {
    pub fn of_samples(start: u64, samples: &[Sample]) -> Self {
        Self {
            start,
            sweeps: samples.len() as u64,
            form: Form::Series,
            encoded: codec::encode(&Series::pack(samples)),
        }
    }

    pub fn of_histograms(start: u64, sweeps: u64, histograms: &Histograms) -> Self {
        Self {
            start,
            sweeps,
            form: Form::Histograms,
            encoded: codec::encode(histograms),
        }
    }

    /// Where the next chunk starts.
    pub fn end(&self) -> u64 {
        self.start.saturating_add(self.sweeps)
    }

    /// Decodes the sweeps.
    pub fn content(&self) -> Result<Content> {
        if self.form == Form::Histograms {
            return codec::decode(&self.encoded).map(Content::Histograms);
        }
        let samples = codec::decode::<Series>(&self.encoded)?.unpack()?;
        if samples.len() as u64 != self.sweeps {
            return Err(Error::Damaged("a series of the wrong length".into()));
        }
        Ok(Content::Series(samples))
    }
}

/// The sweeps of a chunk, decoded.
#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    Series(Vec<Sample>),
    Histograms(Histograms),
}
