//! A job that gives the wanted errors of its results in the place of `sweeps`.

use std::fmt;

use itertools::Itertools;

use super::{limits, value::Value};
use crate::{
    Result,
    model::Observable::{self, *},
};

/// The results that a job can want, each with the average that gives it soonest. J_c and y_t come from
/// the crossings of the sizes instead.
const RESULTS: [(&str, Option<Observable>); 13] = [
    (Wanted::J_C, None),
    ("y_t", None),
    ("y_h", Some(ChiPath)),
    ("d_loop", Some(LoopSquares)),
    ("d_domain", Some(DomainSquares)),
    ("d_backbone", Some(Backbone)),
    ("d_min", Some(ShortestPath)),
    ("a_depth", Some(Depth)),
    ("y_t1", Some(Chi)),
    ("y_h1", Some(Chi3)),
    ("y_chi_a", Some(W2)),
    ("y_S_2a", Some(S2a)),
    ("y_C_a", Some(Ca)),
];

/// What such a job asks for. The program chooses what is `None`.
#[derive(Clone, Debug, PartialEq)]
pub struct Goal {
    /// At least one result. Each is wanted at every value of the other couplings.
    pub wanted: Vec<Wanted>,
    /// In ascending order.
    pub sizes: Option<Vec<u32>>,
    /// One number for each of `sizes`, or a single one if the program chooses the sizes.
    pub copies: Option<Vec<u32>>,
    /// Whether the job has left `windings` open.
    pub chooses_windings: bool,
}

/// One result, and the error that it is to reach.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wanted {
    pub name: &'static str,
    /// The average whose growth with L gives it, unless it comes from crossings.
    pub source: Option<Observable>,
    pub error: f64,
}

impl Wanted {
    pub const J_C: &'static str = "J_c";

    /// `None` if no result has this name.
    pub fn named(name: &str, error: f64) -> Option<Self> {
        let (name, source) = RESULTS.into_iter().find(|result| result.0 == name)?;
        Some(Self {
            name,
            source,
            error,
        })
    }

    /// Reads the key `error`: a table of results, or a number for J_c.
    pub(super) fn read(entry: &Value) -> Result<Vec<Self>> {
        let names = RESULTS.map(|(name, _)| name);
        let Some(table) = entry.as_table(&names).transpose()? else {
            let error = entry.number(&limits::ERROR)?;
            return Ok(Vec::from_iter(Self::named(Self::J_C, error)));
        };
        let mut all = Vec::new();
        for name in names {
            let error = table.read(name, |error| error.number(&limits::ERROR))?;
            all.extend(error.and_then(|error| Self::named(name, error)));
        }
        match all.is_empty() {
            true => entry.refuse("name at least one result, as in { d_loop = 1e-3 }"),
            false => Ok(all),
        }
    }

    /// The value of the key `error` that asks for all of these.
    pub fn to_toml(all: &[Self]) -> String {
        let entry = |wanted: &Self| format!("{} = {:e}", wanted.name, wanted.error);
        match all {
            [only] if only.name == Self::J_C => format!("{:e}", only.error),
            _ => format!("{{ {} }}", all.iter().map(entry).join(", ")),
        }
    }
}

impl Goal {
    /// The wanted error of the result of this name, if that is wanted.
    pub fn error_of(&self, name: &str) -> Option<f64> {
        let found = self.wanted.iter().find(|wanted| wanted.name == name);
        found.map(|wanted| wanted.error)
    }

    pub fn wants_j_c(&self) -> bool {
        self.error_of(Wanted::J_C).is_some()
    }

    /// The averages that its exponents come from.
    pub fn sources(&self) -> impl Iterator<Item = Observable> {
        self.wanted.iter().filter_map(|wanted| wanted.source)
    }

    /// The copies of this size, if the job gives them.
    pub fn copies_at(&self, size: u32) -> Option<u32> {
        let position = match &self.sizes {
            Some(sizes) => sizes.iter().position(|&listed| listed == size)?,
            None => 0,
        };
        self.copies.as_ref()?.get(position).copied()
    }
}

/// What follows "an error of", as in `1e-3 in d_loop and 2e-3 in y_h`.
impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = self.wanted.iter();
        let all = all.map(|wanted| format!("{:e} in {}", wanted.error, wanted.name));
        write!(f, "{}", all.format(" and "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::Lattice;

    #[test]
    fn every_name_of_the_fits_can_be_wanted_and_comes_from_an_average_of_that_name() {
        let classes = [1.5, 10.0].map(|n| Lattice::HONEYCOMB.transition(n).unwrap());
        let name_of = |observable: Observable| {
            let mut laws = classes.iter().filter_map(|&exact| observable.law(exact));
            laws.next()?.name
        };
        for name in Observable::ALL.iter().copied().filter_map(name_of) {
            let source = Wanted::named(name, 0.1).expect(name).source;
            assert_eq!(source.map_or(Some("y_t"), name_of), Some(name));
        }
    }
}
