//! The compact form of a time series: each count as its change since the sweep before.

use serde::{Deserialize, Serialize};

use crate::{
    Error, Result,
    model::{Details, Sample},
};

const BASIC_COLUMNS: usize = 3;
const ALL_COLUMNS: usize = 11;

/// Samples as rows of changes, which mostly fit a byte each.
#[derive(Serialize, Deserialize)]
pub struct Series {
    has_details: bool,
    changes: Vec<i64>,
}

impl Series {
    /// Packs samples that all have details, or all have none.
    pub fn pack(samples: &[Sample]) -> Self {
        let has_details = samples.iter().any(|sample| sample.details.is_some());
        let width = if has_details {
            ALL_COLUMNS
        } else {
            BASIC_COLUMNS
        };
        let mut changes = Vec::with_capacity(width * samples.len());
        let mut previous = [0; ALL_COLUMNS];
        for row in samples.iter().map(to_row) {
            changes.extend((0..width).map(|k| row[k].wrapping_sub(previous[k]) as i64));
            previous = row;
        }
        Self {
            has_details,
            changes,
        }
    }

    pub fn unpack(&self) -> Result<Vec<Sample>> {
        let width = if self.has_details {
            ALL_COLUMNS
        } else {
            BASIC_COLUMNS
        };
        if !self.changes.len().is_multiple_of(width) {
            return Err(Error::Damaged("a series ends within a sweep".into()));
        }
        let mut row = [0u64; ALL_COLUMNS];
        let samples = self.changes.chunks_exact(width).map(|changes| {
            for (value, &change) in row.iter_mut().zip(changes) {
                *value = value.wrapping_add_signed(change);
            }
            from_row(&row, self.has_details)
        });
        Ok(samples.collect())
    }
}

fn to_row(sample: &Sample) -> [u64; ALL_COLUMNS] {
    let details = sample.details.unwrap_or_default();
    [
        sample.length.into(),
        u64::from(sample.loops) << 1 | u64::from(sample.wraps),
        sample.magnetisation.into(),
        details.active_length.into(),
        details.inactive_loops.into(),
        details.active_magnetisation.into(),
        details.domain_squares,
        details.equal_bonds.into(),
        details.clusters.into(),
        details.cluster_squares,
        details.cluster_fourths.to_bits(),
    ]
}

fn from_row(row: &[u64; ALL_COLUMNS], has_details: bool) -> Sample {
    Sample {
        length: row[0] as u32,
        loops: (row[1] >> 1) as u32,
        wraps: row[1] & 1 == 1,
        magnetisation: row[2] as u32,
        details: has_details.then(|| Details {
            active_length: row[3] as u32,
            inactive_loops: row[4] as u32,
            active_magnetisation: row[5] as u32,
            domain_squares: row[6],
            equal_bonds: row[7] as u32,
            clusters: row[8] as u32,
            cluster_squares: row[9],
            cluster_fourths: f64::from_bits(row[10]),
        }),
        ..Sample::default()
    }
}
