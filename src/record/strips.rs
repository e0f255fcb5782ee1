//! Finds the strips of a histogram: runs of cells that lie side by side in memory.

use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The rows, and the strips along a row, that the table covers.
const TABLE_ROWS: u64 = 512;
const TABLE_STRIPS: u64 = 4;
/// The entry of a strip that only the map can know.
const UNKNOWN: u16 = u16::MAX;

/// Numbers the strips in the order in which they are inserted. A strip is named by its row and its
/// position along that row.
///
/// A hash map holds all strips, wherever they lie. It is too large to stay in the cache between two
/// visits, so a small table repeats the strips around the first one, where most samples fall.
#[derive(Clone, Debug, Default)]
pub struct StripIndex {
    numbers: FxHashMap<[i64; 2], usize>,
    /// The strip that the table starts with.
    corner: [i64; 2],
    /// The number of each strip, or `UNKNOWN`.
    table: Vec<u16>,
}

impl StripIndex {
    /// The number of a strip, if it has been inserted.
    #[inline(always)]
    pub fn get(&self, strip: [i64; 2]) -> Option<usize> {
        match self.slot(strip).and_then(|slot| self.table.get(slot)) {
            Some(&entry) if entry != UNKNOWN => Some(entry.into()),
            _ => self.numbers.get(&strip).copied(),
        }
    }

    /// The numbers of a strip and of those beside it in the next rows, if the table has them all.
    #[inline(always)]
    pub fn column<const ROWS: usize>(&self, first: [i64; 2]) -> Option<[u16; ROWS]> {
        self.slot([first[0].wrapping_add(ROWS as i64 - 1), first[1]])?;
        let entries: [u16; ROWS] = *self.table.get(self.slot(first)?..)?.first_chunk()?;
        let mut is_complete = true;
        for entry in entries {
            is_complete &= entry != UNKNOWN;
        }
        is_complete.then_some(entries)
    }

    /// Gives a new strip the next number, and returns that.
    pub fn insert(&mut self, strip: [i64; 2]) -> usize {
        let number = self.numbers.len();
        if number == 0 {
            self.corner = [
                strip[0].wrapping_sub(TABLE_ROWS as i64 / 2),
                strip[1].wrapping_sub(TABLE_STRIPS as i64 / 2),
            ];
            self.table = vec![UNKNOWN; (TABLE_ROWS * TABLE_STRIPS) as usize];
        }
        self.numbers.insert(strip, number);
        if let (Some(slot), Ok(entry)) = (self.slot(strip), u16::try_from(number)) {
            self.table[slot] = entry;
        }
        number
    }

    /// Every strip with its number, row by row.
    pub fn sorted(&self) -> impl Iterator<Item = ([i64; 2], usize)> {
        let strips = self.numbers.iter().map(|(&strip, &number)| (strip, number));
        strips.sorted_unstable()
    }

    /// Where the table has a strip, if it covers it.
    #[inline(always)]
    fn slot(&self, strip: [i64; 2]) -> Option<usize> {
        let row = strip[0].wrapping_sub(self.corner[0]) as u64;
        let along = strip[1].wrapping_sub(self.corner[1]) as u64;
        (row < TABLE_ROWS && along < TABLE_STRIPS).then(|| (along * TABLE_ROWS + row) as usize)
    }
}
