//! Samples one by one, each count as its change since the sample before.

use crate::{
    Error, Result, codec,
    model::{Row, Sample},
};

/// Samples in a few bytes each.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// For each bit of the masks, its place in [`Sample::COLUMNS`]. `None` is a count that only a
    /// later version knows.
    pub columns: Vec<Option<u8>>,
    /// Masks of the columns that samples have, each with the number of such samples in a row.
    pub masks: Vec<(u64, u32)>,
    /// For each sample and each of its columns, the change.
    pub changes: Vec<u8>,
    /// The latest value in each column, as far as [`Self::push`] has seen it.
    latest: Row,
}

impl Default for Series {
    fn default() -> Self {
        let columns = (0..Sample::COLUMNS.len() as u8).map(Some).collect();
        Self::from_parts(columns, Vec::new(), Vec::new())
    }
}

impl Series {
    /// A stored series. To add to it, take its samples into a new one.
    pub fn from_parts(columns: Vec<Option<u8>>, masks: Vec<(u64, u32)>, changes: Vec<u8>) -> Self {
        Self {
            columns,
            masks,
            changes,
            latest: Row::default(),
        }
    }

    pub fn of(samples: &[Sample]) -> Self {
        let mut series = Self::default();
        samples.iter().for_each(|sample| series.push(sample));
        series
    }

    pub fn sweeps(&self) -> u64 {
        self.masks.iter().map(|&(_, count)| u64::from(count)).sum()
    }

    #[inline]
    pub fn push(&mut self, sample: &Sample) {
        let row = sample.to_row();
        match self.masks.last_mut() {
            Some((mask, count)) if *mask == row.present => *count += 1,
            _ => self.masks.push((row.present, 1)),
        }
        for column in set_bits(row.present) {
            let (value, latest) = (row.values[column], &mut self.latest.values[column]);
            codec::push_integer(&mut self.changes, value.wrapping_sub(*latest) as i64);
            *latest = value;
        }
    }

    pub fn samples(&self) -> Result<Vec<Sample>> {
        let mut samples = Vec::with_capacity(self.changes.len().min(self.sweeps() as usize));
        let (mut row, mut changes) = (Row::default(), &self.changes[..]);
        for &(mask, count) in &self.masks {
            let place = |bit: usize| Some(usize::from((*self.columns.get(bit)?)?));
            row.present = set_bits(mask)
                .filter_map(place)
                .fold(0, |all, k| all | 1 << k);
            for _ in 0..count {
                for bit in set_bits(mask) {
                    let change = codec::take_integer(&mut changes)?;
                    if let Some(column) = place(bit) {
                        row.values[column] = row.values[column].wrapping_add_signed(change);
                    }
                }
                match Sample::from_row(&row) {
                    Some(sample) => samples.push(sample),
                    None => return Err(Error::Damaged("a series without its counts".into())),
                }
            }
        }
        Ok(samples)
    }
}

#[inline(always)]
fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = mask.trailing_zeros() as usize;
        mask &= mask.checked_sub(1)?;
        Some(lowest)
    })
}
