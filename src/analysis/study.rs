//! The data that are fitted together: all sizes of one lattice, model and loop weight.

use std::{cmp::Ordering, fmt};

use itertools::Itertools;
use serde::Serialize;

use super::{results::PointResult, reweight::CouplingScan};
use crate::{
    algorithm::SamplerKind,
    lattice::{Branch, Lattice, Universal},
    model::{Model, OtherCouplings},
    units::Rounded,
};

/// What a fit describes. Field names are JSON keys.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize)]
pub struct Study {
    pub lattice: Lattice,
    #[serde(rename = "N")]
    pub n: f64,
    #[serde(rename = "J4", skip_serializing_if = "Option::is_none")]
    pub j4: Option<f64>,
    #[serde(rename = "ashkin_teller")]
    pub model: Model,
    pub line: Branch,
    /// The coupling of a study in the dense phase that is off the exact line.
    #[serde(rename = "J", skip_serializing_if = "Option::is_none")]
    pub j: Option<f64>,
    /// For τ_int, which depends on the chain.
    #[serde(flatten)]
    pub chain: Option<Sampling>,
}

/// What decides autocorrelation times.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize)]
pub struct Sampling {
    pub sampler: SamplerKind,
    pub swaps: bool,
}

impl Study {
    /// The study of the averages at the transition, which all samplers of a model share.
    pub fn of_averages(lattice: Lattice, n: f64, j4: Option<f64>, model: Model) -> Self {
        Self {
            lattice,
            n,
            j4,
            model,
            line: Branch::Critical,
            j: None,
            chain: None,
        }
    }

    pub fn of_scan(scan: &CouplingScan) -> Self {
        Self::of_averages(scan.torus.lattice, scan.n, scan.j4, scan.model)
    }

    /// The study of a point's averages.
    pub fn of_point(result: &PointResult) -> Self {
        Self::of_averages(
            result.point.lattice,
            result.point.n,
            result.point.j4,
            result.sampler.model(),
        )
    }

    /// The study of a point's autocorrelation times.
    pub fn of_chain(result: &PointResult) -> Self {
        let PointResult { sampler, swaps, .. } = *result;
        Self {
            chain: Some(Sampling { sampler, swaps }),
            ..Self::of_point(result)
        }
    }

    /// The same in the dense phase at coupling `j`, which may be that of the exact line.
    pub fn dense_at(self, j: f64) -> Self {
        let line = self.lattice.dense_coupling(self.n);
        Self {
            line: Branch::Dense,
            j: Some(j).filter(|&j| line.is_none_or(|line| !is_same_coupling(j, line))),
            ..self
        }
    }

    /// Whether it has a transition of which theory says nothing.
    pub fn has_unknown_exponents(self) -> bool {
        self.j4.is_some() || self.n == 2.0 && !self.lattice.is_trivalent()
    }

    /// The exact J_c. It may be shown, but never enters an estimate of J_c.
    pub fn critical_coupling(self) -> Option<f64> {
        self.lattice
            .critical_coupling(self.n)
            .filter(|_| self.j4.is_none())
    }

    /// J on the exact dense line, where that lies apart from the transition.
    pub fn dense_coupling(self) -> Option<f64> {
        let is_apart = self.n < 2.0 && self.j4.is_none();
        self.lattice.dense_coupling(self.n).filter(|_| is_apart)
    }

    /// Whether theory gives it a transition of first order, as it does for three or more fields that
    /// attract each other (Grest and Widom).
    pub fn is_first_order(self) -> bool {
        self.n >= 3.0 && self.j4 > Some(0.0)
    }

    /// Whether the product of two fields may order before the fields do, if those order at `j_c`.
    pub fn may_order_twice(self, j_c: f64) -> bool {
        self.pair_share(j_c) > Some(1.0)
    }

    /// How far y_t may still drift beyond any size in reach, if the transition is at `j_c`.
    ///
    /// That happens where J₄ is marginal. More than two fields decouple only as 1/ln L. Two have
    /// logarithms near the four-state Potts point, J₄ = J₂, and beyond it cross over from y_t = 3/2 to 1.
    pub fn slow_drift(self, j_c: f64) -> f64 {
        match (self.j4, self.pair_share(j_c)) {
            (Some(j4), _) if self.n > 2.0 => (2.0 * j4.abs()).min(0.25),
            (_, Some(0.7..1.0)) => 0.1,
            (_, Some(1.0..3.0)) => 0.3,
            _ => 0.0,
        }
    }

    /// J₄/J₂ of two fields, at the coupling `j`.
    fn pair_share(self, j: f64) -> Option<f64> {
        let j4 = self.j4.filter(|_| self.n == 2.0)?;
        Some(j4 / (j - j4).max(0.0))
    }

    /// The exact y_t.
    pub fn y_t(self) -> Option<f64> {
        self.universal().map(Universal::y_t)
    }

    /// The universal values that theory gives it, if any.
    pub fn universal(self) -> Option<Universal> {
        self.model.universal(self.lattice, self.line, self.n)
    }
}

impl fmt::Display for Study {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}N = {}",
            self.lattice.prefix(),
            OtherCouplings(self.n, self.j4)
        )?;
        match (self.line, self.j) {
            (Branch::Critical, _) => {}
            (Branch::Dense, None) => write!(f, ", dense")?,
            (Branch::Dense, Some(j)) => write!(f, ", dense at J = {}", Rounded(j, 9))?,
        }
        match self.chain {
            Some(chain) if chain.swaps => write!(f, ", {} with swaps", chain.sampler),
            Some(chain) => write!(f, ", {} without swaps", chain.sampler),
            None => f.write_str(&self.model.suffix()),
        }
    }
}

/// The items of each study, with the studies in order.
pub fn grouped<T>(items: impl IntoIterator<Item = (Study, T)>) -> Vec<(Study, Vec<T>)> {
    let mut items = items.into_iter().collect_vec();
    items.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal));
    let groups = items.into_iter().chunk_by(|(study, _)| *study);
    let gather = |(study, group)| (study, Iterator::map(group, |(_, item)| item).collect());
    groups.into_iter().map(gather).collect()
}

/// The couplings at which any of the scans was simulated, ascending.
pub fn simulated_couplings(scans: &[&CouplingScan]) -> Vec<f64> {
    let all = scans.iter().flat_map(|scan| scan.couplings.iter().copied());
    all.sorted_by(f64::total_cmp)
        .dedup_by(|&a, &b| is_same_coupling(a, b))
        .collect()
}

/// Whether two couplings differ only as a printed value differs from the one that it stands for.
pub fn is_same_coupling(a: f64, b: f64) -> bool {
    (a - b).abs() < 1e-9
}
