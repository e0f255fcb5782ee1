//! Whether a job continues a stored run.

use super::{Job, canonical};
use crate::model::SeriesLength;

/// How a job differs from the one that made a stored run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    /// It asks for the same data.
    Same,
    /// It asks for the same data and more: sweeps, sizes or copies.
    Extension,
    /// It asks for other data. Each line shows one difference.
    Refused(Vec<String>),
}

impl Job {
    /// Compares this job with the `stored` one. Spelling and the checkpoint period do not count,
    /// and an omitted seed means the stored one.
    pub fn change_from(&self, stored: &Self) -> Change {
        let mut differences = Vec::new();
        if self.lattice != stored.lattice {
            let (old, new) = (stored.lattice, self.lattice);
            differences.push(format!("lattice: the run has {old}, the job has {new}"));
        }
        let mut differ = |key: &str, old: String, new: String| {
            if old != new {
                differences.push(format!("{key}: the run has {old}, the job has {new}"));
            }
        };
        let mut sizes = stored.sizes.iter().map(|effort| effort.size);
        if sizes.any(|size| self.ladders(size) != stored.ladders(size)) {
            let weights = |job: &Self| canonical::axis(&job.n, None);
            differ("N", weights(stored), weights(self));
            differ("J", stored.couplings_text(), self.couplings_text());
        }
        if let (Some(old), Some(new)) = (stored.seed, self.seed) {
            differ("seed", old.to_string(), new.to_string());
        }
        for ((key, old), (_, new)) in stored.settings().into_iter().zip(self.settings()) {
            let shown = |value: Option<String>| value.unwrap_or("the default".into());
            differ(key, shown(old), shown(new));
        }
        // A short series has already summed its later sweeps into histograms, which cannot be undone.
        if (stored.series, self.series) == (SeriesLength::Short, SeriesLength::Default) {
            differ("series", "\"short\"".into(), "\"default\"".into());
        }
        for old in &stored.sizes {
            let size = old.size;
            let Some(new) = self.effort(size) else {
                differ("sizes", format!("L = {size}"), "dropped it".into());
                continue;
            };
            let copies = ("copies", old.copies.into(), new.copies.into());
            for (key, old, new) in [("sweeps", old.sweeps, new.sweeps), copies] {
                if new < old {
                    differ(key, format!("{old} at L = {size}"), format!("only {new}"));
                }
            }
        }
        if !differences.is_empty() {
            Change::Refused(differences)
        } else if self.sizes == stored.sizes {
            Change::Same
        } else {
            Change::Extension
        }
    }
}
