//! A cell that a user has typed, with the names that it goes by.

use std::{
    cmp::Ordering,
    hash::{Hash, Hasher},
    sync::{Mutex, OnceLock, PoisonError},
};

use super::{Cell, drawing::Drawing};

/// A user's cell. Its name is only a label, and takes no part in comparisons.
pub(super) struct UserCell {
    /// Such as `cell-1a2b3c4d`.
    pub checksum: String,
    pub cell: Cell,
    pub name: Option<String>,
    pub drawing: OnceLock<Drawing>,
}

impl PartialEq for UserCell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for UserCell {}

impl PartialOrd for UserCell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for UserCell {
    fn cmp(&self, other: &Self) -> Ordering {
        (&self.checksum, &self.cell).cmp(&(&other.checksum, &other.cell))
    }
}

impl Hash for UserCell {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.checksum.hash(state);
    }
}

impl UserCell {
    /// Each cell is kept once and for good, so that a lattice is as cheap to copy as a number.
    pub fn kept(cell: Cell, name: Option<String>) -> &'static Self {
        static KEPT: Mutex<Vec<&UserCell>> = Mutex::new(Vec::new());
        let checksum = format!("cell-{:08x}", crc32fast::hash(cell.to_string().as_bytes()));
        let new = Self {
            checksum,
            cell,
            name,
            drawing: OnceLock::new(),
        };
        let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = kept
            .iter()
            .find(|known| ***known == new && known.name == new.name)
        {
            return known;
        }
        let new: &Self = Box::leak(Box::new(new));
        kept.push(new);
        new
    }
}
