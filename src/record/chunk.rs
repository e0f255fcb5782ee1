//! A stretch of one replica's measured sweeps.

use std::collections::BTreeMap;

use super::{Histogram, Series};
use crate::model::Variables;

/// Consecutive measured sweeps.
#[derive(Clone, Debug, PartialEq)]
pub struct Chunk {
    /// The measured sweeps before the first one here.
    pub start: u64,
    pub sweeps: u64,
    pub content: Content,
}

/// One for each kind of variables that was measured.
pub type Histograms = BTreeMap<Variables, Histogram>;

/// The sweeps of a chunk.
#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// Part of the time series. The chunk may cross the boundaries of blocks.
    Series(Series),
    /// The first sweeps for some histograms, while they are too few to choose the grids.
    Opening(Series),
    /// Summed. The chunk lies within one block of [`super::schedule`].
    Histograms(Histograms),
}

impl Chunk {
    /// Where the next chunk starts.
    pub fn end(&self) -> u64 {
        self.start.saturating_add(self.sweeps)
    }

    /// The sweeps one by one, unless they are summed.
    pub fn series(&self) -> Option<&Series> {
        match &self.content {
            Content::Series(series) | Content::Opening(series) => Some(series),
            Content::Histograms(_) => None,
        }
    }
}
