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
        let (mut row, mut changes, mut places) = (Row::default(), &self.changes[..], Vec::new());
        for &(mask, count) in &self.masks {
            let place = |bit: usize| Some(usize::from((*self.columns.get(bit)?)?));
            row.present = set_bits(mask)
                .filter_map(place)
                .fold(0, |all, k| all | 1 << k);
            // A count that only a later version knows gets a place outside the row.
            places.clear();
            places.extend(set_bits(mask).map(|bit| place(bit).unwrap_or(usize::MAX)));
            for _ in 0..count {
                if apply_changes(&mut changes, &places, &mut row).is_none() {
                    return Err(Error::Damaged("a list of numbers ends early".into()));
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

/// Takes one change off `bytes` for each of the `places`, and adds it to the row.
#[inline(always)]
fn apply_changes(bytes: &mut &[u8], places: &[usize], row: &mut Row) -> Option<()> {
    let mut apply = std::convert::identity(
        #[inline(always)]
        |place: usize| {
            let change = take_change(bytes)?;
            if let Some(value) = row.values.get_mut(place) {
                *value = value.wrapping_add(change);
            }
            Some(())
        },
    );
    // With code of its own for each column, the processor learns how long its changes mostly are.
    macro_rules! unrolled {
        ($($column:literal)*) => {$(
            match places.get($column) {
                Some(&place) => apply(place)?,
                None => return Some(()),
            }
        )*};
    }
    unrolled!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    places[16..].iter().try_for_each(|&place| apply(place))
}

/// Does what [`codec::take_integer`] does, but has no loop for numbers of up to eight bytes.
///
/// Each byte holds seven bits of the number, and its top bit says whether more follow. The lowest
/// bit of the number is its sign (zigzag coding).
#[inline(always)]
fn take_change(bytes: &mut &[u8]) -> Option<u64> {
    const TOP_BITS: u64 = 0x8080_8080_8080_8080;
    let mut number = u64::from(*bytes.first()?);
    if number < 0x80 {
        *bytes = &bytes[1..];
    } else {
        let word = bytes
            .first_chunk()
            .map_or(TOP_BITS, |&eight| u64::from_le_bytes(eight));
        let last_bytes = !word & TOP_BITS;
        if last_bytes == 0 {
            let mut rest = *bytes;
            let change = codec::take_integer(&mut rest).ok()?;
            *bytes = rest;
            return Some(change as u64);
        }
        *bytes = &bytes[last_bytes.trailing_zeros() as usize / 8 + 1..];
        // Keeps the bytes up to the first last one, and closes the gaps between pairs of them,
        // then between pairs of pairs, and then between the halves.
        number = word & (last_bytes ^ (last_bytes - 1));
        number = number & 0x007f_007f_007f_007f | (number & 0x7f00_7f00_7f00_7f00) >> 1;
        number = number & 0x0000_3fff_0000_3fff | (number & 0x3fff_0000_3fff_0000) >> 2;
        number = number & 0x0fff_ffff | (number >> 32) << 28;
    }
    Some((number >> 1) ^ (number & 1).wrapping_neg())
}

#[inline(always)]
fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = mask.trailing_zeros() as usize;
        mask &= mask.checked_sub(1)?;
        Some(lowest)
    })
}
