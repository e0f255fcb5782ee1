//! Opens the runs that are analysed together.

use std::path::Path;

use itertools::Itertools;

use crate::{Error, Result, lattice::Lattice, record::RecordedRun, store, watch::Watch};

/// Reads the runs, and gives each cell one name in all of them.
pub fn read_runs(folders: &[impl AsRef<Path>], watch: Watch) -> Result<Vec<RecordedRun>> {
    let mut runs = Vec::new();
    for folder in folders.iter().map(AsRef::as_ref) {
        runs.push(store::read(folder, watch)?);
    }
    share_names(&mut runs)?;
    Ok(runs)
}

/// A cell takes the first name that any run gives it. Results could not tell two of one name apart.
fn share_names(runs: &mut [RecordedRun]) -> Result<()> {
    let ladders = runs.iter_mut().flat_map(|run| &mut run.ladders);
    let points = ladders.flat_map(|ladder| &mut ladder.points);
    let lattices = points
        .map(|recorded| &mut recorded.point.lattice)
        .collect_vec();
    let has_name = |lattice: &Lattice| lattice.name() != lattice.identifier();
    let named = lattices
        .iter()
        .map(|lattice| **lattice)
        .filter(has_name)
        .unique()
        .collect_vec();
    if let Some(name) = named
        .iter()
        .map(|lattice| lattice.name())
        .duplicates()
        .next()
    {
        return Err(Error::Input(format!(
            "different cells have the name `{name}`; analyse their runs apart"
        )));
    }
    for lattice in lattices {
        if let Some(same) = named.iter().find(|own| *own == lattice) {
            *lattice = *same;
        }
    }
    Ok(())
}
