//! Joins the ranks that a launcher has started, and notices when that has not worked.

use std::env;

use super::World;
use crate::{Error, Result};

/// Each kind of launcher, with the variables in which it gives the rank count and the rank.
///
/// Slurm comes last, because it also starts the daemons of the other two.
const LAUNCHERS: [(&str, &str, &str); 3] = [
    (
        "Open MPI's mpirun",
        "OMPI_COMM_WORLD_SIZE",
        "OMPI_COMM_WORLD_RANK",
    ),
    (
        "a PMI launcher such as MPICH's mpirun",
        "PMI_SIZE",
        "PMI_RANK",
    ),
    ("srun", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
];

/// The launcher's name, its rank count and this process's rank.
fn launcher() -> Option<(&'static str, usize, usize)> {
    let number = |name| env::var(name).ok()?.parse().ok();
    let found = |(name, ranks, rank)| Some((name, number(ranks)?, number(rank)?));
    LAUNCHERS.into_iter().find_map(found)
}

/// Whether a launcher has started this process as a rank other than 0.
pub fn is_follower() -> bool {
    launcher().is_some_and(|(_, _, rank)| rank > 0)
}

/// Starts MPI, if this build has it.
pub fn join() -> Result<Box<dyn World>> {
    #[cfg(feature = "mpi")]
    return Ok(Box::new(super::mpi::Mpi::start()?));
    #[cfg(not(feature = "mpi"))]
    return Ok(Box::new(super::Alone));
}

/// Fails where several processes were launched and each believes itself alone.
pub fn check_launcher(world: &dyn World) -> Result<()> {
    let (Some((name, ranks @ 2.., _)), 1) = (launcher(), world.ranks()) else {
        return Ok(());
    };
    #[cfg(feature = "mpi")]
    let cause = format!(
        "the launcher does not match the linked MPI, {}; use that library's own mpirun, or \
         `srun --mpi=pmix` for Open MPI and `srun --mpi=pmi2` for MPICH",
        super::mpi::Mpi::library()
    );
    #[cfg(not(feature = "mpi"))]
    let cause =
        "this honeyloop was built without MPI; run it alone, or build it with the default features";
    Err(Error::Input(format!(
        "{name} started {ranks} processes, but each is alone: {cause}"
    )))
}
