//! Which cylinders of a lattice are within reach, and what they cost.

use std::ops::RangeInclusive;

use super::{
    cylinder,
    row::{RowPlan, Strip},
};
use crate::{Error, Result, lattice::Lattice};

/// An extrapolation is worth nothing with fewer widths.
pub const FEWEST_WIDTHS: u32 = 3;
/// A cut of this many edges takes about a hundred terabytes, and none longer is considered.
const LONGEST_CUT: u64 = 26;
/// Up to this many edges for each cell, the x axis has enough widths for an error.
const SHORT_CUT: usize = 2;
/// Of one core, for each state of each pass, over all the rows that one width takes.
const SECONDS_PER_STATE: f64 = 2e-7;

/// The cylinders of a lattice that close in one direction.
pub struct Cylinders {
    pub lattice: Lattice,
    pub strip: Strip,
}

impl Cylinders {
    pub fn along_x(lattice: Lattice) -> Result<Self> {
        Self::of(lattice, Strip::along_x(lattice.cell()))
    }

    /// Those along x, unless its cut is long and another direction has a shorter one.
    pub fn convenient(lattice: Lattice) -> Result<Self> {
        match Self::along_x(lattice) {
            Ok(along_x) if along_x.strip.edges() <= SHORT_CUT => Ok(along_x),
            _ => Self::narrowest(lattice),
        }
    }

    /// Those with the shortest cut. Among equals, those along x.
    pub fn narrowest(lattice: Lattice) -> Result<Self> {
        let cell = lattice.cell();
        let both = Strip::along_x(cell)
            .into_iter()
            .chain(Strip::narrowest(cell));
        Self::of(lattice, both.min_by_key(Strip::edges))
    }

    fn of(lattice: Lattice, strip: Option<Strip>) -> Result<Self> {
        if !lattice.is_trivalent() {
            return Err(Error::Input(format!(
                "the transfer matrix follows single loops, but loops can touch on the lattice \
                 {lattice}; simulate it with `error` or J = \"auto\""
            )));
        }
        let too_long = || too_large(lattice, "even its narrowest cylinder would fit no memory");
        Ok(Self {
            lattice,
            strip: strip.ok_or_else(too_long)?,
        })
    }

    /// The narrowest is far from the limit, and is taken only where there are few others.
    /// All widths are multiples of `period`.
    pub fn first_width(&self, period: u32) -> u32 {
        if self.strip.edges() <= SHORT_CUT {
            2 * period
        } else {
            period
        }
    }

    /// The widths that are always done.
    pub fn fewest_widths(&self, period: u32) -> RangeInclusive<u32> {
        let first = self.first_width(period);
        first..=first + (FEWEST_WIDTHS - 1) * period
    }

    /// The plan of one width, if `room` allows the bytes that it needs.
    pub fn plan(&self, width: u32, room: &dyn Fn(&str, f64) -> Result<()>) -> Result<RowPlan> {
        let edges = self.strip.edges() as u64 * u64::from(width);
        let name = format!("width {width}, whose cut has {edges} edges,");
        if edges > LONGEST_CUT {
            let least = cylinder::vector_memory(LONGEST_CUT as usize, LONGEST_CUT as usize);
            let least = crate::units::Bytes(least);
            return Err(Error::Input(format!(
                "{name} needs more than {least} of memory"
            )));
        }
        let plan = RowPlan::new(&self.strip, width);
        room(&name, cylinder::memory(&plan))?;
        Ok(plan)
    }
}

/// About the time that one core takes for a width.
pub fn nominal_seconds(plan: &RowPlan) -> f64 {
    SECONDS_PER_STATE * cylinder::work(plan)
}

pub fn too_large(lattice: Lattice, reason: impl std::fmt::Display) -> Error {
    Error::Input(format!(
        "the lattice {lattice} has too large a cell for transfer matrices: {reason}; simulate it \
         instead, with J = \"auto\" in a job for `honeyloop run`"
    ))
}
