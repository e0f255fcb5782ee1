//! The critical line of a lattice from fixed widths, with the same bits on every machine.

use std::{
    collections::BTreeMap,
    num::NonZero,
    sync::{Mutex, PoisonError},
    thread,
};

use rayon::ThreadPoolBuilder;

use super::{
    Halt, limits,
    reach::{Cylinders, too_large},
    widths::{Sought, WidthSeries},
};
use crate::{Error, Result, fit::Estimate, lattice::Lattice, machine::Limit, units::Bytes};

/// These cylinders are too narrow to keep more threads busy.
const MOST_THREADS: usize = 4;

/// What a J_c is wanted for. That decides the widths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LineUse {
    /// To space the points of a ladder, which takes only three or four digits.
    Spacing,
    /// To be shown beside a simulation's J_c, within a tenth of a second.
    Comparison,
    /// To be simulated at. Other widths would change the points of every new run that uses it.
    Simulation,
}

impl LineUse {
    /// The last width, for a cut that has 1, 2, … edges in each cell.
    fn last_widths(self) -> &'static [u32] {
        match self {
            Self::Spacing => &[3, 2, 1, 1, 1],
            Self::Comparison => &[8, 5, 3],
            Self::Simulation => &[10, 6, 4, 3, 3],
        }
    }
}

/// J_c for −2 < N ≤ 2. It never uses an exact line. A process computes each value only once.
pub fn critical_coupling(lattice: Lattice, n: f64, line_use: LineUse) -> Result<Estimate> {
    static KNOWN: Mutex<BTreeMap<(Lattice, u64, LineUse), Estimate>> = Mutex::new(BTreeMap::new());
    let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (lattice, n.to_bits(), line_use);
    if let Some(&j_c) = known().get(&key) {
        return Ok(j_c);
    }
    let j_c = if rayon::current_thread_index().is_some() {
        compute(lattice, n, line_use)?
    } else {
        // Unlike the global pool, one that ends with the call is not missed by a forked process.
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        let pool = ThreadPoolBuilder::new().num_threads(cores.min(MOST_THREADS));
        let pool = pool.build().map_err(Error::no_thread)?;
        pool.install(|| compute(lattice, n, line_use))?
    };
    known().insert(key, j_c);
    Ok(j_c)
}

fn compute(lattice: Lattice, n: f64, line_use: LineUse) -> Result<Estimate> {
    let cylinders = Cylinders::narrowest(lattice)?;
    let edges = cylinders.strip.edges();
    let Some(&last) = line_use.last_widths().get(edges - 1) else {
        let reason = format!("its shortest cut has {edges} edges in each cell");
        return Err(too_large(lattice, reason));
    };
    let mut series = WidthSeries::new(lattice, cylinders.axis, n, Sought::CriticalPoint);
    for width in cylinders.first_width(1)..=last {
        let plan = cylinders.plan(width, &check_room)?;
        series.add(width, &plan, Halt(&|| false)).map_err(|failure| {
            Error::Input(format!(
                "the transfer matrix finds no critical point on the lattice {lattice} at N = {n}: \
                 at width {width}, {failure}"
            ))
        })?;
    }
    let verdict = limits::critical_coupling(&series).expect("every width has a root");
    match (line_use, verdict.estimate().error) {
        (LineUse::Simulation, None) => Err(Error::Input(format!(
            "the transfer matrix gives no J_c on the lattice {lattice} at N = {n}: {}; use J = \"auto\"",
            verdict.objections()[0].evidence
        ))),
        _ => Ok(verdict.estimate()),
    }
}

fn check_room(purpose: &str, bytes: f64) -> Result<()> {
    let is_exceeded = |limit: &Limit| limit.taken + bytes > limit.bytes;
    match Limit::all().into_iter().find(is_exceeded) {
        None => Ok(()),
        Some(limit) => Err(Error::Input(format!(
            "the transfer matrix of {purpose} needs about {} of memory, where {} allows {}",
            Bytes(limit.taken + bytes),
            limit.group.source,
            Bytes(limit.bytes)
        ))),
    }
}
